"""Whatever a command may hold can be stored, read, verified, backed up and restored."""

import json
from collections import defaultdict, deque
from copy import deepcopy
from datetime import timedelta
from functools import partial
from random import Random

import pytest
from pydantic import ValidationError

from domain.audit.alerts import ReviewAlert
from domain.core.messages import COMMANDS, SYSTEM, Actor, Refusal
from domain.core.stored import stored
from domain.core.streams import REGISTER, Log
from domain.core.values import MAX_PROSE, MAX_QUANTITY, MAX_TEXT
from domain.market.code2011.halts import GiveUpRepair
from domain.market.derivatives.opening import OpenContractDay
from domain.market.derivatives.positions import Reflag
from domain.market.halting import EndDay, Halt, Resume
from domain.market.phases import Opening
from domain.participants.keys import AddKey
from infrastructure import kinds
from infrastructure.engine.ledger import Ledger
from infrastructure.engine.views import Views
from infrastructure.kinds import KINDS, MARKET, kind_of
from infrastructure.kinds.grants import ToTheVenue
from infrastructure.store.location import Location
from licit.runtime.keys import signing_key
from licit.services.audit.backups import back_up, restore
from licit.services.audit.event_checks import may_give
from licit.services.audit.store_checks import check_store
from ops.simulation.run import simulate
from tests.audit.test_format_1 import unpacked
from tests.audit.test_stored_types import of_the_product, read_samples
from tests.site import SetClock

EXTREMES = [
    *(None, True, False, [], {}),
    *(0, 1, -1, 2, 12, 100, 1990, 2199, 9999, MAX_QUANTITY, 2**63, 2**64, -(2**63) - 1),
    *("0", "-0", "0.000001", "-0.000001", "100", "-99.999999"),
    *("999999999999.999999", "-999999999999.999999", "000000000001.100000"),
    *("1990-01-01", "2199-12-31", "0001-01-01", "9999-12-31", "2028-02-29"),
    *("1990-01-01T00:00:00+01:00", "1990-01-01T00:00:00Z", "1989-12-31T23:30:00-01:00"),
    *("2199-12-31T23:59:59.999999Z", "2199-12-31T23:59:59-23:59", "0001-01-01T00:00:00+23:59"),
    *("9999-12-31T23:59:59-01:00", "2026-10-25T02:30:00+02:00", "00:00", "23:59:59.999999"),
    *("", " ", "\x1c", "\x00", "\ud800", "\u2028x", " x\u00a0", "ß" * 20, "'\"\\<&%{}", "=1"),
    *("A" * 35, "\U0010ffff" * MAX_TEXT, "x" * MAX_PROSE),
]
VENUES_OWN = {
    AddKey.TYPE,
    "checkpoint.take.v1",
    *(k.when_due.TYPE for k in KINDS.values() if k.when_due),
    *(
        command.TYPE
        for kind in (MARKET, kind_of(REGISTER))
        for command, grant in kind.commands.items()
        if isinstance(grant, ToTheVenue)
    ),
}
"""No request leads to these. With other values or at other times they are forgeries."""
LOOKED_UP = {
    Opening: {"carried", "cleared", "follows", "killed"},
    OpenContractDay: {"big_moves", "close_only", "halt", "spreads", "symbol"},
    Reflag: {"traded"},
    ReviewAlert: {"finding"},
}
"""The fields that the venue copies from what it has stored."""
SETTING_UP, ROUNDS, SEED = 60, 80, 0


def paths(value, path=()):
    """To each field. Of a list, the first and the last item stand for all."""
    if path:
        yield path
    if isinstance(value, dict):
        for name in list(value)[:30]:
            yield from paths(value[name], (*path, name))
    elif isinstance(value, list) and value:
        for index in sorted({0, len(value) - 1}):
            yield from paths(value[index], (*path, index))


def paths_to_try(kind, fields):
    copied = {name for each, names in LOOKED_UP.items() if issubclass(kind, each) for name in names}
    return [path for path in paths(fields) if copied.isdisjoint(path)]


def with_extreme(kind, fields, path, random):
    """The command with some extreme value there that passes at entry, if any does."""
    fields = holder = deepcopy(fields)
    for step in path[:-1]:
        holder = holder[step]
    for value in random.sample(EXTREMES, len(EXTREMES)):
        holder[path[-1]] = value
        try:
            return kind.model_validate(fields)
        except ValidationError:
            continue
    return None


def fields_of(record):
    command = stored(COMMANDS[record.cause["type"]], record.cause["command"])
    return type(command), json.loads(command.model_dump_json())


def is_halted(state):
    standings = getattr(getattr(state, "book", None), "standings", {})
    return any(getattr(each, "halt", None) for each in (state, *standings.values()))


class Retelling:
    """A recorded history, told again with extreme values, so that they meet real states."""

    def __init__(self, store, key, random):
        self.ledger, self.views = Ledger(store, store.origin, key=key), Views(store)
        self.random, self.written = random, []
        self.actors = {Actor("operator", "operator"): None, SYSTEM: None}
        self.taken, self.commands = set(), {}

    def send(self, stream, command, actor, at, id=None):
        state = self.ledger.stream(stream).state
        is_log = isinstance(state, Log)
        givers = (a for a in (actor, *self.actors) if is_log or may_give(a, command, state))
        if command and (actor := next(givers, None)):
            first, *_ = self.ledger.execute(stream, command, actor, at, id=id)
            self.commands[first.hash] = command
            self.taken |= set() if isinstance(first.event, Refusal) else {command.TYPE}

    def retell(self, record, share):
        kind, fields = fields_of(record)
        self.actors[record.actor], places = None, paths_to_try(kind, fields)
        command = kind.model_validate(fields)
        if places and self.random.random() < share:
            command = with_extreme(kind, fields, self.random.choice(places), self.random) or command
        self.send(record.stream, command, record.actor, record.at, record.cause["id"])

    def try_every_field(self, sample, stream, at):
        kind, fields = fields_of(sample)
        tried = (with_extreme(kind, fields, p, self.random) for p in paths_to_try(kind, fields))
        # One with no field, or only an ISIN, takes no extreme value.
        for command in list(filter(None, tried)) or [kind.model_validate(fields)]:
            self.send(stream, command, sample.actor, at)

    def try_while_it_runs(self, untried, stream, at):
        """A halt that one sample brings about is lifted. After an end, the rest wait for a day."""
        state = self.ledger.stream(stream).state
        while untried:
            sample = untried.popleft()
            if is_halted(state):
                self.send(stream, Resume(waive_call=bool(state.halt)), SYSTEM, at)
            if sample.cause["type"] == GiveUpRepair.TYPE:
                self.send(stream, Halt(reason="-"), SYSTEM, at)
            self.try_every_field(sample, stream, at)
            if sample.cause["type"] == EndDay.TYPE:
                return

    def commit(self):
        self.ledger.commit()
        self.written += (records := self.ledger.take_committed())
        self.views.publish(records)


def commands_in(log):
    return [record for record in log if record.key and not kinds.is_log(record.stream)]


def place_to_try(state):
    """Under the Code, only continuous trading takes everything. Debt has checks of its own."""
    if getattr(state, "rule_set", "xtend") == "xtend":
        return "anywhere"
    return state.security.section if state.phase == "continuous" else None


def retell_with_extremes(history, purpose, samples, folder, seed):
    """Gives the types of command that were stored, and the places where all samples were tried."""
    random, location = Random(seed), Location(folder / "store")
    with location.open(create_as=purpose) as store:
        key = signing_key(store, location.key_file, SetClock(history[0].at - timedelta(days=1)))
        story, pause = Retelling(store, key, random), random.randrange(len(history) // 2)
        in_a_stream = [sample for sample in samples if kinds.is_trading(sample.stream)]
        untried = defaultdict(partial(deque, in_a_stream))
        for number, record in enumerate(history):
            if record.cause["type"] != AddKey.TYPE:
                story.retell(record, share=0.15 if number > SETTING_UP else 0)
            state = story.ledger.stream(record.stream).state
            is_live = number > pause and kinds.is_trading(record.stream) and state.due
            if is_live and (place := place_to_try(state)):
                story.try_while_it_runs(untried[place], record.stream, record.at)
        for sample in (sample for sample in samples if not kinds.is_trading(sample.stream)):
            story.try_every_field(sample, sample.stream, history[-1].at)
        story.commit()
        read = store.follow(0)[1][-len(story.written) :]
        for back, written in zip(read, story.written, strict=True):
            assert back.event == written.event
            if command := story.commands.get(written.hash):
                assert stored(type(command), back.cause["command"]) == command
        check_store(store, ())
    back_up(location, folder / "backup")
    assert restore(folder / "backup", Location(folder / "restored")).events >= len(story.written)
    assert len(story.taken) > 20
    sent = {record.cause["type"] for record in story.written if record.cause}
    return sent, {place for place, left in untried.items() if not left}


@pytest.fixture(scope="module")
def samples():
    return [s for s in read_samples() if s.cause and s.cause["type"] not in VENUES_OWN]


@pytest.mark.parametrize("seed", range(2))
def test_extreme_values_in_every_field_of_every_command(samples, tmp_path, seed):
    sent = set()
    for kind in ("auction", "market"):
        (folder := tmp_path / kind).mkdir()
        unpacked(f"simulated-{kind}s.sqlite", folder / "licit.sqlite")
        with Location(folder).open() as store:
            purpose, history = store.purpose, commands_in(store.follow(0)[1])
        own = [s for s in samples if s.stream.startswith((kind, "register", "log"))]
        types, places = retell_with_extremes(history, purpose, own, folder, seed)
        assert places == {"anywhere"}
        sent |= types
    assert of_the_product(COMMANDS) - sent <= VENUES_OWN


@pytest.mark.parametrize(
    ("cast", "sections"), [(2, {"debt", "equity"}), (3, {"derivatives", "commodities"})]
)
def test_extreme_values_meet_the_days_of_the_2011_code(samples, tmp_path, cast, sections):
    """The slow ones to try, a day's opening and the register's, are mutated only as they come."""
    in_a_day = [
        sample
        for sample in samples
        if sample.stream.startswith("market")
        and not issubclass(COMMANDS[sample.cause["type"]], Opening)
    ]
    history = commands_in(simulate(cast, ROUNDS).log)
    _, places = retell_with_extremes(history, "rehearsal", in_a_day, tmp_path, SEED)
    assert places >= sections

"""Taking a market day from a file of orders through to its end, in one commit."""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from hashlib import sha256
from itertools import count
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

from domain.core.messages import Actor, Command, Refusal
from domain.core.refusals import Fault
from domain.core.streams import REGISTER, auction_stream, market_stream
from domain.core.time import YEARS, day_of, in_budapest
from domain.market.day import Trade, day_name
from domain.market.orders import AmendMarketOrder, CancelOrder, EnterOrder
from domain.market.phases import Opening
from domain.market.state import MarketDay
from domain.participants.state import Register
from domain.reference.instruments import Rules
from infrastructure.auth.keys import SigningKey
from infrastructure.clock import Clock
from infrastructure.engine.ledger import Ledger
from infrastructure.errors import InputError
from infrastructure.files.book import unread_warnings
from infrastructure.files.order_words import other_rules_hints
from infrastructure.files.orders import Instruction, OrderLine, OrdersFile, read_orders
from infrastructure.files.table import plain
from infrastructure.progress import Steps, Track
from infrastructure.store.location import Location
from infrastructure.store.store import Store
from licit.runtime.keys import read_register, signing_key
from licit.services.market.import_rules.choices import Choices, Halt, ImportRules, Opened, option
from licit.services.market.import_rules.code2011 import CODE_2011
from licit.services.market.import_rules.derivatives import DERIVATIVES
from licit.services.market.import_rules.xtend import XTEND
from projections.market.replayed import trades_in

IMPORT_RULES: Mapping[Rules, ImportRules] = {
    "xtend": XTEND,
    "code-2011": CODE_2011,
    "code-2011-derivatives": DERIVATIVES,
}
USER = "import"
OPERATOR = Actor(USER, "operator")
Lines = Iterable[OrderLine]
Arrivals = Iterator[tuple[OrderLine, datetime]]


class ImportedDay(NamedTuple):
    day: MarketDay
    trades: list[Trade]
    refused: list[tuple[OrderLine, Sequence[Fault]]]
    halts: list[Halt] | None


class ImportedFile(NamedTuple):
    terms: dict[str, object]
    is_dated: bool
    """Whether the day was given, by the file or by the caller."""
    warnings: list[str]
    played: ImportedDay
    stored_in: str


def import_file(
    location: Location, path: Path, day: date | None, chosen: Choices, step: Steps
) -> ImportedFile:
    _require_its_own_options(chosen)
    file = read_orders(
        path, day_of(Clock().now()), day, chosen.decimal_mark, step("Reading"), chosen.rules
    )
    with location.open(create_as="real") as store:
        opening, terms, warnings = _opened(file, chosen, read_register(store))
        key = signing_key(store, location.key_file, Clock())
        played = import_day(store, key, opening, file.lines, step("Trading"))
    hints = other_rules_hints(file.ignored, opening.instrument.rules)
    warnings = [*unread_warnings(path, file.ignored), *(f"{path}: {h}" for h in hints), *warnings]
    return ImportedFile(terms, file.is_dated, warnings, played, store.database.name)


def _require_its_own_options(chosen: Choices) -> None:
    rules = chosen.rules or "xtend"
    owners: dict[str, list[Rules]] = {}
    for other, its in IMPORT_RULES.items():
        for name in chosen.given(*its.options):
            owners.setdefault(name, []).append(other)
    if problems := [
        f"{option(name)}: is a column of the --products file under {rules}"
        if name in IMPORT_RULES[rules].by_product
        else f"{option(name)}: is for --rules {' or '.join(others)}, and this day is under {rules}"
        for name, others in owners.items()
        if rules not in others
    ]:
        raise InputError(problems)
    if chosen.band and chosen.tick:
        raise InputError("--band: only chooses the ticks, which --tick replaces; give one of them")


def ticker_from(file_name: str) -> str:
    return re.sub("[^A-Z0-9]", "", plain(file_name).upper())[:20] or "ORDERS"


def _opened(orders: OrdersFile, chosen: Choices, register: Register) -> Opened:
    if orders.day.year not in YEARS:
        raise InputError(f"--date: should be in the years {YEARS[0]} to {YEARS[-1]}")
    rules = chosen.rules or "xtend"
    if (listed := register.instruments.get(chosen.ticker)) and listed.rules != rules:
        raise InputError(
            f"{listed.ticker} is listed under other rules; "
            f"give --rules {listed.rules}, or another --ticker"
        )
    return IMPORT_RULES[rules].opened(orders, chosen, register)


class _Player:
    """Gives a day's commands in every party's name. Nothing is stored before the commit."""

    def __init__(
        self, store: Store, key: SigningKey, name: str, rules: ImportRules, lines: Lines
    ) -> None:
        ids, self.rules = _ids(lines), rules
        self.ledger = Ledger(store, "imported", lambda: next(ids), key)
        self.stream, self.recorded = self.ledger.stream(market_stream(name)), Clock().now()
        self.day: MarketDay = self.stream.state

    def give(
        self, command: Command, actor: Actor, at: datetime, id: str | None = None
    ) -> Sequence[Fault]:
        first, *_ = self.ledger.execute(
            self.stream.name, command, actor, at, recorded=self.recorded, id=id
        )
        return first.event.faults if isinstance(first.event, Refusal) else ()

    def wait_until(self, moment: datetime) -> None:
        """A phase that only an operator ends is ended at once."""
        while (due := self.day.due) and due <= moment:
            self.ledger.catch_up(self.stream, due, self.recorded)
            if self.day.phase and (ending := self.rules.operator.get(self.day.phase)):
                self.give(ending, OPERATOR, due)

    def wait_out_pauses(self, latest: datetime) -> None:
        while not self.day.finished and (ends := self.day.halt_ends) and ends <= latest:
            self.wait_until(ends)

    def without_repeats(self, command: Instruction) -> Instruction:
        """A row may repeat its order's validity, or what a trigger or a trade has taken away."""
        if not isinstance(command, AmendMarketOrder) or command.id not in self.day.tickets:
            return command
        terms, order = self.day.tickets[command.id].terms, self.day.book.orders[command.id]
        left = {"price": order.price, "stop": order.stop, "minimum": order.need}
        spent = ("validity", *(name for name, value in left.items() if not value))
        repeated = (name for name in spent if getattr(command, name) == getattr(terms, name))
        return command.model_copy(update=dict.fromkeys(repeated))

    def in_continuous_trading(self, lines: Sequence[OrderLine], track: Track) -> Arrivals:
        """For a file with no times. A row waits out a call or a pause."""
        day, gap = self.day, min(timedelta(seconds=1), timedelta(hours=1) / len(lines))
        closes = day.hours[self.rules.closes]
        for line in track(lines):
            while (day.phase != "continuous" or day.halt_ends) and day.due and day.due < closes:
                self.wait_until(day.due)
            yield line, self.stream.at + gap

    def in_time_order(self, lines: Sequence[OrderLine], track: Track) -> Arrivals:
        """A row without a time follows the one above it, in continuous trading.

        It waits out a pause, unless the next row that has a time comes during that pause.
        """
        above = opens = self.day.hours["continuous"] + self.rules.overrun(self.day)
        timed = []
        for line in lines:
            above = line.time or max(above, opens)
            timed.append((line, above))
        timed.sort(key=itemgetter(1))
        stated = deque(line.time for line, _ in timed if line.time)
        for line, at in track(timed):
            self.wait_until(at)
            if line.time:
                stated.popleft()
            else:
                self.wait_out_pauses(stated[0] if stated else max(self.day.hours.values()))
            yield line, max(at, self.stream.at)


def _ids(lines: Lines) -> Iterator[str]:
    """From what the rows say, so that the random ends do not depend on how the file was saved."""
    said = ((line.id, line.command.TYPE, _quantity(line.command)) for line in lines)
    seed = sha256(repr(list(said)).encode()).hexdigest()
    return (sha256(f"{seed}/{number}".encode()).hexdigest()[:32] for number in count())


def _quantity(command: Instruction) -> int | None:
    return None if isinstance(command, CancelOrder) else command.quantity


def import_day(
    store: Store,
    key: SigningKey,
    opening: Opening,
    lines: Sequence[OrderLine],
    track: Track = iter,
) -> ImportedDay:
    """A row that breaks an entry rule is refused and recorded, as it would have been live."""
    store.become_writer()
    name = day_name(opening.instrument.ticker, opening.day)
    player = _Player(store, key, name, IMPORT_RULES[opening.instrument.rules], lines)
    _require_free(store, player, opening, name)
    player.give(opening, OPERATOR, in_budapest(opening.day, time()))
    is_timed, refused = any(line.time for line in lines), []
    for line, at in (player.in_time_order if is_timed else player.in_continuous_trading)(
        lines, track
    ):
        player.wait_until(at)
        id = line.id if isinstance(line.command, EnterOrder) else None
        command = player.without_repeats(line.command)
        if faults := player.give(command, Actor(USER, "trader", line.dealer), at, id):
            refused.append((line, faults))
    player.wait_until(max(player.day.hours.values()))
    records, halts_in = player.ledger.pending, player.rules.halts
    trades, halts = list(trades_in(records)), list(halts_in(records)) if halts_in else None
    player.ledger.commit()
    return ImportedDay(player.day, trades, refused, halts)


def _require_free(store: Store, player: _Player, opening: Opening, name: str) -> None:
    if player.stream.version or store.known_version(auction_stream(name)):
        raise InputError(f"the store already holds {name}; give another --ticker or --date")
    ticker = opening.instrument.ticker
    listed = ticker in player.ledger.stream(REGISTER).state.instruments
    if listed and opening.day >= day_of(player.recorded):
        raise InputError(
            f"{ticker} is listed here, and this would take the place of its trading on "
            f"{opening.day}; give an earlier --date or another --ticker"
        )

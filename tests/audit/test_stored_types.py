"""Each type of event and command, as it was first stored. Samples are added, and never changed."""

import json
from pathlib import Path

import pytest

from domain.auction.form_input import parse_form
from domain.auction.state import Auction
from domain.core.messages import COMMANDS, EVENTS, SYSTEM, Actor, Context
from domain.core.series import Series
from infrastructure import kinds
from infrastructure.kinds import kind_of
from infrastructure.store.codec import decode, encode
from licit.services.audit.event_checks import may_give
from tests.scenario import EDITION_2022, form_fields

KEPT = Path(__file__).parents[1] / "data" / "format-1"
ACTORS = {
    "system": SYSTEM,
    "operator": Actor("x", "operator"),
    "auditor": Actor("x", "auditor"),
    "auctioneer": Actor("x", "auctioneer", "ISSUER"),
    "main-dealer": Actor("x", "trader", "MAIN"),
    "trader": Actor("x", "trader", "A"),
}


def read_samples():
    for path in (KEPT / "types.jsonl", *sorted((KEPT.parent / "types").glob("*.jsonl"))):
        for line in path.read_bytes().splitlines():
            event = json.loads(line)["event"]
            yield decode(event["stream"], event["version"], line)


@pytest.fixture(scope="module")
def samples():
    return list(read_samples())


def command_of(record):
    return COMMANDS[record.cause["type"]].model_validate(record.cause["command"])


def of_the_product(types):
    own = {name for name, kind in types.items() if kind.__module__.startswith("domain.")}
    return {name for name in own if not issubclass(types[name], Series)}  # Its steps are stored.


def test_every_type_has_a_sample(samples):
    assert {record.event.TYPE for record in samples} == of_the_product(EVENTS)
    assert {record.cause["type"] for record in samples if record.cause} == of_the_product(COMMANDS)


def test_each_sample_is_written_again_as_it_was_stored(samples):
    for record in samples:
        if cause := record.cause:
            # A command may have gained optional fields since.
            fields = vars(command_of(record))
            cause = cause | {"command": {name: fields[name] for name in cause["command"]}}
        context = Context(record.at, record.actor, record.origin, "")
        place = record.stream, record.version, record.previous
        assert encode(*place, record.event, context, record.recorded, cause).line == record.line


def givers(record):
    """Whom a verifier lets give this command, with a main dealer and in the edition without."""
    command, state = command_of(record), kind_of(record.stream).new()
    actors = ACTORS | {"as stored": record.actor}
    if not isinstance(state, Auction):
        return {name for name, actor in actors.items() if may_give(actor, command, state)}
    found = set()
    for mark, changes in (("", {}), ("2022 ", EDITION_2022)):
        state.form = parse_form(form_fields(**changes))
        found |= {mark + name for name, actor in actors.items() if may_give(actor, command, state)}
    return found


def test_whoever_could_once_give_a_command_still_passes_verification(samples):
    """To narrow a permission, narrow it for new requests, and keep what a verifier accepts."""
    once_allowed = json.loads((KEPT / "permissions.json").read_text())
    for record in samples:
        if record.cause and not kinds.is_log(record.stream):
            allowed = once_allowed.get(record.cause["type"], ["as stored"])
            assert set(allowed) <= givers(record), record.cause["type"]

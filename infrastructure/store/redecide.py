"""Deciding a stream's commands again, to see that its events are what the rules give."""

from collections.abc import Iterable, Iterator
from itertools import islice, zip_longest
from typing import Any

from domain.aggregates import Kind, kind_of
from domain.facts import Facts, UnrecordedFact
from domain.messages import COMMANDS, RULES_VERSION, Context, Event, Refusal, decide
from domain.record import Record
from infrastructure.errors import Damaged


class OlderRules(Damaged):
    """A difference in a decision that an older version of the rules' code made."""


def redecide(stream: str, records: Iterable[Record]) -> Any:
    """Return the final state, or raise `Damaged` at the first event that differs."""
    kind = kind_of(stream)
    state = kind.new()
    latest = None
    for decision in _decisions(stream, iter(records)):
        first = decision[0]
        if latest is not None and first.at < latest:
            raise Damaged(stream, first.version, "is stamped before the event before it")
        _compare(decision, _decide_again(kind, state, first))
        for record in decision:
            record.event.apply(state, record.at)
        latest = first.at
    return state


def _decisions(stream: str, records: Iterator[Record]) -> Iterator[list[Record]]:
    for first in records:
        count = first.cause.get("events") if isinstance(first.cause, dict) else None
        if not isinstance(count, int) or not 0 < count < 2**31:
            raise Damaged(stream, first.version, "no command led to it")
        decision = [first, *islice(records, count - 1)]
        if len(decision) < count:
            raise Damaged(stream, first.version + len(decision), "is missing")
        for record in decision[1:]:
            if record.cause or (record.at, record.actor) != (first.at, first.actor):
                raise Damaged(stream, record.version, "does not belong to the command before it")
        yield decision


def _decide_again(kind: Kind, state: Any, first: Record) -> list[Event]:
    def damaged(problem: str) -> Damaged:
        return Damaged(first.stream, first.version, problem)

    assert first.cause is not None
    try:
        command = COMMANDS[first.cause["type"]].model_validate(first.cause["command"])
        facts = Facts(None, dict(first.cause["facts"]))
        context = Context(first.at, first.actor, first.origin, first.cause["id"], facts)
    except (KeyError, TypeError, ValueError):
        raise damaged("its command cannot be read") from None
    if state.finished:
        raise damaged("follows the end")
    if command == kind.when_due:
        if first.at != state.due:
            raise damaged("was not due then")
    elif state.due is not None and state.due <= first.at:
        raise damaged("a scheduled change before it is missing")
    try:
        return list(decide(command, state, context))
    except (UnrecordedFact, ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        # Forged facts can be anything.
        return []


def _compare(decision: list[Record], events: list[Event]) -> None:
    first = decision[0]
    assert first.cause is not None
    for version, (record, event) in enumerate(zip_longest(decision, events), first.version):
        if record and event and _substance(record.event) == _substance(event):
            continue
        problem = f"deciding its command again gives {_other(record, event)}"
        rules = first.cause.get("rules")
        if type(rules) is int and rules > RULES_VERSION:
            problem += (
                f"; it claims version {rules} of the rules' code, which a newer Licit may have"
            )
        elif type(rules) is int and 0 < rules < RULES_VERSION:
            raise OlderRules(
                first.stream,
                version,
                f"{problem}. It was decided by version {rules} of the rules' code, and this is "
                f"version {RULES_VERSION}, so this alone is no sign of tampering",
            )
        raise Damaged(first.stream, version, problem)


def _substance(event: Event) -> object:
    """A refusal's wording is free to improve. Its codes are not."""
    if isinstance(event, Refusal):
        return event.model_copy(update={"faults": [fault.code for fault in event.faults]})
    return event


def _other(record: Record | None, event: Event | None) -> str:
    if event is None:
        return "no such event"
    if record is None or event.TYPE != record.event.TYPE:
        return event.TYPE
    stored = vars(record.event)
    return "other " + ", ".join(
        name for name, value in vars(event).items() if value != stored[name]
    )

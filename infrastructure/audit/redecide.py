"""Deciding a stream's commands again, to see that its events are what the rules give."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice, zip_longest

from msgspec import DecodeError

from domain.core.facts import Facts, UnrecordedFact
from domain.core.messages import (
    COMMANDS,
    SYSTEM,
    Actor,
    Aggregate,
    Command,
    Context,
    Event,
    Refusal,
    decide,
)
from domain.core.record import Record
from domain.core.stored import stored
from domain.market.day import TradingDay
from infrastructure.errors import Damaged
from infrastructure.kinds import AnyKind, kind_of

MayGive = Callable[[Actor, Command, Aggregate], bool]
FORGED = (ArithmeticError, AssertionError, AttributeError, LookupError, TypeError, ValueError)
"""What code that trusts its events may raise on a forged one."""


def redecide(stream: str, records: Iterable[Record], may_give: MayGive | None = None) -> Aggregate:
    """Return the final state, or raise `Damaged` at the first event that differs."""
    kind = kind_of(stream)
    state: Aggregate = kind.new()
    latest = None
    for decision in _decisions(stream, iter(records)):
        first = decision[0]
        if latest is not None and first.at < latest:
            raise Damaged(stream, first.version, "is stamped before the event before it")
        command, context = _cause_of(first)
        events = _decide_again(kind, state, first, command, context)
        _compare(decision, events, context.rules, command.rules_version(state))
        took_effect = not isinstance(first.event, Refusal)
        if may_give and took_effect and not may_give(first.actor, command, state):
            raise Damaged(stream, first.version, f"its actor may not give {command.TYPE}")
        for record in decision:
            fold(state, record)
        latest = first.at
    return state


def fold(state: Aggregate, record: Record) -> None:
    try:
        record.apply(state)
    except FORGED:
        raise Damaged(record.stream, record.version, "does not fit the events before it") from None


def _decisions(stream: str, records: Iterator[Record]) -> Iterator[list[Record]]:
    for first in records:
        if not (count := first.events):
            raise Damaged(stream, first.version, "no command led to it")
        decision = [first, *islice(records, count - 1)]
        if len(decision) < count:
            raise Damaged(stream, first.version + len(decision), "is missing")
        for record in decision[1:]:
            if record.events or (record.at, record.actor) != (first.at, first.actor):
                raise Damaged(stream, record.version, "does not belong to the command before it")
        yield decision


def _cause_of(first: Record) -> tuple[Command, Context]:
    try:
        cause = first.cause
        assert cause is not None
        command, facts = stored(COMMANDS[cause["type"]], cause["command"]), dict(cause["facts"])
        known = cause["id"], Facts(None, facts), cause["rules"], cause.get("via")
        accounts = tuple(cause.get("accounts", ()))
        return command, Context(first.at, first.actor, first.origin, *known, accounts)
    except (*FORGED, DecodeError):
        raise Damaged(first.stream, first.version, "its command cannot be read") from None


def _completes_an_opening(first: Record, state: Aggregate) -> bool:
    """The venue brings a day up to date in the instant that it opens, before it begins."""
    is_scheduled = isinstance(state, TradingDay) and state.phase == "scheduled"
    return is_scheduled and first.actor == SYSTEM and first.at == state.due


def _decide_again(
    kind: AnyKind, state: Aggregate, first: Record, command: Command, context: Context
) -> list[Event]:
    def damaged(problem: str) -> Damaged:
        return Damaged(first.stream, first.version, problem)

    if state.finished:
        raise damaged("follows the end")
    if command == kind.when_due:
        if first.at != state.due:
            raise damaged("was not due then")
    elif (
        state.due is not None and state.due <= first.at and not _completes_an_opening(first, state)
    ):
        raise damaged("a scheduled change before it is missing")
    try:
        return list(decide(command, state, context))
    except (UnrecordedFact, *FORGED):
        # Forged facts can be anything.
        return []


def _compare(decision: list[Record], events: list[Event], rules: int, latest_rules: int) -> None:
    first = decision[0]
    for version, (record, event) in enumerate(zip_longest(decision, events), first.version):
        if record and event and _substance(record.event) == _substance(event):
            continue
        problem = f"deciding its command again gives {_other(record, event)}"
        if type(rules) is int and rules > latest_rules:
            problem += (
                f"; it claims version {rules} of the rules' code, which a newer Licit may have"
            )
        raise Damaged(first.stream, version, problem)


def _substance(event: Event) -> object:
    """A refusal's wording is free to improve. Its codes are not."""
    if isinstance(event, Refusal):
        return event.TYPE, dict(event) | {"faults": [fault.code for fault in event.faults]}
    return event


def _other(record: Record | None, event: Event | None) -> str:
    if event is None:
        return "no such event"
    if record is None or event.TYPE != record.event.TYPE:
        return event.TYPE
    stored = dict(record.event)
    return "other " + ", ".join(name for name, value in event if value != stored[name])

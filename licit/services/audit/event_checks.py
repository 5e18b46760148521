"""What a verifier asks of all that surrounds an event's data: its form, and who gave it."""

from collections.abc import Iterable, Iterator
from datetime import UTC
from typing import get_args

import orjson

from domain.core.messages import Actor, Aggregate, Command, Origin, Role
from domain.core.record import Record
from infrastructure.errors import Damaged
from infrastructure.kinds import PERMISSIONS, is_trading
from infrastructure.store.codec import canonical

ORIGINS, ROLES = get_args(Origin), get_args(Role)
CAUSE: dict[str, set[type]] = {
    "events": {int},
    "facts": {dict},
    "id": {str},
    "key": {str, type(None)},
    "rules": {int},
}


def well_formed(records: Iterable[Record]) -> Iterator[Record]:
    """Reading takes a sound hash for a sound event, which holds only for the venue's own."""
    origin = None
    for record in records:
        if not _is_well_formed(record):
            raise Damaged(record.stream, record.version, "is not a well-formed event")
        origin = origin or record.origin
        if record.origin != origin and is_trading(record.stream):
            raise Damaged(record.stream, record.version, "has another origin than its auction")
        yield record


def _is_well_formed(record: Record) -> bool:
    user, role, firm = record.actor
    try:
        line = orjson.loads(record.line)
        # Otherwise a repeated key could show another verifier another event.
        is_canonical = canonical(line) == record.line
    except (TypeError, ValueError):
        return False
    return (
        is_canonical
        and type(line["event"]["version"]) is int
        and record.at.tzinfo is record.recorded.tzinfo is UTC
        and record.origin in ORIGINS
        and role in ROLES
        and isinstance(user, str)
        and isinstance(firm, str | None)
        and (record.cause is None or _is_a_cause(record.cause))
    )


def _is_a_cause(cause: object) -> bool:
    return isinstance(cause, dict) and all(
        type(cause.get(name)) in types for name, types in CAUSE.items()
    )


def may_give(actor: Actor, command: Command, state: Aggregate) -> bool:
    kind, grant = PERMISSIONS[type(command)]
    try:
        return type(state) is type(kind.new()) and grant.covers(actor, command, state)
    except AttributeError:  # A forged stream may lack what its first event sets.
        return False

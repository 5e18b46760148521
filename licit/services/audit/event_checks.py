"""What a verifier asks of all that surrounds an event's data: its form, and who gave it."""

from collections.abc import Iterable, Iterator
from datetime import UTC
from typing import Any, get_args

import orjson

from domain.auction.offering import SubmitForm
from domain.auction.phases import Advance
from domain.auction.state import Auction
from domain.core.denials import Denied
from domain.core.messages import SYSTEM, Actor, Command, Origin, Role
from domain.core.record import Record
from domain.market.phases import AdvanceDay
from infrastructure.errors import Damaged
from infrastructure.store.codec import canonical
from licit.services.permissions import (
    BIDDING,
    MARKET_ROLES,
    require_may_change_register,
    require_may_give,
)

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
        if record.origin != origin and record.stream.startswith(("auction/", "market/")):
            raise Damaged(record.stream, record.version, "has another origin than its auction")
        yield record


def _is_well_formed(record: Record) -> bool:
    (user, role, firm), line = record.actor, orjson.loads(record.line)
    try:
        # Otherwise a repeated key could show another verifier another event.
        is_canonical = canonical(line) == record.line
    except TypeError:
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


def may_give(actor: Actor, command: Command, state: Any) -> bool:
    if isinstance(command, Advance | AdvanceDay):
        return actor == SYSTEM
    if isinstance(command, SubmitForm):
        return actor.role == "operator" or actor.firm == command.form.submitter
    if isinstance(command, BIDDING):
        return actor.role == "trader"
    if type(command) in MARKET_ROLES:
        return actor.role == MARKET_ROLES[type(command)]
    try:
        if isinstance(state, Auction):
            # The list of dealers may have changed while the command waited for the writer.
            require_may_give(actor, state.form.model_copy(update={"dealers": None}), type(command))
        elif actor != SYSTEM:
            require_may_change_register(actor, command)
    except (Denied, AttributeError, KeyError):
        return False
    return True

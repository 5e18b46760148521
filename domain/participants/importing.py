"""Adding many firms, accounts, users, access and securities at once: all of them, or none."""

from collections.abc import Collection, Iterator
from copy import copy
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from domain.core.messages import Command, Context, Event
from domain.core.refusals import Fault, Refused, Rule, refuse_if_any
from domain.core.unchanged import Unchanged
from domain.core.values import Value
from domain.participants.access import GrantAccess
from domain.participants.firms import OpenAccount, RegisterFirm
from domain.participants.securities import RecordSecurity
from domain.participants.state import Register
from domain.participants.users import AddUser
from domain.reference.master import said

MOST_ROWS = 2_000
Record = Literal["firm", "account", "user", "access", "security"]
Key = tuple[str, ...]


class Part(NamedTuple):
    command: type[Command]
    listing: str
    """Its name in the register, and in `ImportRecords`."""
    key: tuple[str, ...]

    def key_of(self, value: Value) -> Key:
        return tuple(getattr(value, field) for field in self.key)

    def find(self, register: Register, value: Value) -> Value | None:
        key = self.key_of(value)
        found: Value | None = getattr(register, self.listing).get(key if key[1:] else key[0])
        return found


PARTS: dict[Record, Part] = {
    "firm": Part(RegisterFirm, "firms", ("code",)),
    "account": Part(OpenAccount, "accounts", ("firm", "id")),
    "user": Part(AddUser, "users", ("username",)),
    "access": Part(GrantAccess, "access", ("firm", "section")),
    "security": Part(RecordSecurity, "securities", ("isin",)),
}
"""Each needs only those above it. Its event has one field, which is named as here."""
AT_MOST = Field(max_length=MOST_ROWS)


class ImportRecords(Command, stored_as="register.import.v1"):
    """Add what the register lacks. What it has must be the same there, and is left alone."""

    firms: Annotated[tuple[RegisterFirm, ...], AT_MOST] = ()
    accounts: Annotated[tuple[OpenAccount, ...], AT_MOST] = ()
    users: Annotated[tuple[AddUser, ...], AT_MOST] = ()
    access: Annotated[tuple[GrantAccess, ...], AT_MOST] = ()
    securities: Annotated[tuple[RecordSecurity, ...], AT_MOST] = ()

    def decide(self, register: Register, context: Context) -> list[Event]:
        events, faults = self.play(draft_of(register), context)
        refuse_if_any(faults)
        return events or [Unchanged()]

    def play(
        self, draft: Register, context: Context, failed: Collection[str] = ()
    ) -> tuple[list[Event], list[Fault]]:
        """It changes the draft. What needs a firm that has failed is left out, and not blamed."""
        events, faults, failed = list[Event](), list[Fault](), set(failed)
        for part, index, row in self._in_order():
            try:
                if failed.isdisjoint(_firms_needed(row)):
                    events += _added(draft, context, part, row)
            except Refused as refusal:
                for fault in refusal.faults:
                    field = ".".join(filter(None, (part.listing, str(index), fault.field)))
                    faults.append(fault.model_copy(update={"field": field}))
            if isinstance(row, RegisterFirm) and row.code not in draft.firms:
                failed.add(row.code)
        return events, faults

    def _in_order(self) -> Iterator[tuple[Part, int, Command]]:
        """An indirect participant comes after the firm that it settles through."""
        for part in PARTS.values():
            rows = list(enumerate(getattr(self, part.listing)))
            rows.sort(key=lambda row: bool(getattr(row[1], "settles_through", None)))
            yield from ((part, index, row) for index, row in rows)


def draft_of(register: Register) -> Register:
    """A copy to add to. Its lists are plain ones, which the register's trail does not watch."""
    draft = copy(register)
    for name, value in vars(register).items():
        if isinstance(value, dict | list):
            setattr(draft, name, value.copy())
    return draft


def added_by(events: Collection[Event]) -> set[tuple[Record, Key]]:
    return {
        (record, part.key_of(getattr(event, record)))
        for event in events
        for record, part in PARTS.items()
        if hasattr(event, record)
    }


def _firms_needed(row: Command) -> Iterator[str | None]:
    yield from (getattr(row, field, None) for field in ("firm", "settles_through", "issuer"))
    yield from getattr(row, "known_to", None) or ()


def _added(draft: Register, context: Context, part: Part, row: Command) -> list[Event]:
    if kept := part.find(draft, row):
        refuse_if_any(_differences(kept, row))
        return []
    _require_not_taken_out(draft, row)
    events = list(row.decide(draft, context))
    for event in events:
        event.apply(draft, context.at)
    return events


def _require_not_taken_out(draft: Register, row: Command) -> None:
    """Or an old file would undo what an operator has done. A user's name is never reused anyway."""
    match row:
        case OpenAccount() if (row.firm, row.id) in draft.closed_accounts:
            raise Rule.NAME_TAKEN.refuse(
                "this account has been closed; remove the row, or open it again by itself", "id"
            )
        case GrantAccess() if any(
            (past.firm, past.section) == (row.firm, row.section) for past in draft.past_access
        ):
            raise Rule.NO_ACCESS.refuse(
                "this access has been ended; remove the row, or grant it again by itself", "section"
            )
        case RecordSecurity() if row.isin in draft.removed_securities:
            raise Rule.NAME_TAKEN.refuse(
                "this security has been removed; remove the row, or record it again by itself",
                "isin",
            )


def _differences(kept: Value, row: Command) -> Iterator[Fault]:
    for field, value in row:
        if (known := getattr(kept, field)) != value:
            yield Rule.NAME_TAKEN.fault(
                "the register has {recorded}, not {stated}; an import changes no record",
                field,
                recorded=said(known),
                stated=said(value),
            )

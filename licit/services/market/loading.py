"""Loading the clearing house's file of accounts and positions."""

import asyncio
from collections.abc import Collection, Iterator, Mapping
from datetime import date
from pathlib import Path

from domain.core.messages import Actor
from domain.core.refusals import Fault, Refused, Rule, refuse_if_any
from domain.core.roles import require_role
from domain.core.values import Value
from domain.participants.clearing import LoadPositions, PositionsLoaded
from domain.participants.firms import AccountOpened
from domain.participants.state import Account
from infrastructure.files.positions import Holder, PositionsFile, positions_in
from licit.runtime.venue import Venue, accepted
from licit.services.commands import give
from licit.services.uploads import FILE, refusing_a_bad_file


class Loaded(Value):
    day: date
    """Whose start the file is for."""
    accounts: int
    positions: int
    opened: int
    """How many of its accounts were new."""
    left_out: int
    """How many registered accounts it lacks. They can trade no contract from that day on."""
    unread_columns: list[str]
    unread_rows: int
    """The trades, prices and expired positions in a clearing's file."""


async def load_positions(
    venue: Venue, actor: Actor, data: bytes, day: date | None, key: str
) -> Loaded:
    """All or nothing. A fault's field is its place in the file, such as `row 7, product`."""
    require_role(actor, "operator")
    firms, known = set(venue.register.firms), dict(venue.register.accounts)
    file, command = await asyncio.to_thread(_read, data, day, firms, known)
    records = await give(venue, actor, "", command, key)
    try:
        loaded = accepted(records).event
    except Refused as refused:
        rows = {
            "accounts": [line.row for line in file.accounts.values()],
            "positions": list(file.positions),
        }
        raise Refused(_in_the_file(fault, rows) for fault in refused.faults) from None
    assert isinstance(loaded, PositionsLoaded)
    return Loaded(
        day=loaded.file.day,
        accounts=len(command.accounts),
        positions=len(command.positions),
        opened=sum(isinstance(record.event, AccountOpened) for record in records),
        left_out=len(known.keys() - file.accounts.keys()),
        unread_columns=file.unread_columns,
        unread_rows=file.unread_rows,
    )


def _read(
    data: bytes, day: date | None, firms: Collection[str], known: Mapping[Holder, Account]
) -> tuple[PositionsFile, LoadPositions]:
    with refusing_a_bad_file():
        file = positions_in(data, Path(FILE), firms, known)
    refuse_if_any(_unknown(file, firms, known))
    accounts = tuple(
        Account(firm=firm, id=id, kind=line.kind or known[firm, id].kind)
        for (firm, id), line in file.accounts.items()
    )
    held = {row: each for row, each in file.positions.items() if each.long or each.short}
    command = LoadPositions(day=day, accounts=accounts, positions=tuple(held.values()))
    return file._replace(positions=held), command


def _unknown(
    file: PositionsFile, firms: Collection[str], known: Mapping[Holder, Account]
) -> Iterator[Fault]:
    for (firm, id), line in file.accounts.items():
        if firm not in firms:
            yield Rule.UNKNOWN_FIRM.fault(
                "no firm is registered as {firm}", f"row {line.row}, firm", firm=firm
            )
        elif line.kind is None and (firm, id) not in known:
            yield Rule.INVALID_VALUE.fault(
                "is needed to open the new account {account}: write own or client",
                f"row {line.row}, kind",
                account=id,
            )


def _in_the_file(fault: Fault, rows: Mapping[str, list[int]]) -> Fault:
    match (fault.field or "").split("."):
        case [part, index, column]:
            return fault.model_copy(update={"field": f"row {rows[part][int(index)]}, {column}"})
    return fault

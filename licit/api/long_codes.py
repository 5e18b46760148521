"""A firm's long codes. Only the firm itself and the exchange's staff can see them."""

import asyncio
from collections import Counter
from datetime import date, datetime
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import Field
from pydantic_core import to_json

from domain.audit.log import LongCodeChange
from domain.audit.long_codes import LongCode, Subject
from domain.core.facts import Facts
from domain.core.messages import Actor, Context, Role
from domain.core.record import scoped
from domain.core.refusals import Rule
from domain.core.roles import require_role
from domain.core.values import CODE, Code, Quantity, Value
from domain.participants.standing import require_trader_may_act
from infrastructure.auth.idempotency import LIGHT, Write
from infrastructure.long_codes import LongCodes, changes_stream
from licit.runtime.venue import Venue
from licit.web.parameters import Caller, Key, Page, Pager, Paging, TheVenue

router = APIRouter(prefix="/v1/long-codes", tags=["exports"])

MOST_AT_ONCE = 1_000
Firm = Annotated[str, Query(pattern=CODE)]


class Upload(Value):
    firm: Code
    codes: Annotated[list[LongCode], Field(min_length=1, max_length=MOST_AT_ONCE)]


class Erasure(Subject):
    firm: Code


class WaitingIds(Value):
    firm: Code
    ids: Annotated[list[Quantity], Field(min_length=1, max_length=MOST_AT_ONCE)]


class Changed(Value):
    count: int


class Uploaded(Changed):
    waiting: int = 0
    """How many of them wait for an operator. It is left out if none does."""


class WaitingLongCode(Value):
    firm: str
    id: int
    user: str
    applies_from: date
    code: LongCode


class RecordedLongCodeChange(LongCodeChange):
    at: datetime
    user: str


def _table(venue: Venue, caller: Actor, firm: str | None, *staff: Role) -> LongCodes:
    if caller.firm != firm or firm is None:
        require_role(caller, *staff)
    if firm:
        venue.register.firm(firm)
    return LongCodes(venue.store, caller, venue.clock)


def _write(caller: Actor, key: str, body: Value, action: str = "") -> Write:
    text = action + body.model_dump_json(exclude_defaults=True)
    return Write(f"long-codes {scoped(caller, key)}", text, LIGHT)


def _page(paging: Pager, items: list[Any]) -> Response:
    """What is stored is not held to the checks of entry."""
    return Response(to_json(paging.cut(items)), media_type="application/json")


@router.get("", response_model=Page[LongCode])
async def list_long_codes(venue: TheVenue, caller: Caller, paging: Paging, firm: Firm) -> Response:
    """Without the changes that wait for an operator."""
    table = _table(venue, caller, firm, "operator", "auditor")
    return _page(paging, await asyncio.to_thread(table.of, firm, paging.after, paging.limit + 1))


@router.get("/waiting", response_model=Page[WaitingLongCode])
async def list_waiting_long_codes(
    venue: TheVenue,
    caller: Caller,
    paging: Paging,
    firm: Annotated[str | None, Query(pattern=CODE)] = None,
) -> Response:
    """The changes that wait for an operator. Without `firm`, staff get every firm's."""
    firm = firm or caller.firm
    table = _table(venue, caller, firm, "operator", "auditor")
    waiting = await asyncio.to_thread(table.waiting, firm, paging.after, paging.limit + 1)
    return _page(paging, [one._asdict() for one in waiting])


@router.get("/changes", response_model=Page[RecordedLongCodeChange])
async def list_long_code_changes(
    venue: TheVenue, caller: Caller, paging: Paging, firm: Firm
) -> Response:
    """Who changed which period, the oldest first."""
    store = _table(venue, caller, firm, "operator", "auditor").store
    records = store.read(changes_stream(firm), paging.after, paging.after + paging.limit + 1)
    items = ({"at": r.at, "user": r.actor.user} | vars(r.event) for r in records)
    return _page(paging, await asyncio.to_thread(list, items))


@router.post("", response_model_exclude_defaults=True)
async def upload_long_codes(venue: TheVenue, caller: Caller, key: Key, body: Upload) -> Uploaded:
    """All or none. A firm's change to a day that has a value, up to today, waits for approval."""
    table, facts = _table(venue, caller, body.firm, "operator"), Facts(venue.register, {})
    require_trader_may_act(Context(venue.clock.now(), caller, venue.store.origin, key, facts))
    [((label, day), times)] = Counter((c.label, c.valid_from) for c in body.codes).most_common(1)
    if times > 1:
        raise Rule.INVALID_VALUE.refuse(
            "{label} is given {times} times from {day}", "codes", label=label, times=times, day=day
        )
    venue.count_as(caller, len(body.codes))
    write = _write(caller, key, body)
    applied = await venue.long_codes_executor.run(table.put, body.firm, body.codes, write)
    return Uploaded(count=len(body.codes), waiting=len(body.codes) - applied)


@router.post("/approve")
async def approve_long_codes(
    venue: TheVenue, caller: Caller, key: Key, body: WaitingIds
) -> Changed:
    """Let waiting changes apply to all the days of their periods."""
    return await _decide(venue, caller, body, True, _write(caller, key, body, "approve"))


@router.post("/reject")
async def reject_long_codes(venue: TheVenue, caller: Caller, key: Key, body: WaitingIds) -> Changed:
    """Drop waiting changes, so that the earlier values hold for all their days."""
    return await _decide(venue, caller, body, False, _write(caller, key, body, "reject"))


async def _decide(
    venue: Venue, caller: Actor, body: WaitingIds, approved: bool, write: Write
) -> Changed:
    require_role(caller, "operator")
    table = _table(venue, caller, body.firm, "operator")
    count = await venue.long_codes_executor.run(table.decide, body.firm, body.ids, approved, write)
    return Changed(count=count)


@router.post("/erase")
async def erase_long_codes(venue: TheVenue, caller: Caller, key: Key, body: Erasure) -> Changed:
    """Erase every period of one short code or trader. Later exports list it as missing."""
    require_role(caller, "operator")
    table = _table(venue, caller, body.firm, "operator")
    write = _write(caller, key, body)
    count = await venue.long_codes_executor.run(table.erase, body.firm, body.label, write)
    return Changed(count=count)

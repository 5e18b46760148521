"""A firm's long codes. Only the firm itself and the exchange's staff can see them."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic_core import to_json

from domain.audit.log import LongCodeChange
from domain.audit.long_codes import LongCode
from domain.core.values import CODE, Value
from licit.services.register import long_codes
from licit.services.register.long_codes import Erasure, Upload, WaitingIds
from licit.web.parameters import Caller, Key, Page, Pager, Paging, TheVenue

router = APIRouter(prefix="/v1/long-codes", tags=["exports"])

Firm = Annotated[str, Query(pattern=CODE)]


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


def _page(paging: Pager, items: Sequence[object]) -> Response:
    """What is stored is not held to the checks of entry."""
    return Response(to_json(paging.cut(items)), media_type="application/json")


@router.get("", response_model=Page[LongCode])
async def list_long_codes(venue: TheVenue, caller: Caller, paging: Paging, firm: Firm) -> Response:
    """Without the changes that wait for an operator."""
    return _page(
        paging, await long_codes.in_force(venue, caller, firm, paging.after, paging.limit + 1)
    )


@router.get("/waiting", response_model=Page[WaitingLongCode])
async def list_waiting_long_codes(
    venue: TheVenue,
    caller: Caller,
    paging: Paging,
    firm: Annotated[str | None, Query(pattern=CODE)] = None,
) -> Response:
    """The changes that wait for an operator. Without `firm`, staff get every firm's."""
    waiting = await long_codes.waiting(venue, caller, firm, paging.after, paging.limit + 1)
    return _page(paging, [one._asdict() for one in waiting])


@router.get("/changes", response_model=Page[RecordedLongCodeChange])
async def list_long_code_changes(
    venue: TheVenue, caller: Caller, paging: Paging, firm: Firm
) -> Response:
    """Who changed which period, the oldest first."""
    changes = await long_codes.changes(venue, caller, firm, paging.after, paging.limit + 1)
    return _page(paging, [{"at": at, "user": user, **dict(what)} for at, user, what in changes])


@router.post("", response_model_exclude_defaults=True)
async def upload_long_codes(venue: TheVenue, caller: Caller, key: Key, body: Upload) -> Uploaded:
    """All or none. A firm's change to a day that has a value, up to today, waits for approval."""
    applied = await long_codes.upload(venue, caller, body, key)
    return Uploaded(count=len(body.codes), waiting=len(body.codes) - applied)


@router.post("/approve")
async def approve_long_codes(
    venue: TheVenue, caller: Caller, key: Key, body: WaitingIds
) -> Changed:
    """Let waiting changes apply to all the days of their periods."""
    return Changed(count=await long_codes.decide(venue, caller, body, key, approved=True))


@router.post("/reject")
async def reject_long_codes(venue: TheVenue, caller: Caller, key: Key, body: WaitingIds) -> Changed:
    """Drop waiting changes, so that the earlier values hold for all their days."""
    return Changed(count=await long_codes.decide(venue, caller, body, key, approved=False))


@router.post("/erase")
async def erase_long_codes(venue: TheVenue, caller: Caller, key: Key, body: Erasure) -> Changed:
    """Erase every period of one short code or trader. Later exports list it as missing."""
    return Changed(count=await long_codes.erase(venue, caller, body, key))

"""What a back office needs after the match: its fills, and the status of their settlement."""

from functools import partial
from inspect import getdoc
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from domain.auction.settling import Outcome
from domain.core.time import Day
from licit.services import fills
from licit.services.settlement import recording, statuses
from licit.web.bodies import TAKES_A_FILE
from licit.web.lists import AS_FILES, ListFormat, listed
from licit.web.parameters import Caller, Key, Page, Paging, PagingByKey, Shaped, TheVenue

router = APIRouter(prefix="/v1", tags=["back office"])
From = Annotated[Day | None, Query(alias="from")]


@router.get("/fills", response_model=Page[fills.Fill], responses=AS_FILES)
async def list_fills(
    venue: TheVenue,
    caller: Caller,
    paging: Paging,
    first: From = None,
    to: Day | None = None,
    isin: str | None = None,
    account: str | None = None,
    format: ListFormat = "json",
) -> Shaped | Response:
    """Your firm's, in all auctions and markets, the oldest first. The days are trade dates.

    To take each exactly once, give the `cursor` of the last that you have as `after`.
    """
    wanted = fills.Wanted.of(first, to, isin=isin, account=account)
    read = partial(fills.fills, venue, caller, wanted)
    return await listed("fills", fills.Fill, read, paging, format)


@router.get("/settlements", response_model=Page[statuses.Settlement], responses=AS_FILES)
async def list_settlements(
    venue: TheVenue,
    caller: Caller,
    paging: PagingByKey,
    status: statuses.Asked | None = None,
    first: From = None,
    to: Day | None = None,
    auction: str | None = None,
    isin: str | None = None,
    firm: str | None = None,
    format: ListFormat = "json",
) -> Shaped | Response:
    """All auctions' instructions, with their status. The days are settlement dates."""
    wanted = statuses.Wanted.of(first, to, status=status, auction=auction, isin=isin, firm=firm)
    read = partial(statuses.settlements, venue, caller, wanted)
    return await listed("settlements", statuses.Settlement, read, paging, format)


@router.post("/settlements", description=getdoc(Outcome))
async def record_settlement(
    venue: TheVenue, caller: Caller, key: Key, outcome: Outcome
) -> recording.Tally:
    return await recording.record(venue, caller, outcome, key)


@router.post("/settlements/file", openapi_extra=TAKES_A_FILE)
async def record_settlements(
    request: Request, venue: TheVenue, caller: Caller, key: Key
) -> recording.Tally:
    """The body is a CSV or xlsx file with an `id` and a `status` in each row. All or nothing."""
    return await recording.record_file(venue, caller, await request.body(), key)

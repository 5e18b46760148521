"""Surveillance, for operators and auditors."""

from functools import partial
from inspect import getdoc
from typing import Annotated

from fastapi import APIRouter, Query, Response

from domain.audit.alerts import AlertKind, Status, Verdict
from domain.core.time import Day
from domain.core.values import Code, Text
from domain.participants.thresholds import SetThresholds
from domain.reference.thresholds import Thresholds
from licit.api.markets import MARKET
from licit.services.commands import change_register
from licit.services.surveillance import alerts, timeline
from licit.services.surveillance.shapes import Alert, Note, Wanted, WholeAlert
from licit.web.lists import AS_FILES, ListFormat, listed
from licit.web.parameters import (
    Caller,
    Done,
    Id,
    Key,
    Name,
    Page,
    Paging,
    PagingByKey,
    Shaped,
    TheVenue,
    as_dict,
    page_of,
)
from projections.core.audit import AuditRow

router = APIRouter(prefix="/v1", tags=["surveillance"])


@router.get("/alerts", response_model=Page[Alert], responses=AS_FILES)
async def list_alerts(
    venue: TheVenue,
    caller: Caller,
    paging: PagingByKey,
    kind: AlertKind | None = None,
    status: Status | None = None,
    firm: Text | None = None,
    auction: Code | None = None,
    market: Annotated[Code | None, Query(description="A ticker, or a day's name.")] = None,
    first: Annotated[Day | None, Query(alias="from")] = None,
    last: Annotated[Day | None, Query(alias="to")] = None,
    format: ListFormat = "json",
) -> Shaped | Response:
    """By all that has been committed, the oldest first. One on an unfinished book is a look."""
    wanted = Wanted.of(
        first, last, kind=kind, status=status, firm=firm, auction=auction, market=market
    )
    read = partial(alerts.alerts, venue, caller, wanted)
    return await listed("alerts", Alert, read, paging, format)


@router.get("/alerts/{id}")
async def get_alert(venue: TheVenue, caller: Caller, id: Id) -> WholeAlert:
    """With every status that it has had."""
    return (await alerts.one(venue, caller, id)).whole()


@router.post("/alerts/{id}/status", status_code=201)
async def set_alert_status(
    venue: TheVenue, caller: Caller, id: Id, key: Key, verdict: Verdict
) -> Note:
    """The note is kept for good, so write no personal data in it."""
    return Note.of(await alerts.review(venue, caller, id, verdict, key))


@router.get("/alert-thresholds")
async def get_thresholds(venue: TheVenue, caller: Caller) -> Thresholds:
    return alerts.thresholds(venue, caller)


@router.post("/alert-thresholds", status_code=201, description=getdoc(SetThresholds))
async def set_thresholds(venue: TheVenue, caller: Caller, key: Key, command: SetThresholds) -> Done:
    return Done.of(await change_register(venue, caller, command, key))


@router.get(f"{MARKET}/audit", response_model=page_of(AuditRow))
async def get_market_audit_trail(
    venue: TheVenue, caller: Caller, market: Name, paging: Paging
) -> Shaped:
    """The day's events. A look before it has ended is recorded."""
    return paging.of(await timeline.audit_trail(venue, caller, market, paging.span), as_dict)

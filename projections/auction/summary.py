"""One row for each aggregate, so that listing and start-up need not replay the finished ones."""

from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from domain.allocation.terms import Side
from domain.auction.schedule import Phase
from domain.auction.state import Auction, Ending
from domain.core.messages import Origin
from domain.core.values import Value
from domain.market.state import MarketDay
from projections.auction.result import Result, published_result
from projections.market import public


class AuctionSummary(Value):
    auction: str
    date: date
    security: str
    isin: str
    side: Side
    quantity: int | None
    value: Decimal | None
    currency: str
    phase: Phase
    ending: Ending | None
    result: Result | None
    origin: Origin | None
    due: datetime | None
    auctioneer: str
    main_dealer: str | None
    dealers: tuple[str, ...] | None


class Entry(NamedTuple):
    stream: str
    version: int
    finished: bool
    day: str
    summary: Value


def catalog_entry(stream: str, version: int, state: object) -> Entry | None:
    if isinstance(state, MarketDay) and state.phase:
        return Entry(stream, version, state.finished, state.day.isoformat(), public.summary(state))
    if not isinstance(state, Auction) or state.phase is None:
        return None
    form = state.form
    summary = AuctionSummary(
        auction=form.auction,
        date=form.date,
        security=form.security.name,
        isin=form.security.isin,
        side=form.side,
        quantity=form.quantity,
        value=form.value,
        currency=form.security.currency,
        phase=state.phase,
        result=published_result(state),
        ending=state.ending,
        origin=state.origin,
        due=state.due,
        auctioneer=form.auctioneer,
        main_dealer=form.main_dealer,
        dealers=form.dealers,
    )
    return Entry(stream, version, state.finished, form.date.isoformat(), summary)

"""What a list of auctions says of each."""

from datetime import date, datetime
from decimal import Decimal

from domain.allocation.terms import Side
from domain.auction.schedule import Phase
from domain.auction.state import Auction, Ending
from domain.core.messages import Origin
from domain.core.values import Value
from projections.auction.result import Result, published_result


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


def summary(state: Auction) -> AuctionSummary:
    assert state.phase
    form = state.form
    return AuctionSummary(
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

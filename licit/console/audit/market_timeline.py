"""Going back through a market day. Each look may be recorded, so the page follows no stream."""

from collections.abc import Iterator

from fastapi import Response

from domain.core.messages import Event
from domain.core.phrases import Phrase, phrase
from domain.market import events
from domain.market.deals import DealConfirmed, DealProposed
from domain.market.derivatives.events import ClearingOrdered, PricesSettled
from domain.market.phases import DayEnded, DayOpened
from licit.console.audit.replay import AROUND
from licit.console.page import ThePage, new_router
from licit.console.tables import MOST_ROWS
from licit.console.words import Word, worded
from licit.services.surveillance import timeline
from licit.web.parameters import Name

router = new_router()
TITLES: dict[type[Event], Phrase] = {
    DayOpened: phrase("Day opened"),
    events.MarketPhaseChanged: phrase("Phase changed"),
    events.OrderEntered: phrase("Order entered"),
    events.OrderCarried: phrase("Order carried over"),
    events.OrderAmended: phrase("Order amended"),
    events.OrderRemoved: phrase("Order taken out"),
    events.OrderRefused: phrase("Request refused"),
    events.TradeMade: phrase("Trade made"),
    DealProposed: phrase("Deal proposed"),
    DealConfirmed: phrase("Deal confirmed"),
    ClearingOrdered: phrase("Intraday clearing"),
    PricesSettled: phrase("Settlement prices"),
    DayEnded: phrase("Day ended"),
}
OTHER = phrase("Other event")


@router.get("/markets/{market}/timeline")
async def market_timeline(page: ThePage, market: Name, version: int | None = None) -> Response:
    then = await timeline.as_of(page.venue, page.user, market, version, AROUND)
    trail = [
        (row, _title(record.event), [worded(page.language, part) for part in _gist(record.event)])
        for record, row in then.nearby
    ]
    return await page.render("audit/market_timeline.html", then=then, trail=trail, most=MOST_ROWS)


def _title(event: Event) -> Phrase:
    return next((title for kind, title in TITLES.items() if isinstance(event, kind)), OTHER)


def _gist(event: Event) -> Iterator[object]:
    """What a reader looks for first. The page has the rest as it is stored."""
    if isinstance(event, events.MarketPhaseChanged):
        yield Word(event.phase)
    elif isinstance(event, events.TradeMade):
        trade = event.trade
        yield from (f"{trade.seller} → {trade.buyer}", trade.product, trade.quantity, trade.price)
    elif isinstance(event, events.OrderEvent):
        yield event.dealer
        if terms := getattr(event, "terms", None):
            yield from (Word(terms.side), terms.product, terms.quantity, terms.price, terms.account)
        yield event.id

"""The order-book market. `{market}` is a ticker for its latest day, or `TICKER-2026-03-26`."""

from inspect import getdoc
from typing import Annotated

from fastapi import APIRouter, Query, Response

from domain.core.denials import Failure
from domain.core.roles import require_role
from domain.core.values import Code
from domain.participants.listing import KillSwitchSet, LoadParameters, SetKillSwitch
from domain.participants.standing import owner_of
from domain.participants.state import Owner
from domain.reference.securities import Ticker
from domain.reference.xtend import Parameters
from licit.api.commands import offer
from licit.api.events import STREAM_ANSWERS, LastEventId, LifelineStream, event_stream
from licit.services.commands import ON_A_MARKET, change_register
from licit.services.market import feeds, markets, reading
from licit.services.market.makers import MakerReport
from licit.services.market.ratios import RatioReport
from licit.services.subscriptions import as_a_lifeline
from licit.web.parameters import (
    Bearer,
    Caller,
    Done,
    Id,
    Key,
    Month,
    Name,
    Page,
    Paging,
    Secret,
    Shaped,
    TheVenue,
    as_dict,
    page_of,
)
from projections.market.contracts import ProductDepth
from projections.market.members import (
    MOST_ORDERS,
    BookByOrder,
    PublishedProductTrade,
    PublishedTrade,
)
from projections.market.own import (
    NamedProductTrade,
    NamedTrade,
    OwnDeal,
    OwnOrder,
    OwnProductTrade,
    OwnTrade,
)
from projections.market.public import CodeDepth, Depth, MarketSummary, ProductTrade, PublicTrade

router = APIRouter(prefix="/v1", tags=["market"])
ON_DISCONNECT = (
    "For a trader. The stream's end removes the day orders and quotes that were entered with "
    "this token, in every market."
)
MARKET = "/markets/{market}"
Firm = Annotated[Code | None, Query(description="For staff. A trader gets its own firm's.")]
Product = Annotated[Ticker | None, Query(description="Of a derivatives contract, for its depth.")]


class SwitchSet(Done):
    owner: Owner
    """Whose switch was set."""
    still_on: Owner | None
    """The other owner, if its switch is on. The firm's orders are then still refused."""


@router.get("/markets", response_model=Page[MarketSummary])
async def list_markets(
    venue: TheVenue, _: Caller, paging: Paging, ticker: Ticker | None = None
) -> Shaped:
    return paging.page(await markets.list_markets(venue, ticker))


@router.get(f"{MARKET}/depth")
async def get_depth(
    venue: TheVenue, caller: Caller, market: Name, product: Product = None
) -> ProductDepth | CodeDepth | Depth:
    """The phase, the best 20 levels of each side, and in a call the indicative price."""
    return await markets.depth(venue, caller, market, product)


@router.get(f"{MARKET}/book")
async def get_book(
    venue: TheVenue,
    caller: Caller,
    market: Name,
    limit: Annotated[int, Query(ge=1, le=MOST_ORDERS, description="Of each side.")] = 100,
    product: Product = None,
) -> BookByOrder:
    """The book by order, under the 2011 Code. For staff, and members with access to the section."""
    return await reading.book(venue, caller, market, limit, product)


@router.get(
    f"{MARKET}/tape",
    response_model=Page[PublishedProductTrade | PublishedTrade | ProductTrade | PublicTrade],
)
async def list_public_trades(
    venue: TheVenue, caller: Caller, market: Name, paging: Paging
) -> Shaped:
    """Under the 2011 Code, staff and the section's members also get `buyer` and `seller`."""
    return paging.of(await reading.tape(venue, caller, market, paging.span))


@router.get(f"{MARKET}/feed", response_class=Response, responses=STREAM_ANSWERS)
async def follow_market(
    venue: TheVenue,
    caller: Caller,
    secret: Secret,
    market: Name,
    seen: LastEventId = 0,
    product: Product = None,
) -> Response:
    """Every trade and phase, and the latest depth. A depth repeats the id before it."""
    return event_stream(await feeds.follow_tape(venue, caller, secret, market, seen, product))


@router.get(f"{MARKET}/events", response_class=Response, responses=STREAM_ANSWERS)
async def follow_own(
    venue: TheVenue,
    caller: Caller,
    secret: Secret,
    bearer: Bearer,
    market: Name,
    seen: LastEventId = 0,
    cancel_on_disconnect: Annotated[bool, Query(description=ON_DISCONNECT)] = False,
) -> Response:
    """Phases, and a firm's own orders, refusals, trades and deals, from the start of the day."""
    if cancel_on_disconnect:
        require_role(caller, "trader")
        if bearer is None:  # Or a link on any site could remove a person's orders.
            raise Failure.FORBIDDEN.because("send the token in the Authorization header")
    feed = await feeds.follow_own(venue, caller, secret, market, seen)
    if feed and cancel_on_disconnect:
        return LifelineStream(as_a_lifeline(venue, caller, feed))
    return event_stream(feed)


@router.get(f"{MARKET}/orders", response_model=Page[OwnOrder])
async def list_orders(
    venue: TheVenue,
    caller: Caller,
    market: Name,
    paging: Paging,
    firm: Firm = None,
    include_gone: bool = False,
) -> Shaped:
    return paging.of(
        await reading.own_orders(
            venue, caller, market, firm, paging.span, include_gone=include_gone
        )
    )


@router.get(f"{MARKET}/orders/{{id}}", response_model=OwnOrder)
async def get_order(venue: TheVenue, caller: Caller, market: Name, id: Id) -> OwnOrder:
    return await reading.own_order(venue, caller, market, id)


@router.get(
    f"{MARKET}/trades",
    response_model=Page[OwnTrade | NamedTrade | OwnProductTrade | NamedProductTrade],
)
async def list_own_trades(
    venue: TheVenue, caller: Caller, market: Name, paging: Paging, firm: Firm = None
) -> Shaped:
    """A row for each side. Staff get `buyer` and `seller`, as members do under the Code."""
    return paging.of(await reading.own_trades(venue, caller, market, firm, paging.span))


@router.get(f"{MARKET}/deals", response_model=page_of(OwnDeal))
async def list_deals(venue: TheVenue, caller: Caller, market: Name, paging: Paging) -> Shaped:
    """Those that wait for a confirmation, by or from your firm."""
    return paging.page(await reading.own_deals(venue, caller, market), as_dict)


@router.post("/kill-switches", status_code=201, description=getdoc(SetKillSwitch))
async def set_kill_switch(
    venue: TheVenue, caller: Caller, key: Key, command: SetKillSwitch
) -> SwitchSet:
    record = await markets.set_kill_switch(venue, caller, command, key)
    still_on = record.event.still_on if isinstance(record.event, KillSwitchSet) else None
    return SwitchSet(**dict(Done.of(record)), owner=owner_of(caller), still_on=still_on)


@router.get("/market-parameters")
async def get_parameters(venue: TheVenue, _: Caller) -> Parameters:
    return venue.register.parameters


@router.post("/market-parameters", status_code=201, description=getdoc(LoadParameters))
async def load_parameters(
    venue: TheVenue, caller: Caller, key: Key, command: LoadParameters
) -> Done:
    return Done.of(await change_register(venue, caller, command, key))


@router.get("/ratios")
async def get_ratios(
    venue: TheVenue, caller: Caller, month: Month, firm: Firm = None
) -> RatioReport:
    """A month's order-to-trade ratios for each day and instrument, with warnings and fines."""
    return await markets.monthly_ratios(venue, caller, month, firm)


@router.get("/market-makers")
async def get_market_makers(
    venue: TheVenue, caller: Caller, month: Month, firm: Firm = None
) -> MakerReport:
    """A month's time not quoting under the 2011 Code, by contract and by day, of its ended days."""
    return await markets.monthly_quoting(venue, caller, month, firm)


offer(router, MARKET, ON_A_MARKET)

"""The order-book market. `{market}` is a ticker for its latest day, or `TICKER-2026-03-26`."""

from inspect import getdoc
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel

from domain.core.messages import Command
from domain.core.values import Code, Flag, Positive, Quantity, Value
from domain.market import deals, orders
from domain.participants.listing import KillSwitchSet, LoadParameters, SetKillSwitch
from domain.participants.standing import owner_of
from domain.participants.state import Owner
from domain.reference.instruments import Ticker
from domain.reference.xtend import Parameters
from licit.api.commands import offer
from licit.api.events import STREAM_ANSWERS, LastEventId, event_stream
from licit.client.models import Receipt
from licit.services.commands import ON_A_MARKET, change_register
from licit.services.market import feeds, markets, reading
from licit.services.market.ratios import RatioReport
from licit.web.parameters import (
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
from projections.market.own import NamedTrade, OwnDeal, OwnOrder, OwnTrade
from projections.market.public import Depth, MarketSummary, PublicTrade

router = APIRouter(prefix="/v1", tags=["market"])
MARKET = "/markets/{market}"
Firm = Annotated[Code | None, Query(description="For staff. A trader gets its own firm's.")]


class Taken(BaseModel):
    id: str
    receipt: Receipt


class AllTaken(BaseModel):
    items: list[Taken]


class OrderAmendment(Value):
    """What is left out stays as it is. The quantity is the total, fills included."""

    quantity: Quantity | None = None
    price: Positive | None = None
    peak: Quantity | None = None
    stop: Positive | None = None
    confirmed: Flag = False


class SwitchSet(Done):
    owner: Owner
    """Whose switch was set."""
    still_on: Owner | None
    """The other owner, if its switch is on. The firm's orders are then still refused."""


async def _taken(
    venue: TheVenue, caller: Caller, market: str, command: Command, key: str
) -> list[Shaped]:
    return [
        {"id": r["id"], "receipt": r}
        for r in await markets.order(venue, caller, market, command, key)
    ]


@router.get("/markets", response_model=Page[MarketSummary])
async def list_markets(
    venue: TheVenue, _: Caller, paging: Paging, ticker: Ticker | None = None
) -> Shaped:
    return paging.page(await markets.list_markets(venue, ticker))


@router.get(f"{MARKET}/depth")
async def get_depth(venue: TheVenue, caller: Caller, market: Name) -> Depth:
    """The phase, the best 20 levels of each side, and in a call the indicative price."""
    return (await markets.view(venue, caller, market)).depth


@router.get(f"{MARKET}/tape", response_model=Page[PublicTrade])
async def list_public_trades(
    venue: TheVenue, caller: Caller, market: Name, paging: Paging
) -> Shaped:
    return paging.of(await reading.tape(venue, caller, market, paging.span))


@router.get(f"{MARKET}/feed", response_class=Response, responses=STREAM_ANSWERS)
async def follow_market(
    venue: TheVenue, caller: Caller, secret: Secret, market: Name, seen: LastEventId = 0
) -> Response:
    """Every trade and phase, and the latest depth. A depth repeats the id before it."""
    return event_stream(await feeds.follow_tape(venue, caller, secret, market, seen))


@router.get(f"{MARKET}/events", response_class=Response, responses=STREAM_ANSWERS)
async def follow_own(
    venue: TheVenue, caller: Caller, secret: Secret, market: Name, seen: LastEventId = 0
) -> Response:
    """Phases, and a firm's own orders, refusals, trades and deals, from the start of the day."""
    return event_stream(await feeds.follow_own(venue, caller, secret, market, seen))


@router.post(f"{MARKET}/orders", status_code=201, response_model=Taken)
async def enter_order(
    venue: TheVenue, caller: Caller, market: Name, key: Key, command: orders.EnterOrder
) -> Shaped:
    return (await _taken(venue, caller, market, command, key))[0]


@router.patch(f"{MARKET}/orders/{{id}}", response_model=Taken)
async def amend_order(
    venue: TheVenue, caller: Caller, market: Name, id: Id, key: Key, changes: OrderAmendment
) -> Shaped:
    return (
        await _taken(venue, caller, market, orders.AmendMarketOrder(id=id, **dict(changes)), key)
    )[0]


@router.delete(f"{MARKET}/orders/{{id}}", response_model=Taken)
async def cancel_order(venue: TheVenue, caller: Caller, market: Name, id: Id, key: Key) -> Shaped:
    return (await _taken(venue, caller, market, orders.CancelOrder(id=id), key))[0]


@router.post(f"{MARKET}/quotes", status_code=201, response_model=AllTaken)
async def quote(
    venue: TheVenue, caller: Caller, market: Name, key: Key, command: orders.Quote
) -> Shaped:
    """A market maker's. The receipts are for what it replaces, then its buy and its sell."""
    return {"items": await _taken(venue, caller, market, command, key)}


@router.post(f"{MARKET}/deals", status_code=201, response_model=Taken)
async def propose_deal(
    venue: TheVenue, caller: Caller, market: Name, key: Key, command: deals.ProposeDeal
) -> Shaped:
    return (await _taken(venue, caller, market, command, key))[0]


@router.post(f"{MARKET}/deals/confirm", status_code=201, response_model=Taken)
async def confirm_deal(
    venue: TheVenue, caller: Caller, market: Name, key: Key, command: deals.ConfirmDeal
) -> Shaped:
    return (await _taken(venue, caller, market, command, key))[0]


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


@router.get(f"{MARKET}/trades", response_model=Page[OwnTrade | NamedTrade])
async def list_own_trades(
    venue: TheVenue, caller: Caller, market: Name, paging: Paging, firm: Firm = None
) -> Shaped:
    """A row for each side. Staff also get the `buyer` and the `seller`."""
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


offer(router, MARKET, ON_A_MARKET)

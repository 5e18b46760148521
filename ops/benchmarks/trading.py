"""A market day's traffic, sent to a venue in this process or to a server over HTTP."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable
from datetime import timedelta
from decimal import Decimal
from functools import partial
from random import Random

import orjson

from domain.core.streams import market_stream
from domain.market.day import day_name
from domain.market.orders import CancelOrder, EnterOrder
from domain.market.terms import Side
from infrastructure.clock import random_id
from infrastructure.kinds import MARKET
from infrastructure.settings import Settings
from infrastructure.store.location import Location
from licit.runtime.venue import Venue, accepted
from ops.benchmarks import workload
from ops.benchmarks.lean_http import CONNECTIONS, Connection, ask, connect, request
from ops.benchmarks.listings import PRICE, TICKER
from ops.benchmarks.workload import DAY, DEALERS, OPEN

STREAM, PATH = market_stream(day_name(TICKER, DAY)), f"/v1/markets/{day_name(TICKER, DAY)}"
ORDERS_A_ROUND, EVENTS_A_ROUND = 3, 5
IN_FLIGHT = 256
BUYERS, SELLERS = DEALERS[::2], DEALERS[1::2]
Send = Callable[[str, EnterOrder | CancelOrder], Awaitable[str]]
"""For a firm, under a new idempotency key. It returns the order's id."""


async def _enter(send: Send, firm: str, side: Side, quantity: int, price: int) -> str:
    order = EnterOrder(side=side, quantity=quantity, price=Decimal(price), account=f"{firm}-OWN")
    return await send(firm, order)


async def _rest(send: Send, number: int) -> None:
    """On one of 50 levels of either side, where it never trades."""
    random = Random(number)
    quantity, away = random.randint(1, 500), random.randrange(4, 104, 2)
    if number % 2:
        await _enter(send, random.choice(BUYERS), "buy", quantity, PRICE - away)
    else:
        await _enter(send, random.choice(SELLERS), "sell", quantity, PRICE + away)


async def _come_and_go(send: Send, number: int) -> None:
    """One round: two orders that trade, and one that is cancelled."""
    random = Random(number)
    buyer, seller = random.choice(BUYERS), random.choice(SELLERS)
    await _enter(send, buyer, "buy", 100, PRICE)
    await _enter(send, seller, "sell", 100, PRICE)
    await send(buyer, CancelOrder(id=await _enter(send, buyer, "buy", 100, PRICE - 2)))


async def _share(
    senders: Iterable[Send], work: Callable[[Send, int], Awaitable[None]], numbers: Iterable[int]
) -> None:
    waiting = iter(numbers)

    async def keep_sending(send: Send) -> None:
        for number in waiting:
            await work(send, number)

    await asyncio.gather(*map(keep_sending, senders))


async def over_http(port: int, rounds: Iterable[int]) -> None:
    """As fast as the server answers."""
    connections = [await connect(port) for _ in range(CONNECTIONS)]
    try:
        await _share((partial(_by_wire, each) for each in connections), _come_and_go, rounds)
    finally:
        for _, writer in connections:
            writer.close()


async def _by_wire(connection: Connection, firm: str, command: EnterOrder | CancelOrder) -> str:
    if isinstance(command, CancelOrder):
        asked = request("DELETE", f"{PATH}/orders/{command.id}", firm.lower())
    else:
        asked = request("POST", f"{PATH}/orders", firm.lower(), command)
    return str(orjson.loads(await ask(connection, asked))["id"])


async def store_a_day(location: Location, *, resting: int, events: int, end: bool = False) -> None:
    """By a running venue, which writes and files as a server does. Only HTTP is left out."""
    workload.prepare(location, tokens=True)
    workload.open_market(location)
    with location.open() as store:
        clock = workload.AuctionDayClock()
        venue = Venue(store, location.key_file, Settings(), clock)
        view = venue.views.unfinished(MARKET)[STREAM]

        async def send(firm: str, command: EnterOrder | CancelOrder) -> str:
            records = await venue.submit(STREAM, command, workload.trader(firm), random_id())
            return str(vars(accepted(records).event)["id"])

        async with venue.running():
            await _share([send] * IN_FLIGHT, _rest, range(resting))
            rounds = range((events - resting) // EVENTS_A_ROUND)
            await _share([send] * IN_FLIGHT, _come_and_go, rounds)
            if end:
                clock.move_to(OPEN + timedelta(hours=12))
                while not view.finished or venue.views.due_for_filing():
                    await asyncio.sleep(0.05)

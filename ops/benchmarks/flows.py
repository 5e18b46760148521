"""The two kinds of traffic that are measured: an auction's bids, and a market's orders."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from operator import itemgetter
from random import Random
from typing import NamedTuple

from domain.core.messages import Actor, Command
from domain.market.batch import OrderAction, OrderBatch
from domain.market.orders import EnterOrder
from domain.market.terms import Side
from infrastructure.store.location import Location
from ops.benchmarks import trading, workload
from ops.benchmarks.lean_http import request
from ops.benchmarks.listings import ON_XTEND, PRICE, Listing
from ops.benchmarks.workload import DEALERS, NAME

IN_A_ROW, ORDERS_A_TRADE = 10, 5
ROUND = 2 * IN_A_ROW
"""So many orders leave none at the price at which they trade."""
_FLOWS = itertools.count()
"""So that one flow after another reaches every product."""


def orders(
    count: int, firms: Sequence[str] = DEALERS, symbols: Sequence[str | None] = (None,)
) -> Iterator[tuple[Actor, EnterOrder]]:
    """Whole rounds, in which a firm buys ten times and the next sells ten times.

    Four of the ten are at one price. So in whatever order they arrive, a fifth of all trade at
    once with another fifth. The others stay on the 20 levels of each side that the depth shows.
    Each round is in any one of the products.
    """
    random = Random(count)
    products = Random(next(_FLOWS)).choices(symbols, k=count // ROUND + 1)
    for number in range(count + -count % ROUND):
        row, place = divmod(number, IN_A_ROW)
        firm, away = firms[row % len(firms)], random.randrange(2, 42, 2)
        side: Side = "sell" if row % 2 else "buy"
        quantity, price = random.randint(1, 500), PRICE + away if row % 2 else PRICE - away
        if place % ORDERS_A_TRADE < 2:
            quantity, price = 100, PRICE
        order = EnterOrder(
            side=side,
            quantity=quantity,
            price=Decimal(price),
            account=f"{firm}-OWN",
            product=products[number // ROUND],
        )
        yield workload.trader(firm), order


class Flow(NamedTuple):
    stream: str
    path: str
    route: str
    commands: Callable[[int], Iterable[tuple[Actor, Command]]]

    def requests(self, count: int) -> list[bytes]:
        path = f"{self.path}/{self.route}"
        return [request("POST", path, actor.user, asked) for actor, asked in self.commands(count)]


BIDS = Flow(workload.STREAM, f"/v1/auctions/{NAME}", "counteroffers", workload.bids)
ORDERS = Flow(trading.STREAM, trading.PATH, "orders", orders)


def orders_in(listing: Listing) -> Flow:
    return ORDERS._replace(commands=lambda count: orders(count, DEALERS, listing.symbols))


def order_batches(count: int) -> list[bytes]:
    """The same orders as `ORDERS` has, with each firm's ten in one request."""
    path, batches = f"{ORDERS.path}/orders/batch", []
    for actor, row in itertools.groupby(orders(count), itemgetter(0)):
        batch = OrderBatch(actions=tuple(OrderAction(enter=order) for _, order in row))
        batches.append(request("POST", path, actor.user, batch))
    return batches


def prepare(location: Location, listing: Listing = ON_XTEND) -> None:
    """A store that is open for both."""
    workload.prepare(location, tokens=True)
    workload.open_market(location, listing)

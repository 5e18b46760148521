"""What the first page of a list costs a real server, with ten times the history behind it."""

from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from decimal import Decimal
from functools import partial
from math import ceil
from pathlib import Path

import uvloop

from domain.core.messages import Actor, Command
from domain.market.orders import EnterOrder
from domain.participants.firms import OpenAccount
from infrastructure.store.executions import ExecutionTable
from infrastructure.store.location import Location
from licit.demo.cast import bond
from ops.benchmarks import workload
from ops.benchmarks.lean_http import flat_out, request
from ops.benchmarks.listings import ON_XTEND, PRICE
from ops.benchmarks.server import BenchServer
from ops.benchmarks.turns import Turns
from ops.benchmarks.workload import DAY, DEALERS

TURNS, REQUESTS_A_TURN, PAGE = 9, 10, 20
TRADES_A_DAY = 200
RARE = bond(DAY) | {"isin": "HU000DEMO045", "issuer": "Rare"}


def results(folder: Path, auctions: int) -> dict[str, float]:
    def fill(location: Location, count: int) -> None:
        workload.add_finished(location, count, 2)
        # They come last, so a filter without an index would pass over all the others.
        workload.add_finished(location, PAGE, 2, "RARE", security=RARE)

    filters = (
        "",
        f"isin={RARE['isin']}",
        "issuer=Rare",
        f"isin={bond(DAY)['isin']}&issuer=Rare",
        f"from={DAY}&to={DAY}",
        f"from={DAY + timedelta(days=1)}",
    )
    return _growth("results", "/v1/public/results", filters, folder, fill, auctions)


def fills(folder: Path, trades: int) -> dict[str, float]:
    """One firm buys in every trade."""
    buyer, seller, last = DEALERS[0], DEALERS[1], DAY + timedelta(weeks=100)

    def day_of_trades(count: int, account: str) -> Iterator[tuple[Actor, Command]]:
        order = partial(EnterOrder, quantity=1, price=Decimal(PRICE))
        for _ in range(count):
            yield workload.trader(seller), order(side="sell", account=f"{seller}-OWN")
            yield workload.trader(buyer), order(side="buy", account=account)

    def fill(location: Location, count: int) -> None:
        rare = OpenAccount(firm=buyer, id="RARE", kind="own")
        workload.list_market(location, ON_XTEND, rare)
        days = [DAY + timedelta(days) for days in range(ceil(count / TRADES_A_DAY * 7 / 5))]
        for day in days:
            workload.trade_on(location, day, day_of_trades(TRADES_A_DAY, f"{buyer}-OWN"))
        # The rare account, day and ISIN come last, the ISIN with an earlier day.
        workload.trade_on(location, last, day_of_trades(PAGE, "RARE"))
        workload.add_finished(location, PAGE, 2, "RARE", security=RARE)

    filters = (
        "",
        f"isin={RARE['isin']}",
        "account=RARE",
        f"isin={ON_XTEND.instrument.isin}&account=RARE",
        f"isin={RARE['isin']}&account=RARE",
        f"from={last}",
        f"from={DAY}&to={last}",
    )
    return _growth("fills", "/v1/fills", filters, folder, fill, trades)


def _growth(
    name: str,
    path: str,
    filters: Sequence[str],
    folder: Path,
    fill: Callable[[Location, int], None],
    size: int,
) -> dict[str, float]:
    """By the worst of the filters. Each gives a page of the same length from both stores."""
    short, long = Location(folder / "short"), Location(folder / "long")
    for location, count in ((short, max(size // 10, PAGE)), (long, max(size, PAGE))):
        workload.prepare(location, tokens=True)
        fill(location, count)
        # Or the server would still be listing the history's fills while it is timed.
        with location.open() as store:
            ExecutionTable(store).rebuild()
    serving = partial(BenchServer, fix=False, LICIT_PUBLIC_REQUESTS_PER_SECOND="1000000")
    with serving(short) as one, serving(long) as other:
        pages = [
            Turns(
                TURNS,
                short=partial(_seconds, one.port, address),
                long=partial(_seconds, other.port, address),
            )
            for address in (f"{path}?limit={PAGE}&{query}" for query in filters)
        ]
    return {
        f"{name}_page_growth": max(turns.ratio("long", "short") for turns in pages),
        f"{name}_page_ms": 1000 * max(turns.median("long") for turns in pages),
    }


def _seconds(port: int, address: str) -> float:
    asked = [request("GET", address, DEALERS[0].lower())] * REQUESTS_A_TURN
    return 1 / uvloop.run(flat_out(port, asked, most_connections=1))

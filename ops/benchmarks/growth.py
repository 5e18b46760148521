"""What ten times the input costs."""

import tracemalloc
from collections.abc import Callable
from decimal import Decimal
from random import Random
from tempfile import TemporaryFile
from timeit import repeat

from domain.allocation import Offer, Order, allocate
from infrastructure.settings import Settings
from infrastructure.store.location import Location
from licit.exports.selection import Selection, Source
from licit.exports.writing import export
from licit.services.venue import Venue
from licit.services.what_if import parse_terms
from ops.benchmarks import workload
from ops.benchmarks.workload import DAY, DEALERS, OPERATOR

METHODS: list[dict[str, str]] = [
    *({"allocation": method} for method in ("pro-rata", "card-dealing", "bgs", "bgs2")),
    {"algorithm": "equilibrium"},
    {"max_share": "5", "non_competitive_share": "10"},
]
COUNTEROFFERS_EACH = 30


def _seconds(work: Callable[[], object]) -> float:
    return min(repeat(work, number=1, repeat=3))


def allocation(count: int) -> dict[str, float]:
    worst = max(_allocating(fields, count) / _allocating(fields, count // 10) for fields in METHODS)
    return {"allocate_growth": worst, "allocate_seconds": _allocating(METHODS[0], count)}


def _allocating(fields: dict[str, str], count: int) -> float:
    terms, random = parse_terms(side="sell", **fields), Random(1)
    prices: list[Decimal | None] = [Decimal(9_900 + tick).scaleb(-2) for tick in range(100)]
    prices += [None] * 10 if "max_share" in fields else []
    book = [
        Offer(
            str(n),
            random.choice(DEALERS[:30]),
            random.randrange(10**9, 10**10),
            random.choice(prices),
        )
        for n in range(count)
    ]
    order = Order(quantity=count * 3 * 10**9, price=Decimal(99))
    return _seconds(lambda: allocate(terms, book, order))


def history(location: Location, auctions: int) -> dict[str, float]:
    workload.prepare(location)
    found = []
    for numbers in (range(auctions // 10), range(auctions // 10, auctions)):
        workload.add_finished(location, numbers, COUNTEROFFERS_EACH)
        found.append((_seconds(lambda: _start_up(location)), _export_peak(location)))
    (few_seconds, few_bytes), (seconds, peak) = found
    return {"startup_growth": seconds / few_seconds, "export_memory_growth": peak / few_bytes}


def _start_up(location: Location) -> None:
    """Without starting Python, whose fixed cost would flatter the ratio."""
    with location.open() as store:
        Venue(store, location.key_file, Settings(), workload.AuctionDayClock())


def _export_peak(location: Location) -> int:
    """What the export itself allocates, for the same reason."""
    with location.open() as store, TemporaryFile() as file:
        source = Source(store, Selection(None, DAY, DAY), OPERATOR)
        tracemalloc.start()
        export(source, "orders", "csv", Settings(venue_mic="DEMO"), file)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return peak

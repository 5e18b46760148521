"""What ten times the input costs."""

import tracemalloc
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from random import Random
from tempfile import TemporaryFile

from domain.allocation import Offer, Order, allocate
from infrastructure.settings import Settings
from infrastructure.store.location import Location
from licit.exports.selection import Selection, Source
from licit.exports.writing import export
from licit.runtime.venue import Venue
from licit.services.cases.what_if import parse_terms
from ops.benchmarks import workload
from ops.benchmarks.turns import Turns, seconds
from ops.benchmarks.workload import DAY, DEALERS, OPERATOR

METHODS: list[dict[str, str]] = [
    *({"allocation": method} for method in ("pro-rata", "card-dealing", "bgs", "bgs2")),
    {"algorithm": "equilibrium"},
    {"max_share": "5", "non_competitive_share": "10"},
]
COUNTEROFFERS_EACH, TURNS = 30, 5


def allocation(count: int) -> dict[str, float]:
    methods = [
        Turns(TURNS, few=_allocating(fields, count // 10), many=_allocating(fields, count))
        for fields in METHODS
    ]
    return {
        "allocate_growth": max(turns.ratio("many", "few") for turns in methods),
        "allocate_seconds": max(turns.median("many") for turns in methods),
    }


def _allocating(fields: dict[str, str], count: int) -> Callable[[], float]:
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
    return lambda: seconds(lambda: allocate(terms, book, order))


def history(folder: Path, auctions: int) -> dict[str, float]:
    few, many = Location(folder / "few"), Location(folder / "many")
    for location, count in ((few, max(auctions // 10, 1)), (many, auctions)):
        workload.prepare(location)
        workload.add_finished(location, count, COUNTEROFFERS_EACH)
        _start_up(location)  # It files them, as the server that ended them would have.
    starts = Turns(
        TURNS,
        few=lambda: seconds(lambda: _start_up(few)),
        many=lambda: seconds(lambda: _start_up(many)),
    )
    # Python keeps up to 2,000 freed tuples of each length, which a first long run would be charged.
    few_bytes = [_export_peak(few) for _ in range(10)][-1]
    return {
        "startup_growth": starts.ratio("many", "few"),
        "export_memory_growth": _export_peak(many) / few_bytes,
    }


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

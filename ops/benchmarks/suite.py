"""The benchmarks by name, with their full sizes and their targets."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from infrastructure.store.location import Location
from ops.benchmarks import (
    bundles,
    first_pages,
    fix,
    growth,
    load,
    long_days,
    market,
    release,
    rush,
    storage,
)
from ops.benchmarks.flows import BIDS, ORDERS
from ops.postgres import ThrowAwayPostgres

Figures = dict[str, float]
Scaled = Callable[[int], int]
"""It takes a full size, and gives the size for this run."""


def _on_both(measure: Callable[[Location], Figures], folder: Path) -> Figures:
    with ThrowAwayPostgres() as postgres:
        return {
            f"{name}_{database}": value
            for database, url in (("sqlite", None), ("postgres", postgres.url()))
            for name, value in measure(Location(folder / database, url)).items()
        }


QUICK: dict[str, Callable[[Path, Scaled], Figures]] = {
    "commands": lambda folder, n: _on_both(partial(storage.measure, count=n(30_000)), folder),
    "http": lambda folder, n: _on_both(partial(load.throughput, count=n(3_000)), folder),
    "cpu": lambda folder, n: load.costs(Location(folder / "data"), n(8_000)),
    "batch": lambda folder, n: load.batching(Location(folder / "data"), n(8_000)),
    "book": lambda folder, n: market.book_path(folder, n(100_000)),
    "allocation": lambda _, n: growth.allocation(n(100_000)),
    "history": lambda folder, n: growth.history(folder, n(200)),
}
BENCHMARKS = QUICK | {
    "release": lambda folder, n: release.measure(folder, n(4_000)),
    "rule-sets": lambda folder, n: load.rule_sets(folder, n(1_000)),
    "fix": lambda folder, n: fix.measure(folder, n(4_000)),
    "rush": lambda folder, n: _on_both(lambda at: rush.measure(at, BIDS, "rush", n(10)), folder),
    "order-rush": lambda folder, n: _on_both(
        lambda at: rush.measure(at, ORDERS, "order_rush", n(10)), folder
    ),
    "bundle": lambda folder, n: bundles.memory(folder, n(100_000)),
    "restart": lambda folder, n: long_days.restart(folder, n(1_000_000), resting=n(20_000)),
    "running-memory": lambda folder, n: long_days.running_memory(folder, n(200_000)),
    "demo-restart": lambda folder, n: long_days.demo_restart(folder, n(40_000)),
    "finished-day": lambda folder, n: long_days.finished_day(folder, n(100_000)),
    "fills-page": lambda folder, n: first_pages.fills(folder, n(20_000)),
    "results-page": lambda folder, n: first_pages.results(folder, n(2_000)),
}
TARGETS = {
    "commands_vs_textbook": ">= 10",
    "commands_vs_floor": ">= 0.16",
    "orders_vs_floor": ">= 0.16",
    "replay_vs_library": ">= 2.5",
    "book_path_vs_pyorderbook": ">= 1.5",
    "order_vs_bid_cpu": "<= 1.5",
    "code_vs_xtend_order": "<= 1.2",
    "future_vs_xtend_order": "<= 1.5",
    "option_vs_xtend_order": "<= 1.5",
    "series_growth": "<= 1.3",
    "batch_vs_single_orders": ">= 2",
    "fix_vs_http_orders": ">= 1",
    "feed_readers_cost": "<= 1.3",
    "bid_vs_release_cpu": "<= 0.9",
    "order_vs_release_cpu": "<= 0.5",
    "rush_p99_ms": "< 100",
    "rush_lost": "0",
    "order_rush_p99_ms": "< 100",
    "order_rush_lost": "0",
    "allocate_growth": "<= 15",
    "startup_growth": "<= 1.5",
    "export_memory_growth": "<= 1.3",
    "bundle_memory_growth": "<= 1.3",
    "restart_seconds": "< 5",
    "restart_peak_megabytes": "< 400",
    "running_memory_growth": "<= 1.3",
    "demo_restart_cpu_growth": "<= 1.8",
    "demo_restart_memory_growth": "<= 1.3",
    "finished_depth_growth": "<= 1.5",
    "finished_trades_growth": "<= 1.5",
    "fills_page_growth": "<= 1.5",
    "results_page_growth": "<= 1.5",
}


def target_of(figure: str) -> str:
    return TARGETS.get(figure.removesuffix("_sqlite").removesuffix("_postgres"), "")

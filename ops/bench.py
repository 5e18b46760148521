"""Measure Licit beside its baselines: `python ops/bench.py [--quick] [--worst] [--json]`."""

import json
import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[1]


def figures(folder: Path, *, quick: bool) -> Iterator[tuple[str, float]]:
    from infrastructure.store.location import Location
    from licit.server.process import spare_the_collector
    from ops.benchmarks import bundles, growth, load, market, storage
    from ops.postgres import ThrowAwayPostgres

    spare_the_collector()
    scale = 1 if quick else 5
    with ThrowAwayPostgres() as postgres:
        for database in ("sqlite", "postgres"):
            first, second, third = (
                Location(
                    folder / f"{database}-{n}",
                    postgres.new_database() if database == "postgres" else None,
                )
                for n in (1, 2, 3)
            )
            found = storage.measure(first, 6_000 * scale) | load.throughput(second, 1_200 * scale)
            if not quick:
                found |= load.rush(third, seconds=10)
            yield from ((f"{name}_{database}", value) for name, value in found.items())
    yield from market.matching(20_000 * scale).items()
    yield from growth.allocation(20_000 * scale).items()
    yield from growth.history(folder, 40 * scale).items()
    if not quick:
        yield from bundles.memory(folder, 100_000).items()
        yield from market.restart(Location(folder / "market"), 1_000_000).items()


def worst_figures(folder: Path, *, quick: bool) -> Iterator[tuple[str, float]]:
    from infrastructure.store.location import Location
    from ops.benchmarks import worst, worst_market

    found = worst.measure(Location(folder / "crowded"), 2_000 if quick else 100_000)
    found |= {} if quick else worst_market.worst_requests(folder)
    yield from sorted(found.items(), key=lambda item: (item[0].partition(":")[0], -item[1]))


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument(
        "--quick", action="store_true", help="less work, and no rush, bundle or restart"
    )
    parser.add_argument("--worst", action="store_true", help="CPU seconds of each route's worst")
    parser.add_argument("--json", action="store_true", help="one flat object")
    options, found = parser.parse_args(), {}
    # In the checkout, since the system's temporary folder may be in memory.
    with TemporaryDirectory(prefix=".bench-", dir=ROOT) as folder:
        chosen = worst_figures if options.worst else figures
        for name, value in chosen(Path(folder), quick=options.quick):
            found[name] = round(value, 3)
            if not options.json:
                print(f"{name:<{80 if options.worst else 38}}{value:>12,.2f}", flush=True)
    if options.json:
        print(json.dumps(found))


if __name__ == "__main__":
    sys.path[0] = str(ROOT)
    main()

"""Measure Licit beside its baselines: `python ops/bench.py [NAME ...] [OPTIONS]`. For Linux."""

import json
import signal
import sys
from argparse import ArgumentParser
from collections.abc import Iterable, Iterator
from math import ceil
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[1]
LEAST_SCALE = 0.01


def figures(folder: Path, names: Iterable[str], scale: float) -> Iterator[tuple[str, float]]:
    from licit.server.process import spare_the_collector
    from ops.benchmarks.suite import BENCHMARKS

    spare_the_collector()
    for name in names:
        with TemporaryDirectory(dir=folder) as own:
            yield from BENCHMARKS[name](Path(own), lambda full: ceil(full * scale)).items()


def worst_figures(folder: Path, *, quick: bool) -> Iterator[tuple[str, float]]:
    from infrastructure.store.location import Location
    from ops.benchmarks import worst, worst_market

    found = worst.measure(Location(folder / "crowded"), 2_000 if quick else 100_000)
    found |= {} if quick else worst_market.worst_requests(folder)
    yield from sorted(found.items(), key=lambda item: (item[0].partition(":")[0], -item[1]))


def main() -> None:
    from infrastructure import logs
    from ops.benchmarks.suite import BENCHMARKS, QUICK, target_of

    parser = ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument("--quick", action="store_true", help=f"{', '.join(QUICK)} at scale 0.2")
    parser.add_argument("--scale", type=float, help="of the work; the targets are for 1")
    parser.add_argument("--worst", action="store_true", help="CPU seconds of each route's worst")
    parser.add_argument("--json", action="store_true", help="one flat object")
    options, found = parser.parse_args(), {}
    if unknown := set(options.names) - BENCHMARKS.keys():
        parser.error(f"there is no benchmark {min(unknown)}; there are {', '.join(BENCHMARKS)}")
    if options.scale is not None and not options.scale >= LEAST_SCALE:
        parser.error(f"--scale starts at {LEAST_SCALE}")
    if options.worst and (options.names or options.scale):
        parser.error("--worst takes no name and no scale")
    names = options.names or (QUICK if options.quick else BENCHMARKS)
    scale = options.scale or (0.2 if options.quick else 1)
    logs.configure(quiet=True)
    # As with Ctrl-C, so that no server outlives it.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # In the checkout, since the system's temporary folder may be in memory.
    with TemporaryDirectory(prefix=".bench-", dir=ROOT) as folder:
        for name, value in (
            worst_figures(Path(folder), quick=options.quick)
            if options.worst
            else figures(Path(folder), names, scale)
        ):
            found[name] = round(value, 3)
            if not options.json:
                line = f"{name:<{80 if options.worst else 38}}{value:>12,.2f}  {target_of(name)}"
                print(line.rstrip(), flush=True)
    if options.json:
        print(json.dumps(found))


if __name__ == "__main__":
    sys.path[0] = str(ROOT)
    main()

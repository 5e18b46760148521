"""The peak memory of the real command, on a market day and on one ten times as long."""

import csv
import subprocess
import sys
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path
from random import Random

DAY = "2026-03-26"
NAME = f"X-{DAY}"
COMMANDS = {
    "bundle": ("export", "bundle", NAME, "-o", "day.zip"),
    "verify": ("verify", "day.zip"),
    "order_records": ("export", "orders", NAME, "-o", "orders.csv"),
}
# A process inherits the peak of the one that starts it, so a small one stands in between.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def memory(folder: Path, events: int) -> dict[str, float]:
    short, long = (_peaks(folder / f"day-{size}", size) for size in (events // 10, events))
    growth = {f"{name}_memory_growth": long[name] / short[name] for name in COMMANDS}
    return growth | {"bundle_peak_megabytes": long["bundle"]}


def _peaks(folder: Path, events: int) -> dict[str, float]:
    store_a_day(folder, events)
    return {name: _megabytes(folder, *command) for name, command in COMMANDS.items()}


def store_a_day(folder: Path, events: int) -> None:
    """In the folder's `licit-data`. It has a few more events than that, for its phases."""
    folder.mkdir()
    with (folder / "x.csv").open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(("action", "id", "dealer", "side", "quantity", "price"))
        rows.writerows(islice(_coming_and_going(), events * 4 // 5))
    _megabytes(folder, "market", "run", "x.csv", "--date", DAY)


def _coming_and_going() -> Iterator[tuple[object, ...]]:
    """Each four rows make five events, one of them a trade, and leave the book empty."""
    random = Random(1)
    for number in count():
        buyer, seller = (f"D{firm}" for firm in random.sample(range(20), 2))
        quantity, price = random.randint(1, 500), random.randint(995, 1_005)
        yield "enter", f"b{number}", buyer, "buy", quantity, price
        yield "enter", f"s{number}", seller, "sell", quantity, price
        yield "enter", f"c{number}", buyer, "buy", quantity, price
        yield "cancel", f"c{number}", buyer, "", "", ""


def _megabytes(folder: Path, *arguments: str) -> float:
    command = [sys.executable, "-c", LAUNCHER, sys.executable, "-m", "licit", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, env={})
    if done.returncode:
        raise RuntimeError(f"`licit {' '.join(arguments)}` failed: {done.stderr}")
    return int(done.stdout) / 1024

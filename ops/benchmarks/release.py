"""Today's server beside the first release's. Both run as `licit serve --demo`."""

import subprocess
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import uvloop

from infrastructure.store.location import Location
from licit.demo.cast import bid
from licit.demo.market import TICKER
from licit.demo.venue import LIVE
from ops.benchmarks import flows
from ops.benchmarks.lean_http import request
from ops.benchmarks.load import TURNS, WARM_UP, cpu_for_each
from ops.benchmarks.turns import Turns
from ops.process import ROOT, DemoServer

RELEASE, FIRM, CONNECTIONS = "d06f80d", "ALFA", 32
UNTHROTTLED = {"LICIT_REQUESTS_PER_SECOND": "1000000"}
Requests = Callable[[str, int], list[bytes]]
"""So many, with that token."""


def measure(folder: Path, count: int) -> dict[str, float]:
    today, release = (
        DemoServer(Location(folder / n), fix=False, **UNTHROTTLED) for n in ("today", "release")
    )
    release.checkout = folder / RELEASE
    release.python = _install(release.checkout)
    found = {}
    with ExitStack() as running:
        tokens = {s: running.enter_context(s).token(FIRM.lower()) for s in (today, release)}

        def cpu(server: DemoServer, requests: Requests, count: int) -> float:
            return uvloop.run(cpu_for_each(server, requests(tokens[server], count), CONNECTIONS))

        for name, requests in (("bid", _bids), ("order", _orders)):
            for server in tokens:
                cpu(server, requests, WARM_UP)
            turns = Turns(
                TURNS,
                today=partial(cpu, today, requests, count),
                release=partial(cpu, release, requests, count),
            )
            found[f"one_firm_{name}_cpu_microseconds"] = turns.mean("today")
            found[f"release_{name}_cpu_microseconds"] = turns.mean("release")
            found[f"{name}_vs_release_cpu"] = turns.mean("today") / turns.mean("release")
    return found


def _install(checkout: Path) -> Path:
    """From this repository's history, with the libraries that it locked. Returns its Python."""
    checkout.mkdir()
    run, python = partial(subprocess.run, check=True, cwd=checkout), checkout / ".venv/bin/python"
    run(["git", "-C", ROOT, "archive", "--output", checkout / "source.tar", RELEASE])
    run(["tar", "-xf", "source.tar"])
    run([sys.executable, "-m", "venv", ".venv"])
    install = ["install", "--quiet", "--constraint", "requirements.lock", "--editable", "."]
    run([python, "-m", "pip", *install], stdout=sys.stderr)
    return python


def _bids(token: str, count: int) -> list[bytes]:
    bids = (bid(FIRM, 1_000 + number, f"99.{number % 4_000:04}")[1] for number in range(count))
    return [request("POST", f"/v1/auctions/{LIVE}/counteroffers", token, each) for each in bids]


def _orders(token: str, count: int) -> list[bytes]:
    orders = flows.orders(count, [FIRM])
    return [request("POST", f"/v1/markets/{TICKER}/orders", token, each) for _, each in orders]

"""`licit serve` on the auction day's clock: `python -m ops.benchmarks.server serve ...`."""

from licit.cli import app
from licit.runtime import venue
from ops.benchmarks.workload import AuctionDayClock
from ops.process import Server


class BenchServer(Server):
    COMMAND = ("ops.benchmarks.server", "serve")


if __name__ == "__main__":
    vars(venue)["Clock"] = AuctionDayClock
    app()

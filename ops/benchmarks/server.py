"""The real server, on the auction day's clock: `python -m ops.benchmarks.server FOLDER [URL]`."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from infrastructure import logs
from infrastructure.settings import Settings
from infrastructure.store.location import Location
from licit.runtime.venue import Venue
from licit.server import process
from ops.benchmarks.workload import AuctionDayClock

ROOT = Path(__file__).parents[2]


@contextmanager
def serving(location: Location) -> Iterator[int]:
    """Yields its port. Its log goes to a file, as a real one's would."""
    command = [
        sys.executable,
        "-m",
        "ops.benchmarks.server",
        str(location.folder),
        location.url or "",
    ]
    with (
        (location.folder / "server.log").open("wb") as log,
        subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=log) as process,
    ):
        assert process.stdout
        try:
            yield int(process.stdout.readline())
        finally:
            process.kill()


if __name__ == "__main__":
    place = Location(Path(sys.argv[1]), sys.argv[2] or None)
    with place.open() as store:
        logs.configure()
        venue = Venue(store, place.key_file, Settings(), AuctionDayClock())
        listener = process.listen("127.0.0.1", 0)
        print(listener.getsockname()[1], flush=True)
        process.serve(venue, listener)

"""Serving a rehearsal of the user's own auction, in a store that is made for it."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from infrastructure import logs
from infrastructure.clock import Clock
from infrastructure.errors import InputError
from infrastructure.settings import Settings
from infrastructure.store.location import Location
from licit.demo.logins import LOGINS_FILE
from licit.demo.rehearsal import Rehearsal
from licit.runtime.keys import signing_key
from licit.runtime.venue import Venue
from licit.server import process


def rehearse(rehearsal: Rehearsal, folder: Path | None, host: str, port: int) -> None:
    """It reads no `LICIT_*` variable: those are the real venue's store, address and identity."""
    with (
        _unused(folder) as location,
        process.listen(host, port) as listener,
        location.open(create_as="rehearsal") as store,
    ):
        clock, logins = Clock(), location.folder / LOGINS_FILE
        rehearsal.set_up(store, signing_key(store, location.key_file, clock), logins, clock)
        logs.configure(quiet=True)
        venue = Venue(store, location.key_file, Settings.model_construct(), clock)
        venue.chores.append(partial(rehearsal.run_rivals, venue))
        print(f"Licit is serving {store.database.name} at {process.url_of(listener)}")
        print(rehearsal.welcome(logins))
        if folder is None:
            print("Ctrl-C stops it, and deletes its store. To keep one, start with --data DIR.")
        sys.stdout.flush()
        process.serve(venue, listener)


@contextmanager
def _unused(folder: Path | None) -> Iterator[Location]:
    if folder is None:
        with TemporaryDirectory(prefix="licit-rehearsal-") as temporary:
            yield Location(Path(temporary))
    elif folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(f"{folder} is in use; a rehearsal needs a new or empty folder of its own")
    else:
        yield Location(folder)

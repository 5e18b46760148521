"""From a store's location to a venue that is being served."""

import sys
from contextlib import suppress

from infrastructure import logs
from infrastructure.clock import Clock
from infrastructure.errors import StoreError, WriterBusy
from infrastructure.settings import read_settings
from infrastructure.store.location import Location
from licit.demo.finished import open_rehearsal
from licit.demo.logins import LOGINS_FILE
from licit.demo.venue import set_up, welcome
from licit.fix.gateway import Gateway
from licit.runtime.keys import signing_key
from licit.runtime.venue import Venue
from licit.server import process
from licit.server.fix_port import FixPort


def start(
    location: Location, host: str, port: int, *, demo: bool, fix: FixPort | None = None
) -> None:
    """It says on standard output where it serves, and returns once the server has stopped."""
    settings = read_settings()
    logins = location.folder / LOGINS_FILE
    with open_rehearsal(location) if demo else location.open(create_as="real") as store:
        if demo:
            key = signing_key(store, location.key_file, Clock())
            with suppress(WriterBusy):  # The server that is writing has done it.
                set_up(store, key, logins)
        elif store.purpose != "real":
            raise StoreError(f"the store in {store.database.name} is a rehearsal; add --demo")
        if not location.url:
            store.become_writer()
        # A line for each request would scroll the rehearsal's logins out of sight.
        logs.configure(quiet=demo and sys.stderr.isatty())
        listener = process.listen(host, port)
        fix_listener = fix and process.listen(host, fix.port)
        tls = fix.tls(fix_listener) if fix and fix_listener else None
        process.spare_the_collector()  # Loading a long day makes millions of objects.
        address = settings.address or process.address_for_peers(listener)
        venue = Venue(store, location.key_file, settings, address=address)
        print(f"Licit is serving {store.database.name} at {process.url_of(listener)}")
        gateway = Gateway(venue, fix_listener, tls) if fix_listener else None
        if fix_listener:
            where = process.url_of(fix_listener).removeprefix("http://")
            print(f"FIX 4.4 is at {where}{', with TLS' if tls else ''}")
        if not venue.queue.is_writer:
            print("Another server is writing. This one follows it, and takes over if it stops.")
        elif demo:
            print(welcome(logins, with_passwords=sys.stdout.isatty()))
        elif not venue.register.users:
            print("Nobody can log in yet: stop the server, and run `licit add-operator NAME`.")
        sys.stdout.flush()
        process.serve(venue, listener, gateway)

"""The commands that run and look after a venue. They import the server only when called."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer, prompt

from infrastructure.clock import Clock
from infrastructure.errors import StoreError, WriterBusy
from infrastructure.store.location import Location
from licit.cli.options import DATA, DEMO_DATA, Data, Database, Format
from licit.cli.output import Table, emit, warn

app = Typer()


@app.command()
def serve(
    data: Annotated[
        Path | None,
        Option(
            envvar="LICIT_DATA",
            metavar="DIR",
            help="The folder of the store and its signing key. [default: licit-data or licit-demo]",
        ),
    ] = None,
    database: Database = None,
    host: Annotated[
        str, Option(envvar="LICIT_HOST", help="The address to listen on.")
    ] = "127.0.0.1",
    port: Annotated[
        int, Option(envvar="LICIT_PORT", min=0, max=65535, help="With 0, any free one.")
    ] = 8000,
    demo: Annotated[
        bool, Option("--demo", envvar="LICIT_DEMO", help="Rehearse with invented firms.")
    ] = False,
) -> None:
    """Serve live auctions over HTTP."""
    from infrastructure import logs
    from infrastructure.settings import read_settings
    from licit.demo.finished import open_rehearsal
    from licit.demo.venue import set_up, welcome
    from licit.runtime.keys import signing_key
    from licit.runtime.venue import Venue
    from licit.server import process as server

    settings, location = read_settings(), Location(data or (DEMO_DATA if demo else DATA), database)
    logins = location.folder / "demo-logins.json"
    with open_rehearsal(location) if demo else location.open(create_as="real") as store:
        if demo:
            key = signing_key(store, location.key_file, Clock())
            with suppress(WriterBusy):  # The server that is writing has done it.
                set_up(store, key, logins)
        elif store.purpose != "real":
            raise StoreError(f"the store in {store.database.name} is a rehearsal; add --demo")
        if not database:
            store.become_writer()
        # A line for each request would scroll the rehearsal's logins out of sight.
        logs.configure(quiet=demo and sys.stderr.isatty())
        listener = server.listen(host, port)
        server.spare_the_collector()  # Loading a long day makes millions of objects.
        address = settings.address or server.address_for_peers(listener)
        venue = Venue(store, location.key_file, settings, address=address)
        print(f"Licit is serving {store.database.name} at {server.url_of(listener)}")
        if not venue.queue.is_writer:
            print("Another server is writing. This one follows it, and takes over if it stops.")
        elif demo:
            print(welcome(logins, with_passwords=sys.stdout.isatty()))
        elif not venue.register.users:
            print("Nobody can log in yet: stop the server, and run `licit add-operator NAME`.")
        sys.stdout.flush()
        server.serve(venue, listener)


@app.command("add-operator")
def add_operator(
    username: Annotated[str, Argument(help="Letters, digits, dots, dashes and underscores.")],
    data: Data = DATA,
    database: Database = None,
) -> None:
    """Add an operator, or reset one's password. It is asked for, or read from standard input."""
    from infrastructure.auth.credentials import MAX_PASSWORD
    from licit.services.register import participants

    if sys.stdin.isatty():
        password = prompt("Password", hide_input=True, confirmation_prompt=True)
    else:
        password = sys.stdin.readline(MAX_PASSWORD + 1).rstrip("\r\n")
    if participants.add_operator(Location(data, database), username, password):
        print(f"{username} can now log in as an operator.")
    else:
        warn([f"{username} existed; its password is changed, and its tokens are revoked"])


@app.command()
def keys(
    rotate: Annotated[
        bool, Option("--rotate", help="First replace the signing key. Stop the server before.")
    ] = False,
    data: Data = DATA,
    database: Database = None,
    format: Format = "table",
) -> None:
    """Show the public keys that check the venue's signatures. The last is the current one."""
    from licit.runtime.keys import read_register, rotate_key, signing_key

    location = Location(data, database)
    with location.open() as store:
        if rotate:
            rotate_key(store, location.key_file, Clock())
        elif not read_register(store).public_keys:
            signing_key(store, location.key_file, Clock())
        table = Table("Keys", ("id", "public_key"), list(read_register(store).public_keys.items()))
    emit(format, {"keys": table}, table)

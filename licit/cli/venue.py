"""The commands that run and look after a venue. They import the server only when called."""

import sys
from decimal import Decimal
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer, prompt

from licit.cli.options import DATA, DEMO_DATA, Data, Database, Format, number_option
from licit.cli.output import Table, emit, warn
from licit.services.boundary import MAX_PASSWORD, InputError, Location
from licit.services.register.keys import public_keys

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
    fix_port: Annotated[
        int | None,
        Option(envvar="LICIT_FIX_PORT", min=0, max=65535, help="Also take FIX 4.4 on this port."),
    ] = None,
    fix_certificate: Annotated[
        Path | None,
        Option(envvar="LICIT_FIX_CERTIFICATE", metavar="PEM", help="For TLS on the FIX port."),
    ] = None,
    fix_key: Annotated[
        Path | None, Option(envvar="LICIT_FIX_KEY", metavar="PEM", help="That certificate's key.")
    ] = None,
) -> None:
    """Serve live auctions and markets over HTTP and FIX."""
    from licit.server.fix_port import FixPort
    from licit.server.starting import start

    if fix_key and not fix_certificate:
        raise InputError("--fix-key needs --fix-certificate")
    if fix_certificate and fix_port is None:
        raise InputError("--fix-certificate needs --fix-port")
    fix = None if fix_port is None else FixPort(fix_port, fix_certificate, fix_key)
    location = Location(data or (DEMO_DATA if demo else DATA), database)
    start(location, host, port, demo=demo, fix=fix)


@app.command()
def rehearse(
    form: Annotated[Path, Argument(help="The order form, as TOML.")],
    rivals: Annotated[int, Option(min=0, max=100, help="How many simulated dealers bid.")] = 0,
    around: Annotated[
        Decimal | None, number_option("The price or yield that the rivals bid around.")
    ] = None,
    seed: Annotated[int | None, Option(help="Another one gives other rivals' bids.")] = None,
    data: Annotated[
        Path | None, Option(metavar="DIR", help="Keep its store in this new folder.")
    ] = None,
    host: Annotated[str, Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="With 0, any free one.")] = 8000,
) -> None:
    """Rehearse your own auction now, on a practice venue."""
    from licit.demo.rehearsal import Rehearsal
    from licit.server import rehearsing

    if not rivals and (around, seed) != (None, None):
        raise InputError("--around and --seed need --rivals")
    rehearsing.rehearse(Rehearsal(form, rivals, around, seed or 0), data, host, port)


@app.command("add-operator")
def add_operator(
    username: Annotated[str, Argument(help="Letters, digits, dots, dashes and underscores.")],
    data: Data = DATA,
    database: Database = None,
) -> None:
    """Add an operator, or reset one's password. It is asked for, or read from standard input."""
    from licit.services.register import participants

    if sys.stdin.isatty():
        password = prompt("Password", hide_input=True, confirmation_prompt=True)
    else:
        password = sys.stdin.readline(MAX_PASSWORD + 1).rstrip("\r\n")
    if participants.add_operator(Location(data, database), username, password):
        print(f"{username} can now log in as an operator.")
    else:
        changed = "its password is changed, and its tokens are revoked"
        warn([f"{username} existed; {changed}, as is any second factor"])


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
    found = public_keys(Location(data, database), rotate=rotate)
    table = Table("Keys", ("id", "public_key"), list(found.items()))
    emit(format, {"keys": table}, table)

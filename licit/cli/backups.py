"""The commands that keep a copy of a store, and bring it back."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Typer

from licit.cli.export import Output
from licit.cli.options import DATA, Data, Database
from licit.cli.output import warn
from licit.cli.progress import progress
from licit.services.audit import backups
from licit.services.boundary import Location
from licit.services.register.keys import has_a_foreign_key

app = Typer()


@app.command()
def backup(output: Output, data: Data = DATA, database: Database = None) -> None:
    """Copy a store, but not its signing key, to one file."""
    location = Location(data, database)
    with progress() as step:
        events = backups.back_up(location, output, step("Copying"))
    print(f"Wrote {output}, with {events:,} events. It holds sealed bids and personal data.")
    print(f"The signing key is not in it: keep a copy of {location.key_file} too.")
    if not database and has_a_foreign_key(location):
        warn(["that key is not this store's; if its venue is in PostgreSQL, add --database"])


@app.command()
def restore(
    file: Annotated[Path, Argument(help="From `licit backup`, of either database.")],
    data: Data = DATA,
    database: Database = None,
) -> None:
    """Verify a backup, and make a store of it in an empty place."""
    location = Location(data, database)
    with progress() as step:
        found = backups.restore(file, location, step("Restoring"))
    print(
        f"Restored {found.events:,} events to {found.what}. They are chained and sealed, and "
        "deciding every command again gives the same."
    )
    if found.signers:
        print(
            f"The signing key is not in a backup: before you serve, the key {found.signers[-1]} "
            f"must be at {location.key_file}."
        )

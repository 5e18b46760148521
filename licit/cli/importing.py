"""`licit import`."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from licit.cli.options import DATA, Data, Database, Format
from licit.cli.output import Table, emit, warn
from licit.services.boundary import InputError, Location

app = Typer()


@app.command("import")
def import_records(
    file: Annotated[Path, Argument(help="The records, as CSV or xlsx.")],
    dry_run: Annotated[bool, Option("--dry-run", help="Check it, and store nothing.")] = False,
    new_links: Annotated[
        bool, Option("--new-links", help="Replace the links of users who have no password yet.")
    ] = False,
    url: Annotated[
        str, Option(help="Where users reach the venue, for their links.")
    ] = "http://127.0.0.1:8000",
    data: Data = DATA,
    database: Database = None,
    format: Format = "table",
) -> None:
    """Load firms, accounts, users and securities from a file."""
    from licit.services.register.importing import ImportedRow, Options, import_file

    if not re.fullmatch(r"https?://[^\s/?#]+/?", url):
        raise InputError("--url: should be an address with no path, such as https://licit.example")
    done = import_file(Location(data, database), file, Options(url, dry_run, new_links))
    rows = Table.of("Records", ImportedRow, done.items)
    if format == "table":
        linked = [(item.key, item.expires, item.link) for item in done.items if item.link]
        title = "Give each user the link, which sets a password once. It is not shown again."
        links = [Table(title, ("username", "expires", "link"), linked)] if linked else []
        emit(format, {}, rows.only("row", "record", "key", "outcome"), *links)
        added = "Dry run, so nothing was stored. To add" if dry_run else "Added"
        print(f"{added}: {done.new:,}. On record already: {done.unchanged:,}.")
    else:
        emit(format, dict(done) | {"items": rows}, rows)
    if done.awaited and not new_links:
        waiting = f"users who have set no password yet: {len(done.awaited):,}"
        warn([f"{waiting}; if their links are lost or have expired, add --new-links"])

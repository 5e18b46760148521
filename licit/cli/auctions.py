"""The commands that put auctions into a store, and read them back."""

from pathlib import Path
from shlex import quote
from typing import Annotated, Literal

from typer import Argument, Option, Typer

from domain.allocation.ladder import Ladder
from domain.market.state import MarketDay
from infrastructure.clock import Clock
from infrastructure.files.book import read_book
from infrastructure.files.form import read_form
from infrastructure.store.location import Location
from licit.cli.market import emit_day
from licit.cli.options import (
    DATA,
    DEMO_DATA,
    Book,
    Data,
    Database,
    DecimalMark,
    Format,
    StoredName,
)
from licit.cli.output import Table, emit, warn
from licit.cli.progress import progress
from licit.cli.tables import book_table, emit_stored, emit_trail, ladder_table, refusals_table
from licit.demo import finished
from licit.runtime.keys import signing_key
from licit.services import history
from licit.services.auction.importing import import_auction
from projections.auction.book import Level, book_rows, levels
from projections.auction.summary import AuctionSummary
from projections.core.audit import audit_row
from projections.market.public import MarketSummary

app = Typer()


@app.command()
def demo(data: Data = DEMO_DATA, database: Database = None, format: Format = "table") -> None:
    """Run an invented bond auction, from form to trades."""
    with finished.open_rehearsal(Location(data, database)) as store:
        auction, records = history.replay(store, finished.NAME)
        history.check_replay(store, finished.NAME)
    form = auction.form
    if format != "table":
        emit_stored(format, auction, {"auction": form.auction})
        return
    print(f"{form.auction}: {form.auctioneer} sells {form.quantity:,} of {form.security.name}")
    print(
        f"Multiple-price, pro-rata, minimum price {form.limit_price}. One dealer gets at most "
        f"{form.max_share}%,\nand non-competitive counteroffers at most "
        f"{form.non_competitive_share}%.\n"
    )
    ladder = Ladder(form, auction.book.offers(), form.limit_price)
    emit(format, {}, book_table(book_rows(auction)), ladder_table(ladder.rows(100_000)))
    emit_stored(format, auction, {})
    where = "--database URL" if database else f"--data {quote(str(data))}"
    print(
        f"Replay check: {len(records)} events read back, their hash chain holds, and deciding\n"
        "every command again gives the same trades.\n\n"
        "Try next:\n"
        f"  licit replay {form.auction} {where} --at 10:30\n"
        f"  licit replay {form.auction} {where} --show audit\n"
        f"  licit explain {form.auction} 12 {where}\n"
        f"  licit export bundle {form.auction} {where} -o demo.zip\n"
        "  licit verify demo.zip\n"
        "  licit allocate --help"
    )


@app.command()
def run(
    form: Annotated[Path, Argument(help="The order form, as TOML.")],
    book: Book,
    data: Data = DATA,
    database: Database = None,
    decimal_mark: DecimalMark = None,
    format: Format = "table",
) -> None:
    """Take an order form and a book to trades, and store it all."""
    order_form, order = read_form(form)
    with progress() as step:
        lines = read_book(
            book,
            quote=order_form.quote,
            day=order_form.date,
            decimal_mark=decimal_mark,
            track=step("Reading"),
            warn=warn,
        )
        location = Location(data, database)
        with location.open(create_as="real") as store:
            key = signing_key(store, location.key_file, Clock())
            auction, refused = import_auction(
                store, key, order_form, order, lines, step("Entering")
            )
    refusals = refusals_table(refused)
    emit_stored(format, auction, {"auction": order_form.auction, "refused": refusals})
    warn(f"{book}: row {r.row} was refused: {f}" for r, faults in refused for f in faults)
    if format == "table":
        print(f"Stored as {order_form.auction} in {store.database.name}.")


@app.command("list")
def list_(data: Data = DATA, database: Database = None, format: Format = "table") -> None:
    """List the stored auctions and market days."""
    with Location(data, database).open() as store:
        summaries, days = history.list_auctions(store), history.list_markets(store)
    table = Table.of("Auctions", AuctionSummary, summaries).only(
        "auction", "date", "security", "isin", "side", "quantity", "phase", "ending", "origin"
    )
    markets = Table.of("Market days", MarketSummary, days)
    if format == "csv":
        table = table._replace(rows=[*table.rows, *map(_as_listed, days)])
    emit(format, {"auctions": table, "markets": markets}, table, *([markets] if days else []))


def _as_listed(day: MarketSummary) -> tuple[object, ...]:
    """CSV has one table, in which a market day has no side, quantity or ending."""
    return day.market, day.date, day.name, day.isin, None, None, day.phase, None, day.origin


@app.command()
def replay(
    auction: StoredName,
    at: Annotated[
        str | None,
        Option(metavar="TIME", help="As of 10:30 on its day, or 2026-03-26T09:30:00Z."),
    ] = None,
    show: Annotated[
        Literal["book", "levels", "trades", "audit"] | None,
        Option(help="[default: the trades at the end, and the book until then]"),
    ] = None,
    data: Data = DATA,
    database: Database = None,
    format: Format = "table",
) -> None:
    """Show an auction or a market day as it stood at any moment."""
    with Location(data, database).open() as store, progress() as step:
        past = history.look_back(store, auction, at, step("Replaying"))
    state, records, _ = past
    if isinstance(state, MarketDay):
        emit_day(format, past, show)
        return
    heading = {"auction": auction, "phase": state.phase, "ending": state.ending}
    if format == "table":
        print(f"{auction} after {len(records):,} events: {state.ending or state.phase}\n")
    if show == "trades" or (show is None and state.ending == "traded"):
        emit_stored(format, state, heading)
    elif show == "audit":
        emit_trail(format, heading, map(audit_row, records))
    elif show == "levels":
        table = Table.of("Levels", Level, levels(book_rows(state)))
        emit(format, heading | {"levels": table}, table)
    else:
        table = book_table(book_rows(state))
        emit(format, heading | {"book": table} | ({} if show else {"trades": []}), table)

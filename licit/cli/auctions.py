"""The commands that put auctions into a store, and read them back."""

from collections.abc import Callable
from pathlib import Path
from shlex import quote
from typing import Annotated, Any, Literal

from typer import Argument, Option, Typer

from domain.allocation.ladder import Ladder
from domain.auction.state import Auction
from licit.cli.market_days import emit_day, only_a_contract_has
from licit.cli.options import (
    DATA,
    DEMO_DATA,
    Book,
    Data,
    Database,
    DecimalMark,
    Format,
    FormatName,
    StoredName,
)
from licit.cli.output import Table, emit, warn
from licit.cli.progress import progress
from licit.cli.tables import book_table, emit_stored, emit_trail, ladder_table, refusals_table
from licit.demo import finished
from licit.services import history
from licit.services.auction.importing import import_files
from licit.services.boundary import Location
from projections.auction.book import Level, book_rows, levels
from projections.auction.summary import AuctionSummary
from projections.core.audit import audit_row
from projections.market.public import MarketSummary

app = Typer()


@app.command()
def demo(data: Data = DEMO_DATA, database: Database = None, format: Format = "table") -> None:
    """Run an invented bond auction, from form to trades."""
    auction, records = finished.replayed(Location(data, database))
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
    with progress() as step:
        auction, refused, stored_in = import_files(
            Location(data, database), form, book, decimal_mark, step, warn
        )
    refusals = refusals_table(refused)
    emit_stored(format, auction, {"auction": auction.form.auction, "refused": refusals})
    warn(f"{book}: row {r.row} was refused: {f}" for r, faults in refused for f in faults)
    if format == "table":
        print(f"Stored as {auction.form.auction} in {stored_in}.")


@app.command("list")
def list_(data: Data = DATA, database: Database = None, format: Format = "table") -> None:
    """List the stored auctions and market days."""
    summaries, days = history.listed(Location(data, database))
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
        Literal["book", "levels", "trades", "audit", "products", "positions"] | None,
        Option(help="[default: the trades at the end, and the book until then]"),
    ] = None,
    data: Data = DATA,
    database: Database = None,
    format: Format = "table",
) -> None:
    """Show an auction or a market day as it stood at any moment."""
    with progress() as step:
        past = history.look_back(Location(data, database), auction, at, step("Replaying"))
    _emitter_of(past.stream)(format, past, show)


def _emit_auction(format: FormatName, past: history.Past[Auction], show: str | None) -> None:
    state, records, auction = past.state, past.records, past.state.form.auction
    if show in ("products", "positions"):
        raise only_a_contract_has(show)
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


_Emitter = Callable[[FormatName, history.Past[Any], str | None], None]
_emitter_of = history.for_each_kind(dict[str, _Emitter](auction=_emit_auction, market=emit_day))

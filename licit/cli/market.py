"""`licit market run`, and how `licit replay` shows a market day."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from operator import attrgetter
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from domain.market.day import Trade
from domain.market.state import MarketDay
from domain.market.xtend.opening import OpenDay
from licit.cli.options import (
    DATA,
    Data,
    Database,
    DecimalMark,
    Format,
    FormatName,
    day_option,
    positive_option,
)
from licit.cli.output import Table, emit, figures, warn
from licit.cli.progress import progress
from licit.cli.tables import emit_trail, refusals_table
from licit.services.boundary import InputError, Location
from licit.services.history import Past
from licit.services.market import importing
from projections.market import replayed

app = Typer(name="market", help="The order-book market.", no_args_is_help=True)
TRADE_COLUMNS = (
    *("id", "at", "kind", "quantity", "price"),
    *("buy", "sell", "buyer", "seller", "aggressor"),
)


@app.command()
def run(
    orders: Annotated[Path, Argument(help="A day's orders, as CSV or xlsx.")],
    ticker: Annotated[str | None, Option(help="[default: from the file's name]")] = None,
    day: Annotated[date | None, day_option("--date", "[default: the file's, or today]")] = None,
    reference_price: Annotated[
        Decimal | None, positive_option("[default: the median of the first nine prices]")
    ] = None,
    band: Annotated[
        int | None, Option(min=1, max=6, help="The liquidity band. [default: the ticker's, or 6]")
    ] = None,
    tick: Annotated[Decimal | None, positive_option("One tick in place of the band's.")] = None,
    isin: Annotated[str | None, Option(help="[default: the listed one, or a stand-in]")] = None,
    euro_rate: Annotated[
        Decimal | None, positive_option("In forints, for an instrument in euros.")
    ] = None,
    data: Data = DATA,
    database: Database = None,
    decimal_mark: DecimalMark = None,
    format: Format = "table",
) -> None:
    """Take a day's orders through every phase, and store it all."""
    if band and tick:
        raise InputError("--band: only chooses the ticks, which --tick replaces; give one of them")
    symbol = importing.ticker_from(orders.stem) if ticker is None else ticker.upper()
    chosen = importing.Choices(symbol, isin, reference_price, band, tick, euro_rate)
    with progress() as step:
        file = importing.import_file(
            Location(data, database), orders, day, chosen, decimal_mark, step
        )
    state, trades, refused = file.played
    given = {
        "ticker": ticker,
        "date": file.is_dated,
        "reference_price": reference_price,
        "tick" if tick else "band": tick or band,
    }
    terms = {name: _terms(file.opening)[name] for name in given}
    assumed = [name for name, value in given.items() if not value]
    refusals = refusals_table(refused)
    heading = {"market": state.name, **terms, "assumed": assumed, "refused": refusals}
    _emit_trades(format, trades, heading, refusals, _terms_table(terms, assumed))
    warn(file.warnings)
    warn(f"{orders}: row {r.row} was refused: {f}" for r, faults in refused for f in faults)
    if format == "table":
        print(f"Stored as {state.name} in {file.stored_in}.")


def _terms(opening: OpenDay) -> dict[str, object]:
    instrument = opening.instrument
    return {
        "ticker": instrument.ticker,
        "date": opening.day,
        "reference_price": opening.reference_price,
        "band": instrument.xtend_terms and instrument.xtend_terms.band,
        "tick": opening.parameters.tick_table[0].ticks[0],
    }


def _terms_table(terms: Mapping[str, object], assumed: list[str]) -> Table:
    notes = {name: f"assumed; set it with --{name.replace('_', '-')}" for name in assumed}
    rows = [(name.replace("_", " "), value, notes.get(name, "")) for name, value in terms.items()]
    return Table("Terms", (), rows)


def _emit_trades(
    format: FormatName, made: Sequence[Trade], heading: Mapping[str, object], *more: Table
) -> None:
    trades = Table("Trades", TRADE_COLUMNS, list(map(attrgetter(*TRADE_COLUMNS), made)))
    headline = replayed.figures_of(made)._asdict()
    shown = trades.only(*trades.columns[1:]) if format == "table" else trades
    document = {**heading, **headline, "trades": trades}
    emit(format, document, shown, *more, figures("Result", headline))


def emit_day(format: FormatName, past: Past[MarketDay], show: str | None) -> None:
    day = past.state
    heading = {"market": day.name, "phase": day.phase, "reference_price": day.book.reference}
    if format == "table":
        print(f"{day.name} after {len(past.records):,} events: {day.phase}\n")
    if show == "trades" or (show is None and day.finished):
        _emit_trades(format, list(replayed.trades_in(past.records)), heading)
    elif show == "audit":
        secret_from = replayed.running_call(past.unfinished)
        emit_trail(format, heading, replayed.audit_trail(past.records, secret_from))
    elif show == "levels":
        table = Table.of("Levels", replayed.PriceLevel, replayed.price_levels(day))
        emit(format, heading | {"levels": table}, table)
    else:
        table = Table.of("Book", replayed.RestingOrder, replayed.resting_orders(day))
        emit(format, heading | {"book": table}, table)

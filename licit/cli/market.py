"""`licit market run`."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from domain.reference.code2011 import Kind
from domain.reference.derivatives import Group
from domain.reference.instruments import Rules
from domain.reference.makers import Duty
from domain.reference.securities import Currency
from licit.cli.market_days import emit_trades
from licit.cli.options import (
    DATA,
    Data,
    Database,
    DecimalMark,
    Format,
    contract_option,
    day_option,
    number_option,
    or_none_option,
    positive_option,
    quantity_option,
)
from licit.cli.output import Table, warn
from licit.cli.progress import progress
from licit.cli.tables import refusals_table
from licit.services.boundary import Location
from licit.services.market import importing
from licit.services.market.import_rules.choices import Choices, Halt, OrNone, option

app = Typer(name="market", help="Run a market day from a file of orders.", no_args_is_help=True)


@app.command()
def run(
    orders: Annotated[Path, Argument(help="A day's orders, as CSV or xlsx.")],
    rules: Annotated[Rules | None, Option(help="[default: xtend]")] = None,
    ticker: Annotated[str | None, Option(help="[default: from the file's name]")] = None,
    day: Annotated[date | None, day_option("--date", "[default: the file's, or today]")] = None,
    reference_price: Annotated[
        Decimal | None, positive_option("Xtend. [default: the median of the first nine prices]")
    ] = None,
    band: Annotated[
        int | None,
        Option(min=1, max=6, help="Xtend: the liquidity band. [default: the ticker's, or 6]"),
    ] = None,
    tick: Annotated[Decimal | None, positive_option("One tick for all prices.")] = None,
    isin: Annotated[str | None, Option(help="[default: the listed one, or a stand-in]")] = None,
    euro_rate: Annotated[
        Decimal | None, positive_option("Xtend: in forints, for an instrument in euros.")
    ] = None,
    kind: Annotated[Kind | None, Option(help="Code. [default: b, or debt by its terms]")] = None,
    lot: Annotated[int | None, quantity_option("Code. [default: 1]")] = None,
    min_quantity: Annotated[int | None, quantity_option("Code: the smallest order.")] = None,
    currency: Annotated[Currency | None, Option(help="Code, derivatives. [default: HUF]")] = None,
    base_price: Annotated[
        OrNone | None, or_none_option("Code. [default: none, so the first trade sets it]")
    ] = None,
    first_day: Annotated[bool | None, Option(help="Code: its first trading day.")] = None,
    entry_limit: Annotated[OrNone | None, or_none_option("Code: in %. [default: by kind]")] = None,
    pause_limit: Annotated[OrNone | None, or_none_option("Code: in %. [default: by kind]")] = None,
    maker: Annotated[
        list[Duty] | None, contract_option("Code, derivatives: a maker's contract. Repeatable.")
    ] = None,
    face_value: Annotated[Decimal | None, positive_option("Code, debt. [default: 10000]")] = None,
    maturity: Annotated[date | None, day_option("--maturity", "Code, debt: for yields.")] = None,
    coupon: Annotated[Decimal | None, number_option("Code, a bond: in % a year.")] = None,
    issue: Annotated[date | None, day_option("--issue", "Code, a bond.")] = None,
    first_coupon: Annotated[date | None, day_option("--first-coupon", "Code, a bond.")] = None,
    ex_date: Annotated[date | None, day_option("--ex-date", "Code, a bond.")] = None,
    group: Annotated[Group | None, Option(help="Derivatives. [default: equity]")] = None,
    products: Annotated[
        Path | None,
        Option(metavar="FILE", help="Derivatives: their terms. [default: futures with no limits]"),
    ] = None,
    positions: Annotated[
        Path | None, Option(metavar="FILE", help="Derivatives: those at the start. [default: none]")
    ] = None,
    data: Data = DATA,
    database: Database = None,
    decimal_mark: DecimalMark = None,
    format: Format = "table",
) -> None:
    """Take a day's orders through every phase, and store it all.

    What is left out comes from the listed instrument, if the store has it.
    """
    chosen = Choices(
        ticker=importing.ticker_from(orders.stem) if ticker is None else ticker.upper(),
        rules=rules,
        isin=isin,
        tick=tick,
        reference_price=reference_price,
        band=band,
        euro_rate=euro_rate,
        kind=kind,
        lot=lot,
        min_quantity=min_quantity,
        currency=currency,
        base_price=base_price,
        first_day=first_day,
        entry_limit=entry_limit,
        pause_limit=pause_limit,
        maker=tuple(maker) if maker else None,
        face_value=face_value,
        maturity=maturity,
        coupon=coupon,
        issue=issue,
        first_coupon=first_coupon,
        ex_date=ex_date,
        group=group,
        products=products,
        positions=positions,
        decimal_mark=decimal_mark,
    )
    with progress() as step:
        file = importing.import_file(Location(data, database), orders, day, chosen, step)
    state, trades, refused, halts = file.played
    terms = {"ticker": chosen.ticker, "date": state.day, **file.terms}
    given = {"ticker": ticker, "date": file.is_dated} | dict.fromkeys(chosen.given(*file.terms), 1)
    assumed = [name for name in terms if not given.get(name)]
    tables = {} if halts is None else {"halts": Table.of("Halts", Halt, halts)}
    tables["refused"] = refusals_table(refused)
    heading = {"market": state.name, **terms, "assumed": assumed, **tables}
    emit_trades(format, state, trades, heading, *tables.values(), _terms_table(terms, assumed))
    warn(file.warnings)
    warn(f"{orders}: row {r.row} was refused: {f}" for r, faults in refused for f in faults)
    if format == "table":
        print(f"Stored as {state.name} in {file.stored_in}.")


def _terms_table(terms: Mapping[str, object], assumed: list[str]) -> Table:
    notes = {name: f"assumed; set it with {option(name)}" for name in assumed}
    rows = [(name.replace("_", " "), value, notes.get(name, "")) for name, value in terms.items()]
    return Table("Terms", (), rows)

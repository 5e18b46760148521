"""Another system's list of trades."""

import re
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from infrastructure.files.book import (
    HEADINGS,
    Warn,
    check_total,
    other_quote,
    read_column,
    take_total_row,
    text,
    unread_warnings,
)
from infrastructure.files.numbers import Numbers
from infrastructure.files.table import Columns, read_table
from infrastructure.files.units import check_units

ZERO = re.compile(r"0+([.,]0+)?")


class TradeLine(NamedTuple):
    counteroffer: str | None
    dealer: str | None
    quantity: int
    price: Decimal


def read_trades(
    path: Path, quote: str, decimal_mark: str | None, warn: Warn | None = None
) -> list[TradeLine]:
    """Where there is a `counteroffer` column, `id` is the trade's own."""
    headings = {name: HEADINGS[name] for name in ("id", "dealer", "quantity", "price", "yield")}
    headings["counteroffer"] = "Ellenajánlat, Counteroffer id"
    stand_ins = {"yield": "price"} if quote == "yield" else {}
    table = read_table(path, Columns(headings, ("quantity", quote), stand_ins))
    numbers = Numbers(
        [*table.cells("quantity"), *table.cells(quote)], table.delimiter, decimal_mark
    )
    stated_total = take_total_row(table)
    # Some systems list what did not trade too, often with no price.
    table.keep_rows([not ZERO.fullmatch(str(cell)) for cell in table.cells("quantity")])
    named = "counteroffer" if "counteroffer" in table.columns else "id"
    by_id = any(table.cells(named))

    if not by_id and "dealer" not in table.columns and table.rows:
        table.note(table.header[0], None, "needs a column for the id or the dealer")
        table.problems.raise_any()
    quantities = read_column(table, "quantity", numbers.quantity, required=True)
    columns = (
        read_column(table, named, text, required=by_id),
        read_column(table, "dealer", text, required=not by_id),
        quantities,
        read_column(table, quote, numbers.price, required=True),
    )
    check_total(table, numbers.quantity, stated_total, quantities)
    check_units(table)
    table.problems.raise_any()
    if warn:
        warn(unread_warnings(path, table.unread_columns(other_quote(quote))))
    return list(map(TradeLine._make, zip(*columns, strict=True)))

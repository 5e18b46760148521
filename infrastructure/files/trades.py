"""Another system's list of trades."""

from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from infrastructure.files.book import HEADINGS, read_column, take_total_row, text
from infrastructure.files.numbers import Numbers
from infrastructure.files.table import Columns, read_table


class TradeLine(NamedTuple):
    counteroffer: str | None
    dealer: str | None
    quantity: int
    price: Decimal


def read_trades(path: Path, quote: str, decimal_mark: str | None) -> list[TradeLine]:
    """Where there is a `counteroffer` column, `id` is the trade's own."""
    headings = {name: HEADINGS[name] for name in ("id", "dealer", "quantity", "price", "yield")}
    headings["counteroffer"] = "Ellenajánlat, Counteroffer id"
    stand_ins = {"yield": "price"} if quote == "yield" else {}
    table = read_table(path, Columns(headings, ("quantity", quote), stand_ins))
    numbers = Numbers(
        [*table.cells("quantity"), *table.cells(quote)], table.delimiter, decimal_mark
    )
    take_total_row(table)
    named = "counteroffer" if "counteroffer" in table.columns else "id"
    by_id = any(table.cells(named))

    def quantity(cell: object) -> int:
        return 0 if cell in ("0", 0) else numbers.quantity(cell)

    if not by_id and "dealer" not in table.columns and table.rows:
        table.note(table.header[0], None, "needs a column for the id or the dealer")
        table.raise_problems()
    columns = (
        read_column(table, named, text, required=by_id),
        read_column(table, "dealer", text, required=not by_id),
        read_column(table, "quantity", quantity, required=True),
        read_column(table, quote, numbers.price, required=True),
    )
    table.raise_problems()
    return [TradeLine._make(line) for line in zip(*columns, strict=True) if line[2]]

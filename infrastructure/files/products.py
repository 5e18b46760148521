"""A file of a derivatives contract's products. docs/market-files.md describes it."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from infrastructure.errors import InputError
from infrastructure.files import layout
from infrastructure.files.book import read_column, text
from infrastructure.files.numbers import Numbers
from infrastructure.files.order_words import Words, symbol
from infrastructure.files.table import Columns, read_table
from infrastructure.files.times import read_date

COLUMNS = Columns(
    {
        "product": "Symbol, Instrument, Series, Termék, Instrumentum, Sorozat",
        "kind": "Type, Fajta, Típus",
        "last_day": "Last trading day, Expiry, Expiry date, Lejárat, Utolsó nap, "
        "Utolsó kereskedési nap",
        "tick": "Tick size, Árlépésköz",
        "size": "Contract size, Méret, Kontraktusméret",
        "base_price": "Base, Bázisár",
        "max_move": "Maximum move, Maximális árelmozdulás, Napi maximális árelmozdulás",
        "band": "Clearing band, Sáv, Klíringsáv",
        "right": "Call/Put, Put/Call, Jog",
        "strike": "Strike price, Kötési ár, Lehívási ár",
        "step": "Strike step, Lépésköz",
        "near": "Near leg, Közeli, Közelebbi, Közelebbi láb",
        "far": "Far leg, Távoli, Távolabbi, Távolabbi láb",
        "isin": "ISIN kód",
    },
    ("product",),
)
PRICES = ("tick", "base_price", "max_move", "band", "strike", "step")
KINDS = Words(
    {
        "future": "futures, határidős",
        "option": "opció, opciós",
        "spot": "azonnali",
        "spread": "különbözeti",
    }
)
RIGHTS = Words({"call": "c, vételi", "put": "p, eladási"})


class ProductLine(NamedTuple):
    row: int
    symbol: str
    cells: Mapping[str, Any]
    """Its other values by column, without the empty ones."""


class ProductsFile(NamedTuple):
    lines: list[ProductLine]
    ignored: list[str]


def read_products(path: Path, decimal_mark: str | None = None) -> ProductsFile:
    """Raises `InputError` with every bad row and column. Listing them is checked elsewhere."""
    table = read_table(path, COLUMNS)
    figures = [cell for name in (*PRICES, "size") for cell in table.cells(name)]
    numbers = Numbers(figures, table.delimiter, decimal_mark)
    readers: Mapping[str, Callable[[object], object]] = {
        "kind": KINDS,
        "last_day": read_date,
        "size": numbers.quantity,
        **dict.fromkeys(PRICES, numbers.price),
        "right": RIGHTS,
        "near": symbol,
        "far": symbol,
        "isin": lambda cell: text(cell).upper(),
    }
    symbols = read_column(table, "product", symbol, required=True)
    columns = {name: read_column(table, name, read) for name, read in readers.items()}
    layout.check_amounts(table, [name for name in PRICES if name in table.columns])
    lines: dict[str, ProductLine] = {}
    for index, ((row, _), name) in enumerate(zip(table.rows, symbols, strict=True)):
        cells = {key: values[index] for key, values in columns.items() if values[index] is not None}
        if name and (first := lines.setdefault(name, ProductLine(row, name, cells))).row != row:
            table.note(row, "product", f"{name} is in row {first.row} too")
    table.problems.raise_any()
    if not lines:
        raise InputError(f"{path}: has no products under its header")
    return ProductsFile(list(lines.values()), table.unread_columns())

"""A file of a market day's orders. docs/market-files.md describes it."""

import re
from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from domain.core.references import MAX_REFERENCE
from domain.core.time import day_of
from domain.market.orders import AmendMarketOrder, CancelOrder, EnterOrder
from infrastructure.errors import InputError
from infrastructure.files import layout
from infrastructure.files import order_words as words
from infrastructure.files.book import read_column, read_dealers, read_ids, text
from infrastructure.files.numbers import Numbers
from infrastructure.files.order_rows import Cells, row_problems
from infrastructure.files.rows import Percentage
from infrastructure.files.table import Columns, Table, plain, read_table
from infrastructure.files.text import quoted
from infrastructure.files.times import read_date, read_time
from infrastructure.files.units import is_headed_in_percent
from infrastructure.progress import Track

Instruction = EnterOrder | AmendMarketOrder | CancelOrder
NUMERIC = ("quantity", "price", "peak", "stop", "trail", "trail_percent", "minimum", "yield")
FIELDS = {"yield": "yield_percent"}
"""Where an order's is not named as its column is."""
NO_DEALER = "UNNAMED"
MINUS, FIGURE = "[-−–‐‑]", " *([0-9.,].{0,40})"
NEGATIVE = re.compile(rf"\({FIGURE}\)|{MINUS}{FIGURE}|{FIGURE}{MINUS}")
"""As an accountant, a word processor or a typist writes it."""


class OrderLine(NamedTuple):
    row: int
    id: str
    """Of the order that it enters or changes."""
    dealer: str
    time: datetime | None
    command: Instruction


class OrdersFile(NamedTuple):
    path: Path
    day: date
    is_dated: bool
    lines: list[OrderLine]
    ignored: list[str]
    """The columns that are none of ours."""


def read_orders(
    path: Path,
    today: date,
    day: date | None = None,
    decimal_mark: str | None = None,
    track: Track = iter,
    rules: str | None = None,
) -> OrdersFile:
    """In the file's order. Raises `InputError` with every bad row and column.

    With no `rules` it is Xtend's, and a column of other rules is like any unknown one.
    """
    known = words.VOCABULARIES[rules or "xtend"]
    others = words.VOCABULARIES.values() if rules else ()
    # A security's file may well name it in a column.
    foreign = ({n: h for n, h in other.headings.items() if n != "product"} for other in others)
    table = read_table(
        path, Columns(ChainMap(dict(known.headings), *foreign), known.required), track
    )
    _refuse_foreign_columns(table, known, rules)
    _require_whole_symbols(table)
    stated = day or _first_day(table)
    day = stated or today
    columns = _read_columns(table, known, decimal_mark)
    actions = [action or "enter" for action in read_column(table, "action", words.ACTIONS)]
    ids = read_ids(table, [action == "enter" for action in actions])
    dealers = read_dealers(table, required=False)
    times = read_column(table, "time", lambda cell: _on(day, read_time(cell, day), cell))
    read_column(table, "date", lambda cell: _on(day, read_date(cell, day), cell))
    layout.check(table, "price", no_price="market", or_else="yield")

    unreadable, lines = table.problems.rows, []
    entered: dict[str, tuple[str, Cells]] = {}
    for index, (number, _) in enumerate(table.rows):
        action, id, dealer = actions[index], ids[index], dealers[index]
        cells = _cells(columns, index)
        if action == "enter":
            entered[id] = dealer or NO_DEALER, cells
        if number in unreadable:
            continue
        owner, original = entered.get(id, (NO_DEALER, cells))
        if problems := list(row_problems(table, index, action, cells, original, known)):
            for column, problem in problems:
                table.note(number, column, problem)
        else:
            command = _command(action, id, cells, known.amendable)
            lines.append(OrderLine(number, id, dealer or owner, times[index], command))
    if table.problems:
        table.problems.note(words.other_rules_hints(table.unread_headings(), rules or "xtend"))
    table.problems.raise_any()
    if not lines:
        raise InputError(f"{path}: has no orders under its header")
    return OrdersFile(path, day, stated is not None, lines, table.unread_columns())


def _refuse_foreign_columns(table: Table, known: words.Vocabulary, rules: str | None) -> None:
    """An empty one does no harm, so one sheet can serve every market."""
    number, header = table.header
    for name in [name for name in table.columns if name not in known.headings]:
        if any(cell is not None for cell in table.cells(name)):
            owners = (owner for owner, its in words.VOCABULARIES.items() if name in its.headings)
            problem = f"is for --rules {' or '.join(owners)}, and {rules} has no such thing"
            table.note(number, name, f"{quoted(header[table.columns[name]])} {problem}")


def _require_whole_symbols(table: Table) -> None:
    """Two expiries or strikes under one symbol would trade with each other."""
    _, header = table.header
    for _, index in words.OF_A_PRODUCT.found_in(header) if "product" in table.columns else ():
        first: dict[str, str] = {}
        for (number, cells), product in zip(table.rows, table.cells("product"), strict=True):
            said = "".join(plain(cell) for cell in cells[index : index + 1] if cell is not None)
            if product and said and first.setdefault(plain(product), said) != said:
                problem = (
                    f"{quoted(product)} has more than one {quoted(header[index])}; give each "
                    "product its own symbol, and head an order's last day 'until'"
                )
                table.note(number, "product", problem)
                break


def _first_day(table: Table) -> date | None:
    for name, read in (("date", read_date), ("time", read_time)):
        with suppress(ValueError):
            found = read(next(filter(None, table.cells(name)), None))
            if isinstance(found, date):
                return day_of(found) if isinstance(found, datetime) else found
    return None


def _on(day: date, moment: Any, cell: object) -> Any:
    if (day_of(moment) if isinstance(moment, datetime) else moment) != day:
        raise ValueError(f"{quoted(cell)} is not on {day}, and a file holds one day")
    return moment


def _read_columns(
    table: Table, known: words.Vocabulary, decimal_mark: str | None
) -> dict[str, list[Any]]:
    cells = [cell for name in NUMERIC if name in table.columns for cell in table.cells(name)]
    has_spreads = "product" in known.headings
    numbers = Numbers(
        list(map(_signed, cells)) if has_spreads else cells, table.delimiter, decimal_mark
    )

    def positive(cell: object) -> Decimal:
        if (number := numbers.price(cell)) <= 0:
            raise ValueError(f"{quoted(cell)} should be above 0, or empty")
        return number

    def price(cell: object) -> Decimal | None:
        is_word = isinstance(cell, str) and cell[0].isalpha()
        if is_word and plain(cell) in words.NO_PRICE:
            return None
        return numbers.price(_signed(cell)) if has_spreads else positive(cell)

    spellings: dict[str, str] = {}

    def account(cell: object) -> str:
        """Where it holds positions, one that is typed in two cases is one account."""
        name = text(cell)
        return spellings.setdefault(name.casefold(), name) if has_spreads else name

    headed_in_percent = is_headed_in_percent(table, "trail")

    def trail(cell: object) -> tuple[str, Decimal]:
        in_percent = headed_in_percent or isinstance(cell, Percentage) or "%" in str(cell)
        return "trail_percent" if in_percent else "trail", positive(cell)

    readers: Mapping[str, Callable[[object], object]] = {
        "quantity": numbers.quantity,
        "peak": numbers.quantity,
        "minimum": numbers.quantity,
        "price": price,
        "yield": numbers.price,
        "stop": positive,
        "trail": trail,
        "trail_percent": positive,
        "until": read_date,
        "account": account,
        "reference": lambda cell: text(cell, MAX_REFERENCE),
        **known.choices,
    }
    present = (name for name in readers if name in table.columns and name in known.headings)
    return {name: read_column(table, name, readers[name]) for name in present}


def _signed(cell: object) -> object:
    negative = isinstance(cell, str) and NEGATIVE.fullmatch(cell)
    return f"-{''.join(negative.groups('')).strip()}" if negative else cell


def _cells(columns: Mapping[str, list[Any]], index: int) -> Cells:
    """A yield of 0 is a value, and a "no" is none."""
    row = ((name, column[index]) for name, column in columns.items())
    return {name: value for name, value in row if value is not None and value is not False}


def _command(action: str, id: str, cells: Cells, amendable: Sequence[str]) -> Instruction:
    if action == "cancel":
        return CancelOrder(id=id)
    wanted = cells.keys() & amendable if action == "amend" else cells.keys() - {"type", "trail"}
    terms = {FIELDS.get(name, name): cells[name] for name in wanted}
    if action == "amend":
        if terms.get("validity") in words.IMMEDIATE:
            terms["validity"] = "ioc"
        return AmendMarketOrder(id=id, **_dated(terms))
    if terms.get("condition") in words.FILLS and terms.pop("condition") == "all-or-none":
        terms["all_or_none"] = True
    if "trail" in cells:
        terms.update([cells["trail"]])
    if cells.get("type") == "one-cancels-other":
        terms["one_cancels_other"] = True
    if terms.get("validity") in words.IMMEDIATE:
        terms["condition"] = terms.pop("validity")
    return EnterOrder(**_dated(terms))


def _dated(terms: Cells) -> Cells:
    return {"validity": "until-date"} | terms if "until" in terms else terms

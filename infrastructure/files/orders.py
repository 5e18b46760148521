"""A file of a market day's orders. docs/market-files.md describes it."""

from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from domain.core.time import day_of
from domain.market.orders import AmendMarketOrder, CancelOrder, EnterOrder
from infrastructure.errors import InputError
from infrastructure.files import layout
from infrastructure.files import order_words as words
from infrastructure.files.book import read_column, read_dealers, read_ids, text
from infrastructure.files.numbers import Numbers
from infrastructure.files.rows import Percentage
from infrastructure.files.table import Columns, Table, plain, read_table
from infrastructure.files.text import quoted
from infrastructure.files.times import read_date, read_time
from infrastructure.files.units import is_headed_in_percent
from infrastructure.progress import Track

Instruction = EnterOrder | AmendMarketOrder | CancelOrder
Cells = dict[str, Any]
"""A row's values by column, without the empty ones."""
NUMERIC = ("quantity", "price", "peak", "stop", "trail", "trail_percent", "minimum", "yield")
FIELDS = {"yield": "yield_percent"}
"""Where an order's is not named as its column is."""
NO_DEALER = "UNNAMED"
UNAMENDABLE = "cannot be amended; cancel the order and enter another"


class OrderLine(NamedTuple):
    row: int
    id: str
    """Of the order that it enters or changes."""
    dealer: str
    time: datetime | None
    command: Instruction


class OrdersFile(NamedTuple):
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
    headings = ChainMap(dict(known.headings), *(dict(other.headings) for other in others))
    table = read_table(path, Columns(headings, ("side", "quantity")), track)
    _refuse_foreign_columns(table, known, rules)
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
        if problems := list(_problems(table, index, action, cells, original, known.amendable)):
            for column, problem in problems:
                table.note(number, column, problem)
        else:
            command = _command(action, id, cells, known.amendable)
            lines.append(OrderLine(number, id, dealer or owner, times[index], command))
    table.problems.raise_any()
    if not lines:
        raise InputError(f"{path}: has no orders under its header")
    return OrdersFile(day, stated is not None, lines, table.unread_columns())


def _refuse_foreign_columns(table: Table, known: words.Vocabulary, rules: str | None) -> None:
    """An empty one does no harm, so one sheet can serve every market."""
    number, header = table.header
    for name in [name for name in table.columns if name not in known.headings]:
        if any(cell is not None for cell in table.cells(name)):
            owners = (owner for owner, its in words.VOCABULARIES.items() if name in its.headings)
            problem = f"is for --rules {' or '.join(owners)}, and {rules} has no such thing"
            table.note(number, name, f"{quoted(header[table.columns[name]])} {problem}")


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
    numbers = Numbers(cells, table.delimiter, decimal_mark)

    def positive(cell: object) -> Decimal:
        if (number := numbers.price(cell)) <= 0:
            raise ValueError(f"{quoted(cell)} should be above 0, or empty")
        return number

    def price(cell: object) -> Decimal | None:
        is_word = isinstance(cell, str) and cell[0].isalpha()
        return None if is_word and plain(cell) in words.NO_PRICE else positive(cell)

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
        "account": text,
        **known.choices,
    }
    present = (name for name in readers if name in table.columns and name in known.headings)
    return {name: read_column(table, name, readers[name]) for name in present}


def _cells(columns: Mapping[str, list[Any]], index: int) -> Cells:
    """A yield of 0 is a value, and a "no" is none."""
    row = ((name, column[index]) for name, column in columns.items())
    return {name: value for name, value in row if value is not None and value is not False}


def _fill(cells: Cells) -> str:
    if "all_or_none" in cells or cells.get("condition") == "all-or-none":
        return "all-or-none"
    return "minimum" if "minimum" in cells else "plain"


def _problems(
    table: Table, index: int, action: str, cells: Cells, original: Cells, amendable: Sequence[str]
) -> Iterator[tuple[str | None, str]]:
    """What makes a row unreadable. Whether its order is allowed is for the market to say."""
    if action == "enter":
        yield from _entry_problems(table, index, cells)
        return
    if table.cells("id")[index] is None:
        yield "id", f"is empty; name the order to {action}"
    if action == "cancel":
        if "side" in cells and cells["side"] != original.get("side"):
            yield "side", "is not that of the order to cancel"
        return
    if not cells.keys() & amendable:
        yield None, f"changes nothing; give a {', '.join(amendable[:-1])} or {amendable[-1]}"
    fill = _fill(original)
    implied = {"validity": "day", "condition": fill, "all_or_none": fill == "all-or-none"}
    for name, value in cells.items():
        if name == "type" and {value, original.get(name)} <= words.STOPS:
            continue
        if name not in amendable and value != original.get(name, implied.get(name)):
            yield name, UNAMENDABLE
    # A cell that says "market" or "no" is not among the values.
    also = {"price": "yield" in original, "all_or_none": implied["all_or_none"]}
    for name in ("price", *words.FLAGS):
        if (name in original or also.get(name)) and _says_no(table, index, cells, name):
            yield name, UNAMENDABLE


def _says_no(table: Table, index: int, cells: Cells, name: str) -> bool:
    return name not in cells and table.cells(name)[index] is not None


def _entry_problems(table: Table, index: int, cells: Cells) -> Iterator[tuple[str | None, str]]:
    for name in ("side", "quantity"):
        if name not in cells:
            yield name, "is empty"
    # A file that was cut short must not turn a limit order into a market order.
    for name in ("price",) if "price" in cells else ("price", "yield"):
        is_cut = len(table.rows[index][1]) <= table.columns.get(name, 0)
        if table.delimiter and is_cut and "yield" not in cells:
            yield name, f"is missing; an empty cell needs its {table.delimiter!r} too"
    kind = cells.get("type")
    if kind in ("market", "stop-market") or _says_no(table, index, cells, "price"):
        for name in sorted(cells.keys() & ("price", "yield")):
            yield name, "should be empty in a market order"
    for needed in words.TYPE_NEEDS.get(kind, ()):
        if not cells.keys() & needed:
            yield needed[0], f"is empty, but the order's type is {kind}"
    validity, condition = cells.get("validity"), cells.get("condition")
    if condition == "minimum" and "minimum" not in cells:
        yield "minimum", "is empty, but the order's condition is minimum"
    elif condition in words.FILLS and condition != _fill(cells):
        yield "condition", f"contradicts the column that makes the order {_fill(cells)}"
    elif condition == "all-or-none" and _says_no(table, index, cells, "all_or_none"):
        yield "all_or_none", "contradicts the condition all-or-none"
    if validity in words.IMMEDIATE and condition in words.IMMEDIATE and condition != validity:
        yield "condition", f"contradicts the validity {validity}"
    if "trail_percent" in cells and cells.get("trail", ("",))[0] == "trail_percent":
        yield "trail", "is a percentage, and so is trail_percent; keep one"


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

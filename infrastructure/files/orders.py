"""A file of a market day's orders. docs/market-files.md describes it."""

from collections.abc import Callable, Iterator, Mapping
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
AMENDABLE = ("quantity", "price", "peak", "stop")
NUMERIC = (*AMENDABLE, "trail", "trail_percent")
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
) -> OrdersFile:
    """In the file's order. Raises `InputError` with every bad row and column."""
    table = read_table(path, Columns(words.HEADINGS, ("side", "quantity")), track)
    stated = day or _first_day(table)
    day = stated or today
    columns = _read_columns(table, decimal_mark)
    actions = [action or "enter" for action in read_column(table, "action", words.ACTIONS)]
    ids = read_ids(table, [action == "enter" for action in actions])
    dealers = read_dealers(table, required=False)
    times = read_column(table, "time", lambda cell: _on(day, read_time(cell, day), cell))
    read_column(table, "date", lambda cell: _on(day, read_date(cell, day), cell))
    layout.check(table, "price", no_price="market")

    unreadable, lines = table.problems.rows, []
    entered: dict[str, tuple[str, Cells]] = {}
    for index, (number, _) in enumerate(table.rows):
        action, id, dealer = actions[index], ids[index], dealers[index]
        cells = {name: found for name, column in columns.items() if (found := column[index])}
        if action == "enter":
            entered[id] = dealer or NO_DEALER, cells
        if number in unreadable:
            continue
        owner, original = entered.get(id, (NO_DEALER, cells))
        if problems := list(_problems(table, index, action, cells, original)):
            for column, problem in problems:
                table.note(number, column, problem)
        else:
            command = _command(action, id, cells)
            lines.append(OrderLine(number, id, dealer or owner, times[index], command))
    table.problems.raise_any()
    if not lines:
        raise InputError(f"{path}: has no orders under its header")
    return OrdersFile(day, stated is not None, lines, table.unread_columns())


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


def _read_columns(table: Table, decimal_mark: str | None) -> dict[str, list[Any]]:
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
        "price": price,
        "stop": positive,
        "trail": trail,
        "trail_percent": positive,
        "until": read_date,
        "account": text,
        **words.CHOICES,
    }
    present = (name for name in readers if name in table.columns)
    return {name: read_column(table, name, readers[name]) for name in present}


def _problems(
    table: Table, index: int, action: str, cells: Cells, original: Cells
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
    if not cells.keys() & AMENDABLE:
        yield None, "changes nothing; give a quantity, price, peak or stop"
    for name, value in cells.items():
        default = "day" if name == "validity" else None
        if name == "type" and {value, original.get(name)} <= words.STOPS:
            continue
        if name not in AMENDABLE and value != original.get(name, default):
            yield name, UNAMENDABLE
    # A cell that says "market" or "no" is not among the values.
    for name in ("price", *words.FLAGS):
        if name in original and name not in cells and table.cells(name)[index] is not None:
            yield name, UNAMENDABLE


def _entry_problems(table: Table, index: int, cells: Cells) -> Iterator[tuple[str | None, str]]:
    for name in ("side", "quantity"):
        if name not in cells:
            yield name, "is empty"
    # A file that was cut short must not turn a limit order into a market order.
    if table.delimiter and len(table.rows[index][1]) <= table.columns.get("price", 0):
        yield "price", f"is missing; an empty cell needs its {table.delimiter!r} too"
    kind = cells.get("type")
    if kind in ("market", "stop-market") and "price" in cells:
        yield "price", "should be empty in a market order"
    for needed in words.TYPE_NEEDS.get(kind, ()):
        if not cells.keys() & needed:
            yield needed[0], f"is empty, but the order's type is {kind}"
    validity = cells.get("validity")
    if validity in words.IMMEDIATE and cells.get("condition", validity) != validity:
        yield "condition", f"contradicts the validity {validity}"
    if "trail_percent" in cells and cells.get("trail", ("",))[0] == "trail_percent":
        yield "trail", "is a percentage, and so is trail_percent; keep one"


def _command(action: str, id: str, cells: Cells) -> Instruction:
    if action == "cancel":
        return CancelOrder(id=id)
    if action == "amend":
        return AmendMarketOrder.model_validate({n: cells.get(n) for n in AMENDABLE} | {"id": id})
    terms = {name: value for name, value in cells.items() if name not in ("type", "trail")}
    if "trail" in cells:
        terms.update([cells["trail"]])
    if cells.get("type") == "one-cancels-other":
        terms["one_cancels_other"] = True
    if terms.get("validity") in words.IMMEDIATE:
        terms["condition"] = terms.pop("validity")
    if "until" in terms:
        terms.setdefault("validity", "until-date")
    return EnterOrder(**terms)

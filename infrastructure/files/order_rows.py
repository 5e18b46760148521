"""The cells of a row of orders that are missing, or that contradict each other."""

from collections.abc import Iterator, Sequence
from typing import Any

from infrastructure.files import order_words as words
from infrastructure.files.table import Table

Cells = dict[str, Any]
"""A row's values by column, without the empty ones."""
UNAMENDABLE = "cannot be amended; cancel the order and enter another"


def _fill(cells: Cells) -> str:
    if "all_or_none" in cells or cells.get("condition") == "all-or-none":
        return "all-or-none"
    return "minimum" if "minimum" in cells else "plain"


def row_problems(
    table: Table, index: int, action: str, cells: Cells, original: Cells, known: words.Vocabulary
) -> Iterator[tuple[str | None, str]]:
    """What makes a row unreadable. Whether its order is allowed is for the market to say."""
    if action == "enter":
        yield from _entry_problems(table, index, cells, known.required)
        return
    if table.cells("id")[index] is None:
        yield "id", f"is empty; name the order to {action}"
    if action == "cancel":
        for name in ("product", "side"):
            if name in cells and cells[name] != original.get(name):
                yield name, "is not that of the order to cancel"
        return
    amendable = known.amendable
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


def _entry_problems(
    table: Table, index: int, cells: Cells, required: Sequence[str]
) -> Iterator[tuple[str | None, str]]:
    for name in required:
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

"""Listing a file's products as an operator would, with a default for all that it leaves out."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, time, timedelta
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from pydantic import ValidationError

from domain.core.messages import SYSTEM, Context
from domain.core.refusals import Fault, Refused, Rule, faults_in
from domain.core.time import in_budapest
from domain.participants.products import ListFuture, ListOption, ListProduct, ListSpot, ListSpread
from domain.participants.state import Register
from domain.reference.derivatives import Product, Spread
from domain.reference.instruments import Instrument
from infrastructure.files.problems import Problems
from infrastructure.files.products import ProductLine

COMMANDS: Mapping[str, type[ListProduct | ListSpread]] = {
    "future": ListFuture,
    "option": ListOption,
    "spot": ListSpot,
    "spread": ListSpread,
}


class Listing(NamedTuple):
    products: list[Product]
    spreads: list[Spread]


def with_kinds(lines: Sequence[ProductLine]) -> list[ProductLine]:
    """Each with the kind that its cells imply. Two symbols joined by a dash name their spread."""
    symbols = {line.symbol for line in lines}
    return [line._replace(cells=_implied(line, symbols) | dict(line.cells)) for line in lines]


def _implied(line: ProductLine, symbols: Collection[str]) -> dict[str, Any]:
    given = line.cells.keys()
    if given & {"right", "strike"}:
        return {"kind": "option"}
    if given & {"near", "far"}:
        return {"kind": "spread"}
    for near, far in _halves(line.symbol) if line.cells.get("kind", "spread") == "spread" else ():
        if near in symbols and far in symbols:
            return {"kind": "spread", "near": near, "far": far}
    return {"kind": "future"}


def _halves(symbol: str) -> Iterator[tuple[str, str]]:
    return ((symbol[:at], symbol[at + 1 :]) for at, mark in enumerate(symbol) if mark == "-")


def is_spread(line: ProductLine) -> bool:
    return bool(line.cells["kind"] == "spread")


def listed(
    lines: Sequence[ProductLine], contract: Instrument, day: date, tick: Decimal, source: object
) -> Listing:
    """Raises `InputError` with each row that the register would refuse."""
    register, problems = Register(instruments={contract.ticker: contract}), Problems(source)
    context = Context(in_budapest(day, time()), SYSTEM, "imported", "")
    last_days, products = _last_days(lines, day), []
    for line in sorted(lines, key=is_spread):
        if is_spread(line) and problems:
            break  # Its legs may be missing only for that reason.
        cells = {"contract": contract.ticker, "symbol": line.symbol}
        if not is_spread(line):
            cells |= _defaults(line, tick, last_days)
        faults = _list(register, context, cells | dict(line.cells))
        problems.note((_worded(line, fault) for fault in faults), line.row)
        if product := register.product(line.symbol):
            base = {name: line.cells[name] for name in line.cells.keys() & {"base_price"}}
            products.append(product.model_copy(update=base))
    problems.raise_any()
    return Listing(products, list(register.spreads.values()))


def _defaults(line: ProductLine, tick: Decimal, last_days: Mapping[str, date]) -> dict[str, Any]:
    kind, cells = line.cells["kind"], dict[str, Any](tick=tick)
    if kind == "option":
        cells["step"] = line.cells.get("tick", tick)
    if kind != "spot" and last_days:
        cells["last_day"] = last_days[line.symbol]
    return cells


def _last_days(lines: Sequence[ProductLine], day: date) -> dict[str, date]:
    """Where no row has one. Futures expire on the next days, a near leg before its far one."""
    if any("last_day" in line.cells for line in lines):
        return {}
    futures = [line.symbol for line in lines if line.cells["kind"] == "future"]
    order = TopologicalSorter[str](dict.fromkeys(futures, ()))
    for spread in filter(is_spread, lines):
        order.add(spread.cells.get("far", ""), spread.cells.get("near", ""))
    with suppress(CycleError):  # One of its spreads is then refused for the order of its legs.
        futures = list(order.static_order())
    days = {symbol: day + timedelta(days=number) for number, symbol in enumerate(futures, 1)}
    return {line.symbol: days.get(line.symbol, day + timedelta(days=1)) for line in lines}


def _list(register: Register, context: Context, cells: dict[str, Any]) -> Sequence[Fault]:
    model = COMMANDS[cells.pop("kind")]
    if foreign := [name for name in cells if name not in model.model_fields]:
        return [Rule.PRODUCT_TERMS.fault("this kind of product has none", name) for name in foreign]
    try:
        command = model.model_validate(cells)
        for event in _on_a_later_day(command).decide(register, context):
            event.apply(register, context.at)
    except ValidationError as error:
        return faults_in(error)
    except Refused as refusal:
        return refusal.faults
    return ()


def _on_a_later_day(command: ListProduct | ListSpread) -> ListProduct | ListSpread:
    """A file's base price is yesterday's settlement price, which grain has too."""
    return command.model_copy(update={"base_price": None} if "base_price" in dict(command) else {})


def _worded(line: ProductLine, fault: Fault) -> str:
    column = "product" if fault.field in (None, "symbol", "contract") else fault.field
    detail = fault.detail
    if fault.field == "contract" and not is_spread(line):
        detail = f"is of the kind {line.cells['kind']}, and a contract has one kind; run each apart"
    if fault.field in ("near", "far") and fault.code == "unknown-product":
        detail = f"{line.cells[fault.field]} should be a future with a row of its own"
    return f"row {line.row}, {column}: {line.symbol}: {detail}"

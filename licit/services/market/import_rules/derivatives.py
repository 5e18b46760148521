"""A derivatives contract's day from a file, with its products and opening positions."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from pathlib import Path

from pydantic import ValidationError

from domain.core.record import Record
from domain.core.refusals import faults_in
from domain.market.derivatives.events import ProductsHalted
from domain.market.derivatives.opening import OpenContractDay
from domain.market.derivatives.products import LIMITS_OF
from domain.market.derivatives.standing import Standing
from domain.market.orders import EnterOrder
from domain.participants.state import Register
from domain.reference.derivatives import ContractTerms, Position, Product
from domain.reference.instruments import Instrument
from infrastructure.errors import InputError
from infrastructure.files.book import unread_warnings
from infrastructure.files.orders import OrdersFile
from infrastructure.files.positions import read_positions
from infrastructure.files.products import ProductLine, read_products
from licit.services.market.import_rules import listing
from licit.services.market.import_rules.choices import (
    Choices,
    Halt,
    ImportRules,
    Opened,
    bad_options,
    entered,
    instrument_of,
    makers_of,
    tick_of,
)
from licit.services.market.import_rules.listing import Listing, is_spread
from projections.market.contract_rows import why_product_halted

MOST_NAMED = 10
"""Of the symbols in one message."""


def _contract_day(orders: OrdersFile, chosen: Choices, register: Register) -> Opened:
    listed, warnings = register.instruments.get(chosen.ticker), list[str]()
    if listed and not chosen.products:
        contract = _contract(orders, chosen, listed, None)
        products, spreads = _from_the_register(orders, chosen, register)
        ticked = chosen.given("tick")
    else:
        lines = _described(orders, chosen, warnings)
        if any(line.symbol == chosen.ticker for line in lines):
            raise InputError(f"{chosen.ticker} is a product; name its contract with --ticker")
        kind = next((line.cells["kind"] for line in lines if not is_spread(line)), "future")
        contract = _contract(orders, chosen, listed, kind)
        source, tick = chosen.products or orders.path, tick_of(orders)
        products, spreads = listing.listed(lines, contract, orders.day, tick, source)
        has_ticks = all(is_spread(line) or "tick" in line.cells for line in lines)
        ticked = chosen.given("tick") if has_ticks else {"tick": tick}
    terms = contract.contract_terms
    assert terms
    positions = _positions(orders, chosen.positions, products, warnings)
    opening = OpenContractDay(
        instrument=contract,
        day=orders.day,
        reference_price=None,
        standings=tuple(Standing.new(product, terms.group) for product in products),
        spreads=tuple(spreads),
        positions=positions,
    )
    shown: dict[str, object] = {
        "group": terms.group,
        "currency": terms.currency,
        "products": chosen.products or ("the listed ones" if listed else "those in the orders"),
        "positions": chosen.positions,
    } | ticked
    if makers := contract.market_makers:
        shown["maker"] = ", ".join(makers)
    return Opened(opening, shown, warnings)


def _contract(
    orders: OrdersFile, chosen: Choices, listed: Instrument | None, kind: str | None
) -> Instrument:
    known: dict[str, object] = {
        "underlying": chosen.ticker,
        "group": "grain" if kind == "spot" else "equity",
    }
    if listed and listed.contract_terms:
        known = dict(listed.contract_terms)
    given = chosen.given("group", "currency") | ({"kind": kind} if kind else {})
    if chosen.maker:
        given["makers"] = chosen.maker
    try:
        terms = ContractTerms.model_validate(known | given)
    except ValidationError as error:
        raise bad_options(faults_in(error)) from None
    makers = makers_of(orders, terms.makers, listed)
    return instrument_of(chosen, listed, terms=terms, market_makers=makers)


def _from_the_register(orders: OrdersFile, chosen: Choices, register: Register) -> Listing:
    day, ticker = orders.day, chosen.ticker
    products = {
        product.symbol: product.model_copy(update=chosen.given("tick"))
        for product in register.products_of(ticker, day)
    }
    if not products:
        raise InputError(f"{ticker} has no product here that lasts until {day}; give --products")
    spreads = [s for s in register.spreads.values() if s.near in products and s.far in products]
    return Listing(list(products.values()), spreads)


def _described(orders: OrdersFile, chosen: Choices, warnings: list[str]) -> list[ProductLine]:
    """Without a file of products, they are those that the orders name."""
    if chosen.products:
        lines, ignored = read_products(chosen.products, chosen.decimal_mark)
        warnings += unread_warnings(chosen.products, ignored)
    else:
        rows: dict[str, int] = {}
        for line in orders.lines:
            if isinstance(line.command, EnterOrder) and line.command.product:
                rows.setdefault(line.command.product, line.row)
        if not rows:
            raise InputError(f"{orders.path}: enters no order, and so names no product")
        lines = [ProductLine(row, symbol, {}) for symbol, row in rows.items()]
    lines = listing.with_kinds(lines)
    if not chosen.products:
        warnings += _unrecognised_spreads(orders, lines)
    anchors = _anchors(orders, lines)
    warnings += (
        f"{symbol} needs a base price for its spread, and took its first order's, {price:f}; "
        "set it in --products"
        for symbol, price in anchors.items()
    )
    return [
        line
        if is_spread(line)
        else line._replace(
            cells={**line.cells, **chosen.given("tick")}
            | ({"base_price": anchors[line.symbol]} if line.symbol in anchors else {})
        )
        for line in lines
    ]


def _unrecognised_spreads(orders: OrdersFile, lines: Sequence[ProductLine]) -> Iterator[str]:
    low = {o.product for o in entered(orders) if o.price is not None and o.price <= 0}
    if symbols := [line.symbol for line in lines if line.symbol in low and not is_spread(line)]:
        yield (
            f"{orders.path}: {_some(symbols)}: has a price of 0 or less, but was taken for a "
            "future; name a spread NEAR-FAR after its legs, or describe it in --products"
        )


def _anchors(orders: OrdersFile, lines: Sequence[ProductLine]) -> dict[str, Decimal]:
    """For each near leg that has no figure at all, so that no limit hangs on a guess."""
    bare = {each.symbol for each in lines if not each.cells.keys() & LIMITS_OF["future"]}
    wanted = bare & {line.cells.get("near") for line in lines}
    anchors: dict[str, Decimal] = {}
    for order in entered(orders):
        if order.product in wanted and order.price and order.price > 0:
            anchors.setdefault(order.product, order.price)
    return anchors


def _positions(
    orders: OrdersFile, path: Path | None, products: Sequence[Product], warnings: list[str]
) -> tuple[Position, ...]:
    """The clearing house's file covers every contract, so the others' rows are left out."""
    if path is None:
        return ()
    commands = ((line.dealer, getattr(line.command, "account", None)) for line in orders.lines)
    holders = {(firm, account) for firm, account in commands if account}
    file = read_positions(path, {line.dealer for line in orders.lines}, holders)
    symbols = {product.symbol for product in products if product.kind != "spot"}
    held = file.positions.values()
    warnings += unread_warnings(path, file.unread_columns)
    if file.unread_rows:
        warnings.append(f"{path}: {file.unread_rows} rows hold no open position, and were not read")
    if others := sorted({position.product for position in held} - symbols):
        warnings.append(f"{path}: {_some(others)}: is no future or option of this day, so not read")
    if holders.isdisjoint(file.accounts):
        warnings.append(f"{path}: no order names one of its firms with one of its accounts")
    return tuple(position for position in held if position.product in symbols)


def _some(symbols: Sequence[str]) -> str:
    more = len(symbols) - MOST_NAMED
    return ", ".join(symbols[:MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def _halts(records: Iterable[Record]) -> Iterator[Halt]:
    for record in records:
        if isinstance(event := record.event, ProductsHalted):
            until, reason = event.halt.until, why_product_halted(event.halt)
            yield from (Halt(symbol, record.at, until, reason) for symbol in event.products)


DERIVATIVES = ImportRules(
    options=("group", "products", "positions", "currency", "maker"),
    opened=_contract_day,
    closes="closing",
    halts=_halts,
    by_product=("kind", "isin", "base_price", "band"),
)

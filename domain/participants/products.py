"""Listing a derivatives contract's expiries, series, spot products and spreads."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import ClassVar

from domain.core.arithmetic import EXACT
from domain.core.messages import Command, Context, Event
from domain.core.refusals import Fault, Rule, refuse_if_any
from domain.core.time import Day, day_of
from domain.core.values import Quantity, Value, part_of
from domain.participants.state import Register
from domain.reference.derivatives import (
    ContractTerms,
    Derivative,
    Future,
    Listed,
    Option,
    Product,
    Spot,
    Spread,
)
from domain.reference.master import difference
from domain.reference.securities import Ticker

MOST_PRODUCTS, MOST_SPREADS = 2_000, 200
"""Of one contract, that have not expired."""


class ProductListed(Event, stored_as="product.listed.v1"):
    product: Product

    def apply(self, register: Register, at: datetime) -> None:
        register.keep_product(self.product)


class SpreadListed(Event, stored_as="spread.listed.v1"):
    spread: Spread

    def apply(self, register: Register, at: datetime) -> None:
        register.spreads[self.spread.symbol] = self.spread


class LastDayBroughtForward(Event, stored_as="product.last-day-brought-forward.v1"):
    contract: str
    products: tuple[str, ...]
    last_day: date

    def apply(self, register: Register, at: datetime) -> None:
        for product in filter(None, map(register.product, self.products)):
            register.keep_product(product.model_copy(update={"last_day": self.last_day}))


class NewTerms(Value):
    symbol: str
    size: int
    strike: Decimal | None
    step: Decimal | None


class AdjustmentRecorded(Event, stored_as="product.adjustment-recorded.v1"):
    products: tuple[NewTerms, ...]

    def apply(self, register: Register, at: datetime) -> None:
        for new in self.products:
            if product := register.product(new.symbol):
                register.keep_product(product.model_copy(update=new.model_dump(exclude_none=True)))


def _terms_of(register: Register, contract: str) -> ContractTerms:
    listed = register.instruments.get(contract)
    if listed is None or listed.contract_terms is None:
        raise Rule.UNKNOWN_PRODUCT.refuse("is not listed as a derivatives contract", "contract")
    return listed.contract_terms


def require_a_free_symbol(register: Register, symbol: str, field: str) -> None:
    if register.product(symbol) or symbol in register.spreads:
        raise Rule.NAME_TAKEN.refuse("is a product's symbol already", field)


def symbols_with(register: Register, isin: str, today: date) -> list[str]:
    return [p.symbol for p in register.every_product() if p.isin == isin and p.ends >= today]


def isin_faults(holders: list[str]) -> Iterator[Fault]:
    """The regulator's files know a product only by its ISIN."""
    for holder in holders[:1]:
        yield Rule.NAME_TAKEN.fault("is listed already, as {ticker}", "isin", ticker=holder)


class ListProduct(Command, Listed):
    KIND: ClassVar[type[Product]]

    size: Quantity | None = None  # type: ignore[assignment]
    """By default, its contract's."""
    first_day: Day | None = None  # type: ignore[assignment]
    """By default, today."""

    def decide(self, register: Register, context: Context) -> list[Event]:
        terms, today = _terms_of(register, self.contract), day_of(context.at)
        filled = {"size": self.size or terms.size, "first_day": self.first_day or today}
        product: Product = part_of(self.model_copy(update=filled), self.KIND)
        if product.kind != terms.kind:
            raise Rule.PRODUCT_TERMS.refuse(
                "is listed for the kind {kind}", "contract", kind=terms.kind
            )
        require_a_free_symbol(register, self.symbol, "symbol")
        others = register.products_of(self.contract, today)
        if len(others) >= MOST_PRODUCTS:
            raise Rule.TOO_MANY.refuse("a contract may have {most} products", most=MOST_PRODUCTS)
        refuse_if_any([*_faults(product, terms, register, today), *_clashes(product, others)])
        return [ProductListed(product=product)]


def _faults(
    product: Product, terms: ContractTerms, register: Register, today: date
) -> Iterator[Fault]:
    fault = Rule.PRODUCT_TERMS.fault
    if product.symbol in register.instruments:
        yield Rule.NAME_TAKEN.fault("is a ticker already", "symbol")
    if product.isin:
        tickers = [i.ticker for i in register.instruments.values() if i.isin == product.isin]
        yield from isin_faults([*tickers, *symbols_with(register, product.isin, today)])
        if recorded := register.securities.get(product.isin):
            yield difference("isin", recorded.name, product.symbol)
    if product.ends < (first := max(product.first_day, today)):
        yield fault("should not be before {start}", "last_day", start=first)
    if isinstance(product, Derivative):
        if product.max_move and product.max_move < product.tick:
            yield fault("should be at least {least}", "max_move", least=product.tick)
        if product.base_price and terms.group == "grain":
            yield fault("grain has none on its first day", "base_price").citing("Code 31.2")


def _clashes(product: Product, others: list[Product]) -> Iterator[Fault]:
    for other in others:
        if isinstance(product, Future) and product.ends == other.ends:
            yield Rule.NAME_TAKEN.fault(
                "is listed already, as {ticker}", "last_day", ticker=other.symbol
            )
        if isinstance(product, Option) and isinstance(other, Option):
            is_near = EXACT.subtract(product.strike, other.strike).copy_abs() < product.step
            if is_near and (product.ends, product.right) == (other.ends, other.right):
                yield Rule.PRODUCT_TERMS.fault(
                    "is less than a step from that of {symbol}", "strike", symbol=other.symbol
                )


class ListFuture(ListProduct, Future, stored_as="future.list.v1"):
    """List one expiry of a futures contract. If its day is running, it trades at once."""

    KIND = Future
    last_day: Day


class ListOption(ListProduct, Option, stored_as="option.list.v1"):
    """List one series of an options contract. If its day is running, it trades at once."""

    KIND = Option
    last_day: Day


class ListSpot(ListProduct, Spot, stored_as="spot.list.v1"):
    """List a spot grain product. If its contract's day is running, it trades at once."""

    KIND = Spot


class ListSpread(Command, Spread, stored_as="spread.list.v1"):
    """List the spread between two expiries of an equity future."""

    def decide(self, register: Register, context: Context) -> list[Event]:
        terms, today = _terms_of(register, self.contract), day_of(context.at)
        if (terms.group, terms.kind) != ("equity", "future"):
            fault = Rule.PRODUCT_TERMS.fault("only equity futures have spreads", "contract")
            refuse_if_any([fault.citing("Code 15.1.1.2")])
        require_a_free_symbol(register, self.symbol, "symbol")
        live = {each.symbol: each for each in register.products_of(self.contract, today)}
        others = [s for s in register.spreads.values() if s.near in live and s.far in live]
        if len(others) >= MOST_SPREADS:
            raise Rule.TOO_MANY.refuse("a contract may have {most} spreads", most=MOST_SPREADS)
        refuse_if_any(self._faults(live, others))
        return [SpreadListed(spread=part_of(self, Spread))]

    def _faults(self, live: dict[str, Product], others: list[Spread]) -> Iterator[Fault]:
        near, far = live.get(self.near), live.get(self.far)
        for field, leg in (("near", near), ("far", far)):
            if leg is None:
                yield Rule.UNKNOWN_PRODUCT.fault(
                    "is no product of this contract that is still listed", field
                )
        if near and far and near.ends >= far.ends:
            yield Rule.PRODUCT_TERMS.fault("should expire after the near leg", "far")
        if near and far and near.tick != far.tick:
            yield Rule.PRODUCT_TERMS.fault("should have the near leg's tick", "far")
        for other in others:
            if (other.near, other.far) == (self.near, self.far):
                yield Rule.NAME_TAKEN.fault(
                    "is listed already, as {ticker}", "far", ticker=other.symbol
                )


class BringLastDayForward(Command, stored_as="product.bring-last-day-forward.v1"):
    """25.5: end one product sooner, or all of a contract's that would outlast that day."""

    contract: Ticker
    product: Ticker | None = None
    last_day: Day

    def decide(self, register: Register, context: Context) -> list[Event]:
        _terms_of(register, self.contract)
        if self.last_day < day_of(context.at):
            raise Rule.PRODUCT_TERMS.refuse("is in the past", "last_day")
        if event := brought_forward(register, self.contract, self.last_day, self.product):
            return [event]
        raise Rule.UNKNOWN_PRODUCT.refuse("no such product of this contract lasts longer than that")


def brought_forward(
    register: Register, contract: str, day: date, only: str | None = None
) -> Event | None:
    later = (each for each in register.products_of(contract, day) if each.ends > day)
    symbols = tuple(each.symbol for each in later if only in (None, each.symbol))
    return (
        LastDayBroughtForward(contract=contract, products=symbols, last_day=day)
        if symbols
        else None
    )


class RecordAdjustment(Command, stored_as="product.record-adjustment.v1"):
    """What a corporate action has made of some products, so that new series are held to it."""

    products: tuple[NewTerms, ...]

    def decide(self, register: Register, context: Context) -> list[Event]:
        return [AdjustmentRecorded(products=self.products)]

"""Worked examples of the order-book market. They test matching alone, without entry limits."""

from collections import Counter
from collections.abc import Iterator
from itertools import zip_longest
from typing import Annotated, Literal

from pydantic import BeforeValidator

from domain.core.arithmetic import is_multiple
from domain.core.phrases import phrase
from domain.core.refusals import Fault, Rule, refuse_if_any
from domain.core.values import Percent, Positive, Quantity, Value
from domain.market.book import Order
from domain.market.matching import Traded
from domain.market.xtend.book import XtendBook
from domain.market.xtend.call import call_price
from domain.market.xtend.matching import Ranges, XtendMatcher
from licit.services.cases.case_format import Case, Difference, Entries, Loose
from licit.services.cases.what_if import Id

MAX_PEAKS = 1_000_000


class _Market(Value):
    tick: Positive | None = None
    reference_price: Positive | None = None
    dynamic_range: Percent | None = None


class _Order(Value):
    id: Id
    side: Literal["buy", "sell"]
    quantity: Quantity
    price: Positive | None
    peak: Quantity | None = None
    stop: Positive | None = None
    validity: Literal["ioc", "fok"] | None = None

    def as_order(self) -> Order:
        return Order(
            self.id,
            self.side == "buy",
            self.quantity,
            self.price,
            self.peak,
            self.stop,
            dormant=self.stop is not None,
            condition=self.validity,
        )


class _Cancel(Value):
    cancel: Id


def _order_or_cancel(fields: object) -> _Order | _Cancel:
    """Choosing first keeps the faults of the other kind out of the message."""
    if not isinstance(fields, dict):
        raise ValueError("should be a JSON object")
    return _Cancel.model_validate(fields) if "cancel" in fields else _Order.model_validate(fields)


class _Trade(Loose):
    buy: Id
    sell: Id
    quantity: Quantity
    price: Positive


class MarketCase(Case):
    market: _Market = _Market()
    phase: Literal["continuous", "call"] = "continuous"
    orders: Entries[Annotated[_Order | _Cancel, BeforeValidator(_order_or_cancel)]]
    trades: Entries[_Trade]

    def differences(self) -> Iterator[Difference]:
        refuse_if_any([*self._order_faults(), *self._peak_faults()])
        for number, (expected, actual) in enumerate(zip_longest(self.trades, self._run()), 1):
            if _facts(expected) != _facts(actual):
                yield f"trade {number}", _worded(expected), _worded(actual)

    def _run(self) -> list[Traded]:
        in_call = self.phase == "call"
        book = XtendBook(self.market.reference_price, "opening" if in_call else "continuous")
        matcher = XtendMatcher(book, Ranges(self.market.dynamic_range))
        for entry in self.orders:
            if isinstance(entry, _Cancel):
                if entry.cancel in book.orders:
                    book.remove(book.orders[entry.cancel])
            elif book.mode == "continuous" or not entry.validity:
                book.add(order := entry.as_order())
                matcher.match(order)
        # Outside the range the call would go on as a volatility call, which a case never ends.
        found = call_price(book) if in_call else None
        if found and matcher.may_trade(found.price, book.reference):
            matcher.uncross(found)
        return [step for step in matcher.steps if isinstance(step, Traded)]

    def _order_faults(self) -> Iterator[Fault]:
        tick, seen = self.market.tick, set()
        for index, order in enumerate(self.orders):
            if isinstance(order, _Cancel):
                continue
            if order.id in seen:
                yield Rule.INVALID_VALUE.fault(
                    "{id} is the id of an earlier order", f"orders.{index}.id", id=order.id
                )
            seen.add(order.id)
            for field, price in (("price", order.price), ("stop", order.stop)):
                if tick and price and not is_multiple(price, tick):
                    detail = phrase(
                        "{price} is not a multiple of the tick, {tick}", price=price, tick=tick
                    )
                    yield Rule.INVALID_VALUE.fault(detail, f"orders.{index}.{field}")

    def _peak_faults(self) -> Iterator[Fault]:
        """Each peak is a trade, so with no minimum peak two orders could run for years."""
        orders = [order for order in self.orders if isinstance(order, _Order)]
        totals = Counter(buy=0, sell=0)
        for order in orders:
            totals[order.side] += order.quantity
        most = min(totals.values())
        peaks = sum(min(order.quantity, most) // order.peak for order in orders if order.peak)
        if peaks > MAX_PEAKS and self.phase == "continuous":
            detail = phrase(
                "could trade {peaks} iceberg peaks, and the limit is {most}",
                peaks=f"{peaks:,}",
                most=f"{MAX_PEAKS:,}",
            )
            yield Rule.INVALID_VALUE.fault(detail, "orders")


def _facts(trade: _Trade | Traded | None) -> tuple[object, ...]:
    return (trade.buy, trade.sell, trade.quantity, trade.price) if trade else ()


def _worded(trade: _Trade | Traded | None) -> str:
    return "{} buys from {}: {} at {}".format(*_facts(trade)) if trade else "no trade"

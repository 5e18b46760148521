"""2 and 3: which orders take part in which phase."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from domain.market.book import Mode, Order, OrderBook


@dataclass(eq=False, repr=False)
class XtendBook(OrderBook):
    def queued_at(self, order: Order) -> tuple[bool, Decimal | None]:
        mode, only_in = self.mode, order.only_in
        if order.dormant or mode == "shut":
            return False, None
        if mode == "closing-price":
            assert self.reference is not None
            # One that was kept out of the closing call could cross what that call has left.
            opted_in = order.at_closing_price and only_in not in ("opening", "intraday")
            return opted_in and order.accepts(self.reference), None
        if only_in is None or only_in == mode or (only_in == "auctions" and mode != "continuous"):
            return True, order.price
        return False, None

    def concerned_by(self, mode: Mode) -> Iterable[Order]:
        # One order can start a volatility call, so that must not walk the whole book.
        if (self.mode, mode) == ("continuous", "intraday"):
            return self.in_time_order(self.contingent)
        return super().concerned_by(mode)

"""12.1, 13.6 and 14.6: the minutes, the auction order, and the trades."""

from collections.abc import Iterator
from datetime import datetime

from domain.allocation import Match, Order, allocate
from domain.allocation.sharing import total
from domain.allocation.terms import order_faults
from domain.auction.phases import end
from domain.auction.state import Auction, Minutes, Trade
from domain.messages import Command, Context, Event
from domain.rules import Fault, Rule, refuse_if_any
from domain.time import clock_face
from domain.values import Number, Quantity, Text


class OrderAmended(Event, stored_as="order.amended.v1"):
    order: Order

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.order = self.order


class MinutesSigned(Event, stored_as="minutes.signed.v1"):
    id: str
    order: Order
    book_hash: str

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.minutes = Minutes(id=self.id, order=self.order, book_hash=self.book_hash)


class MinutesCountersigned(Event, stored_as="minutes.countersigned.v1"):
    id: str

    def apply(self, auction: Auction, at: datetime) -> None:
        assert auction.minutes
        auction.minutes = auction.minutes.model_copy(update={"countersigned": True})


class OrderRecorded(Event, stored_as="order.recorded.v1"):
    id: str
    order: Order

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.order = self.order


class TradesMade(Event, stored_as="trades.made.v1"):
    trades: tuple[Trade, ...]

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.trades = self.trades


class AmendOrder(Command, stored_as="order.amend.v1"):
    """14.5.4: an equilibrium auction's order can change during collection."""

    quantity: Quantity
    price: Number

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        auction.require_running()
        if auction.form.algorithm != "equilibrium":
            raise Rule.ORDER_DIFFERS.refuse(
                "a multiple-price auction's order comes from its minutes"
            )
        if auction.closed:
            raise Rule.CHANGES_ONLY_IN_OWN_PERIOD.refuse("collection has closed")
        order = _checked(auction, Order(quantity=self.quantity, price=self.price))
        if order.quantity < auction.form.quantity and not auction.form.may_accept_less:
            raise Rule.ORDER_TOO_SMALL.refuse(
                f"should be at least the {auction.form.quantity} announced", "quantity"
            )
        return [OrderAmended(order=order)]


class SignMinutes(Command, stored_as="minutes.sign.v1"):
    """The auctioneer's signature. Signing again replaces the minutes, and both signatures."""

    quantity: Quantity
    price: Number | None = None
    book_hash: Text | None = None
    """Of the book that the auctioneer looked at. If given, it must be the book as it stands."""

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        _require_transaction_period(auction, or_frozen=True)
        book_hash = auction.book.hash()
        if self.book_hash not in (None, book_hash):
            raise Rule.BOOK_CHANGED.refuse("the book has changed since; look again", "book_hash")
        order = _checked(auction, proposed_order(auction, self.quantity, self.price))
        refuse_if_any(size_of_order_faults(auction, order))
        return [MinutesSigned(id=context.id, order=order, book_hash=book_hash)]


class CountersignMinutes(Command, stored_as="minutes.countersign.v1"):
    """The main dealer's signature, on exactly the minutes that it names."""

    id: Text

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        _require_transaction_period(auction, or_frozen=True)
        if _valid_minutes(auction).id != self.id:
            raise Rule.MINUTES_UNSIGNED.refuse("these are not the current minutes", "id")
        return [MinutesCountersigned(id=self.id)]


class RecordOrder(Command, stored_as="order.record.v1"):
    """Matches the book, once, by the order in the minutes."""

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        _require_transaction_period(auction, or_frozen=False)
        minutes = _valid_minutes(auction)
        if auction.form.rules.has_main_dealer and not minutes.countersigned:
            raise Rule.MINUTES_UNSIGNED.refuse("the main dealer has not signed the minutes")
        trades = tuple(
            Trade(
                id=context.new_id(offer.id),
                counteroffer=offer.id,
                dealer=offer.dealer,
                account=auction.book.by_id[offer.id].account,
                quantity=quantity,
                price=price,
            )
            for offer, quantity, price in match(auction, minutes.order)
        )
        return [
            OrderRecorded(id=context.new_id(("order",)), order=minutes.order),
            TradesMade(trades=trades),
            *end(auction, "traded", ordered=minutes.order.quantity, trades=trades),
        ]


def match(auction: Auction, order: Order) -> list[Match]:
    """The one way from an auction to its trades, for a preview as for the real thing."""
    form = auction.form
    return allocate(form, auction.book.offers(), order, at_fixed_price=form.at_fixed_price)


def proposed_order(auction: Auction, quantity: int, price: Number | None) -> Order:
    if price is None:
        price = auction.order.price if auction.order else auction.form.limit_price
    return Order(quantity=quantity, price=price)


def _checked(auction: Auction, order: Order) -> Order:
    refuse_if_any(bounds_of_order_faults(auction, order))
    return Order(quantity=order.quantity, price=auction.form.on_tick(order.price))


def bounds_of_order_faults(auction: Auction, order: Order) -> Iterator[Fault]:
    form = auction.form
    yield from order_faults(form, order)
    if form.maximum_quantity and order.quantity > form.maximum_quantity:
        yield Rule.ORDER_ABOVE_MAXIMUM.fault(
            f"should be at most {form.maximum_quantity}", "quantity"
        )
    if form.at_fixed_price and order.price != form.limit_price:
        yield Rule.ORDER_BEYOND_LIMIT.fault(f"should be the form's, {form.limit_price}", "price")
    elif order.price is not None and not form.accepts(order.price, form.limit_price):
        yield Rule.ORDER_BEYOND_LIMIT.fault(f"should be {form.limit_price} or better", "price")


def size_of_order_faults(auction: Auction, order: Order) -> Iterator[Fault]:
    """13.6.9.6-7: the auctioneer takes what it announced, unless it reserved the right not to."""
    form, book = auction.form, auction.book.offers()
    if auction.order:
        if order != auction.order:
            yield Rule.ORDER_DIFFERS.fault(
                f"the minutes confirm the standing order: {auction.order.quantity} "
                f"at {auction.order.price}"
            )
        return
    if form.may_accept_less:
        return
    unpriced = total(offer for offer in book if offer.price is None)
    owed = min(form.quantity, unpriced + total(form.ranked(book, form.limit_price)))
    unless = "as the form does not say may_accept_less"
    if order.quantity < owed:
        yield Rule.ORDER_TOO_SMALL.fault(f"should be at least {owed}, {unless}", "quantity")
    if unpriced + total(form.ranked(book, order.price)) < owed:
        yield Rule.ORDER_TOO_SMALL.fault(f"should let in at least {owed}, {unless}", "price")


def _require_transaction_period(auction: Auction, *, or_frozen: bool) -> None:
    auction.require_running()
    if auction.phase != "transaction" and not (or_frozen and auction.phase == "frozen"):
        period = auction.schedule.transaction
        raise Rule.OUTSIDE_TRANSACTION_PERIOD.refuse(
            f"the transaction period runs from {clock_face(period.start)} "
            f"to {clock_face(period.end)}"
        )


def _valid_minutes(auction: Auction) -> Minutes:
    if auction.minutes is None:
        raise Rule.MINUTES_UNSIGNED.refuse("the auctioneer has not signed the minutes")
    if auction.minutes.book_hash != auction.book.hash():
        raise Rule.BOOK_CHANGED.refuse("the book has changed since the minutes; sign them again")
    return auction.minutes

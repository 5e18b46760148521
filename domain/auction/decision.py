"""12.1, 13.6 and 14.6: the minutes, the auction order, and the trades."""

from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from domain.allocation import Order
from domain.auction.ending import end
from domain.auction.off_market import waiting_faults
from domain.auction.order_checks import (
    announced_quantity,
    bounds_of_order_faults,
    match,
    proposed_order,
    size_of_order_faults,
)
from domain.auction.state import Auction, Minutes, Trade
from domain.auction.valuation import auctioneer_fee, trades_from
from domain.core.messages import Command, Context, Event
from domain.core.refusals import Rule, refuse_if_any
from domain.core.time import clock_face
from domain.core.unchanged import Unchanged
from domain.core.values import Number, Positive, Quantity, Text
from domain.participants.standing import require_good_standing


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
    exchange_rate: Decimal | None

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.order = self.order


class TradesMade(Event, stored_as="trades.made.v1"):
    LATER = ("references",)

    trades: tuple[Trade, ...]
    references: dict[str, str] | None = None
    """By counteroffer. They are no part of the trades, which the auctioneer sees."""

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
        if auction.closed or auction.phase == "cancellation":
            raise Rule.CHANGES_ONLY_IN_OWN_PERIOD.refuse("collection has closed")
        order = _checked(auction, Order(quantity=self.quantity, price=self.price))
        bound = not auction.form.may_accept_less and "order size" not in auction.waived
        if bound and order.quantity < (announced := announced_quantity(auction)):
            raise Rule.ORDER_TOO_SMALL.refuse(
                "should be at least the {announced} announced", "quantity", announced=announced
            )
        return [OrderAmended(order=order)]


class SignMinutes(Command, stored_as="minutes.sign.v1"):
    """The auctioneer's signature. Other minutes replace those that stand, and both signatures."""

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
        if context.rules >= 2 and (signed := auction.valid_minutes) and signed.order == order:
            return [Unchanged(id=signed.id)]
        refuse_if_any(size_of_order_faults(auction, order))
        return [MinutesSigned(id=context.id, order=order, book_hash=book_hash)]


class CountersignMinutes(Command, stored_as="minutes.countersign.v1"):
    """The main dealer's signature, on exactly the minutes that it names."""

    id: Text

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        _require_transaction_period(auction, or_frozen=True)
        require_good_standing(context, None)
        if _valid_minutes(auction).id != self.id:
            raise Rule.MINUTES_UNSIGNED.refuse("these are not the current minutes", "id")
        return [MinutesCountersigned(id=self.id)]


class RecordOrder(Command, stored_as="order.record.v1"):
    """Matches the book, once, by the order in the minutes."""

    exchange_rate: Positive | None = None
    """Forints for one unit of the security's currency, for the fees."""

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        _require_transaction_period(auction, or_frozen=False)
        minutes = _valid_minutes(auction)
        if auction.form.rules.has_main_dealer and not minutes.countersigned:
            raise Rule.MINUTES_UNSIGNED.refuse("the main dealer has not signed the minutes")
        refuse_if_any(waiting_faults(auction, context.at))
        auction.require_no_proposal()
        order, rate = minutes.order, self._rate(auction)
        trades = trades_from(auction, match(auction, order), context, rate)
        fee = auctioneer_fee(auction, trades, rate) if auction.tariff else None
        return [
            OrderRecorded(
                id=context.new_id(("order",)), order=order, exchange_rate=self.exchange_rate
            ),
            TradesMade(trades=trades, references=_references(auction, trades)),
            *end(auction, "traded", None, fee, order.quantity, trades),
        ]

    def _rate(self, auction: Auction) -> Fraction:
        currency = auction.form.security.currency
        if currency == "HUF" and self.exchange_rate:
            raise Rule.EXCHANGE_RATE.refuse("is not for a security in forints", "exchange_rate")
        if currency != "HUF" and auction.tariff and not self.exchange_rate:
            raise Rule.EXCHANGE_RATE.refuse(
                "the fees need the forints for 1 {currency}", "exchange_rate", currency=currency
            )
        return Fraction(self.exchange_rate or 1)


def _references(auction: Auction, trades: tuple[Trade, ...]) -> dict[str, str] | None:
    offers = (auction.book.by_id[trade.counteroffer] for trade in trades)
    return {offer.id: offer.reference for offer in offers if offer.reference} or None


def _checked(auction: Auction, order: Order) -> Order:
    refuse_if_any(bounds_of_order_faults(auction, order))
    return Order(quantity=order.quantity, price=auction.form.on_tick(order.price))


def _require_transaction_period(auction: Auction, *, or_frozen: bool) -> None:
    auction.require_running()
    if auction.phase != "transaction" and not (or_frozen and auction.phase == "frozen"):
        period = auction.schedule.transaction
        raise Rule.OUTSIDE_TRANSACTION_PERIOD.refuse(
            "the transaction period runs from {start} to {end}",
            start=clock_face(period.start),
            end=clock_face(period.end),
        )


def _valid_minutes(auction: Auction) -> Minutes:
    if auction.minutes is None:
        raise Rule.MINUTES_UNSIGNED.refuse("the auctioneer has not signed the minutes")
    if auction.valid_minutes is None:
        raise Rule.BOOK_CHANGED.refuse("the book has changed since the minutes; sign them again")
    return auction.minutes

"""The bounds on an auction order (6.3-4, 13.6.8-9), by quantity or by value."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import ceil

from domain.allocation import Match, Offer, Order, allocate
from domain.allocation.sharing import total
from domain.allocation.terms import order_faults
from domain.auction.form import OrderForm
from domain.auction.state import Auction
from domain.auction.valuation import Valuer
from domain.core.phrases import Phrase, phrase
from domain.core.refusals import Fault, Rule
from domain.core.values import MAX_QUANTITY
from domain.reference.yields import yield_faults

SEARCHES_KEPT = 8
"""A search matches the book dozens of times, and each preview and signature asks for the same."""
SMALL_BOOK = 200
"""In a larger one, no search is made for the mere wording of a refusal."""


def match(auction: Auction, order: Order) -> list[Match]:
    """The one way from an auction to its trades, for a preview as for the real thing."""
    return _match(auction.form, auction.book.offers(), order)


def _match(form: OrderForm, offers: Sequence[Offer], order: Order) -> list[Match]:
    return allocate(form, offers, order, at_fixed_price=form.at_fixed_price)


def proposed_order(auction: Auction, quantity: int, price: Decimal | None) -> Order:
    if price is None:
        price = auction.order.price if auction.order else auction.form.limit_price
    return Order(quantity=quantity, price=price)


def eligible_total(auction: Auction, limit: Decimal | None) -> int:
    offers, accepts = auction.book.by_id.values(), auction.form.accepts
    return sum(o.quantity for o in offers if o.price is None or accepts(o.price, limit))


def announced_quantity(auction: Auction) -> int:
    """An offering by value announces as many pieces as that value pays for in this book."""
    form = auction.form
    if form.quantity:
        return form.quantity
    assert form.value
    if form.limit_price is not None and (form.algorithm == "equilibrium" or form.at_fixed_price):
        return Valuer.of(auction).pieces_at(form.limit_price)
    pieces = _pieces_for(auction, Fraction(form.value))
    return min(pieces, form.maximum_quantity or MAX_QUANTITY)


def _pieces_for(auction: Auction, value: Fraction) -> int:
    pieces, worth = eligible_total(auction, auction.form.limit_price), _eligible_value(auction)
    if worth <= value:
        return value * pieces // worth if worth > 0 else 0
    return _most_paid_for(
        auction.form, auction.ex_date, tuple(auction.book.offers()), pieces, value
    )


@lru_cache(SEARCHES_KEPT)
def _most_paid_for(
    form: OrderForm, ex_date: date | None, offers: tuple[Offer, ...], pieces: int, value: Fraction
) -> int:
    """What an order leaves untraded counts at its average price.

    Otherwise a cap, being a share of the order, would swell the order until it capped nobody.
    """
    valuer = Valuer(form, ex_date)

    def worth_if_filled(size: int) -> Fraction:
        matches = _match(form, offers, Order(quantity=size, price=form.limit_price))
        return valuer.total(matches) * size / (sum(m.quantity for m in matches) or 1)

    return bisect_right(range(1, min(pieces, MAX_QUANTITY) + 1), value, key=worth_if_filled)


def _within_maximum_value(auction: Auction, quantity: int, limit: Decimal | None) -> int:
    """This quantity, or if its trades would be worth too much, the most that would not (6.3)."""
    if not quantity or not auction.form.maximum_value:
        return quantity
    offers = tuple(auction.book.offers())
    return _most_within(auction.form, auction.ex_date, offers, quantity, limit)


@lru_cache(SEARCHES_KEPT)
def _most_within(
    form: OrderForm,
    ex_date: date | None,
    offers: tuple[Offer, ...],
    quantity: int,
    limit: Decimal | None,
) -> int:
    assert form.maximum_value
    valuer = Valuer(form, ex_date)

    def worth(size: int) -> Fraction:
        return valuer.total(_match(form, offers, Order(quantity=size, price=limit)))

    if worth(quantity) <= form.maximum_value:
        return quantity
    sizes = range(form.lot, quantity, form.lot)
    return form.lot * bisect_right(sizes, Fraction(form.maximum_value), key=worth)


def _too_valuable(auction: Auction, order: Order) -> Iterator[Fault]:
    most = auction.form.maximum_value
    if not most or (worth := Valuer.of(auction).total(match(auction, order))) <= most:
        return
    detail = phrase(
        "would trade a value of {worth}, and the maximum is {most}", worth=ceil(worth), most=most
    )
    if len(auction.book.by_id) <= SMALL_BOOK:
        pieces = _within_maximum_value(auction, order.quantity, order.price)
        detail = phrase(
            "should be at most {pieces}, to be worth no more than {most}", pieces=pieces, most=most
        )
    yield Rule.ORDER_ABOVE_MAXIMUM.fault(detail, "quantity")


def bounds_of_order_faults(auction: Auction, order: Order) -> Iterator[Fault]:
    """Those that do not depend on the book."""
    form = auction.form
    yield from order_faults(form, order)
    if form.quote == "yield" and order.price is not None:
        yield from yield_faults(order.price, "price")
    most = form.maximum_quantity
    if most and order.quantity > most and "order size" not in auction.waived:
        yield Rule.ORDER_ABOVE_MAXIMUM.fault("should be at most {most}", "quantity", most=most)
    if form.at_fixed_price and order.price != form.limit_price:
        yield Rule.ORDER_BEYOND_LIMIT.fault(
            "should be the form's, {limit_price}", "price", limit_price=form.limit_price
        )
    elif order.price is not None and not form.accepts(order.price, form.limit_price):
        yield Rule.ORDER_BEYOND_LIMIT.fault(
            "should be {limit_price} or better", "price", limit_price=form.limit_price
        )


def size_of_order_faults(auction: Auction, order: Order) -> Iterator[Fault]:
    if missed := missed_minimum(auction):
        yield Rule.MINIMUM_TOTAL.fault(
            "{missed}; lower it, or declare the auction unsuccessful", missed=missed
        )
    if "order size" in auction.waived:
        return
    yield from _too_valuable(auction, order)
    if (standing := auction.order) is None:
        yield from _too_small(auction, order)
        return
    quantity = _within_maximum_value(auction, standing.quantity, standing.price)
    if (order.quantity, order.price) != (quantity, standing.price):
        yield Rule.ORDER_DIFFERS.fault(
            "the minutes confirm the order of {quantity} at {price}",
            quantity=quantity,
            price=standing.price,
        )


def _too_small(auction: Auction, order: Order) -> Iterator[Fault]:
    """13.6.9.6-7: the auctioneer takes what it announced, unless it reserved the right not to."""
    form = auction.form
    if form.may_accept_less:
        return
    owed = min(announced_quantity(auction), eligible_total(auction, form.limit_price))
    owed = _within_maximum_value(auction, owed, form.limit_price)
    unless = phrase("as the form does not say may_accept_less")
    if order.quantity < owed:
        yield Rule.ORDER_TOO_SMALL.fault(
            "should be at least {owed}, {unless}", "quantity", owed=owed, unless=unless
        )
    if eligible_total(auction, order.price) < owed:
        yield Rule.ORDER_TOO_SMALL.fault(
            "should let in at least {owed}, {unless}", "price", owed=owed, unless=unless
        )


def missed_minimum(auction: Auction) -> Phrase | None:
    """13.6.8, in words. Only counteroffers within the form's limit price count."""
    least, limit = auction.minimum, auction.form.limit_price
    if least.quantity and (pieces := eligible_total(auction, limit)) < least.quantity:
        return phrase(
            "counteroffers total {pieces}, and the minimum is {least}",
            pieces=pieces,
            least=least.quantity,
        )
    if least.value and (value := _eligible_value(auction)) < least.value:
        return phrase(
            "counteroffers are worth {value}, and the minimum is {least}",
            value=int(value),
            least=least.value,
        )
    return None


def _eligible_value(auction: Auction) -> Fraction:
    """Non-competitive counteroffers count at the average of the priced ones."""
    form, valuer, limit = auction.form, Valuer.of(auction), auction.form.limit_price
    pieces, priced = eligible_total(auction, limit), form.ranked(auction.book.offers(), limit)
    if not priced:
        return (
            valuer.value(pieces, limit) if form.at_fixed_price and limit is not None else Fraction()
        )
    value = valuer.total(Match(o, o.quantity, o.price) for o in priced if o.price is not None)
    return value * pieces / total(priced)

"""The bounds on an auction order (6.3-4, 13.6.8-9), by quantity or by value."""

from bisect import bisect_right
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from domain.allocation import Match, Order, allocate
from domain.allocation.sharing import total
from domain.allocation.terms import order_faults
from domain.auction.state import Auction
from domain.auction.valuation import Valuer
from domain.rules import Fault, Rule
from domain.values import MAX_QUANTITY
from domain.yields import yield_faults


def match(auction: Auction, order: Order) -> list[Match]:
    """The one way from an auction to its trades, for a preview as for the real thing."""
    form = auction.form
    return allocate(form, auction.book.offers(), order, at_fixed_price=form.at_fixed_price)


def proposed_order(auction: Auction, quantity: int, price: Decimal | None) -> Order:
    if price is None:
        price = auction.order.price if auction.order else auction.form.limit_price
    return Order(quantity=quantity, price=price)


def eligible_total(auction: Auction, limit: Decimal | None) -> int:
    book = auction.book.offers()
    return total(o for o in book if o.price is None) + total(auction.form.ranked(book, limit))


def announced_quantity(auction: Auction) -> int:
    """An offering by value announces as many pieces as that value pays for in this book."""
    form = auction.form
    if form.quantity:
        return form.quantity
    assert form.value
    if form.limit_price is not None and (form.algorithm == "equilibrium" or form.at_fixed_price):
        return Valuer.of(auction).pieces_at(form.limit_price)
    return _pieces_within(auction, form.value, form.limit_price)


def _pieces_within(auction: Auction, value: Decimal, limit: Decimal | None) -> int:
    """The largest order, up to the eligible book, whose trades are worth no more than this."""
    valuer, lot = Valuer.of(auction), auction.form.lot
    sizes = range(lot, min(eligible_total(auction, limit), MAX_QUANTITY) + 1, lot)
    return lot * bisect_right(
        sizes,
        Fraction(value),
        key=lambda size: valuer.total(match(auction, Order(quantity=size, price=limit))),
    )


def bounds_of_order_faults(auction: Auction, order: Order) -> Iterator[Fault]:
    """Those that do not depend on the book."""
    form = auction.form
    yield from order_faults(form, order)
    if form.quote == "yield" and order.price is not None:
        yield from yield_faults(order.price, "price")
    most = form.maximum_quantity
    if most and order.quantity > most and "order size" not in auction.waived:
        yield Rule.ORDER_ABOVE_MAXIMUM.fault(f"should be at most {most}", "quantity")
    if form.at_fixed_price and order.price != form.limit_price:
        yield Rule.ORDER_BEYOND_LIMIT.fault(f"should be the form's, {form.limit_price}", "price")
    elif order.price is not None and not form.accepts(order.price, form.limit_price):
        yield Rule.ORDER_BEYOND_LIMIT.fault(f"should be {form.limit_price} or better", "price")


def size_of_order_faults(auction: Auction, order: Order) -> Iterator[Fault]:
    form = auction.form
    if missed := missed_minimum(auction):
        yield Rule.MINIMUM_TOTAL.fault(f"{missed}; lower it, or declare the auction unsuccessful")
    if "order size" in auction.waived:
        return
    most = form.maximum_value
    if most and Valuer.of(auction).total(match(auction, order)) > most:
        pieces = _pieces_within(auction, most, order.price)
        yield Rule.ORDER_ABOVE_MAXIMUM.fault(
            f"should be at most {pieces}, worth {most}", "quantity"
        )
    if auction.order is None:
        yield from _too_small(auction, order)
    elif order.price != auction.order.price or (
        order.quantity != auction.order.quantity and order.quantity != _most_allowed(auction, order)
    ):
        yield Rule.ORDER_DIFFERS.fault(
            f"the minutes confirm the order of {auction.order.quantity} at {auction.order.price}"
        )


def _most_allowed(auction: Auction, order: Order) -> int | None:
    """Where the maximum value binds, the pieces that it leaves."""
    most = auction.form.maximum_value
    return _pieces_within(auction, most, order.price) if most else None


def _too_small(auction: Auction, order: Order) -> Iterator[Fault]:
    """13.6.9.6-7: the auctioneer takes what it announced, unless it reserved the right not to."""
    form = auction.form
    if form.may_accept_less:
        return
    owed = min(announced_quantity(auction), eligible_total(auction, form.limit_price))
    for most in (form.maximum_quantity, _most_allowed(auction, order)):
        owed = owed if most is None else min(owed, most)
    unless = "as the form does not say may_accept_less"
    if order.quantity < owed:
        yield Rule.ORDER_TOO_SMALL.fault(f"should be at least {owed}, {unless}", "quantity")
    if eligible_total(auction, order.price) < owed:
        yield Rule.ORDER_TOO_SMALL.fault(f"should let in at least {owed}, {unless}", "price")


def missed_minimum(auction: Auction) -> str | None:
    """13.6.8, in words. Only counteroffers within the form's limit price count."""
    form = auction.form
    if (
        form.minimum_total
        and (pieces := eligible_total(auction, form.limit_price)) < form.minimum_total
    ):
        return f"counteroffers total {pieces}, and the minimum is {form.minimum_total}"
    if form.minimum_total_value and (value := _eligible_value(auction)) < form.minimum_total_value:
        return (
            f"counteroffers are worth {int(value)}, and the minimum is {form.minimum_total_value}"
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

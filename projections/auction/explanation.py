"""Why a counteroffer got what it got."""

from collections.abc import Sequence
from decimal import Decimal

from domain.allocation import Offer, Order, Terms, allocate
from domain.allocation.trace import Step, Trace, step
from domain.auction.state import Auction
from domain.core.phrases import phrase
from projections.auction.counteroffers import Standing
from projections.auction.dealers_explanation import Firm, from_the_result
from projections.auction.result import Result


def traced(
    terms: Terms, book: Sequence[Offer], order: Order, offer: Offer, *, at_fixed_price: bool = False
) -> list[Step]:
    """For those who may see the whole book: the allocation itself is run, and tells its steps."""
    trace = Trace(terms, offer)
    matches = allocate(terms, book, order, at_fixed_price=at_fixed_price, trace=trace)
    own = next((match for match in matches if match.offer == offer), None)
    return [
        *trace.steps,
        _got(terms, offer.quantity, own.quantity if own else 0, own.price if own else None),
    ]


def in_full(auction: Auction, offer: Standing) -> list[Step]:
    if untraded := _never_matched(auction, offer):
        return [untraded]
    assert auction.order
    form, own = auction.form, Offer(*offer[:4])
    return traced(
        form, auction.book.offers(), auction.order, own, at_fixed_price=form.at_fixed_price
    )


def for_its_dealer(own: Auction, offer: Standing, result: Result | None) -> list[Step]:
    """`own` has the firm's part of the book, and nothing here reads another's trade."""
    if untraded := _never_matched(own, offer):
        return [untraded]
    assert result
    trades = {trade.counteroffer: trade for trade in own.trades if trade.dealer == offer.dealer}
    firm = Firm({o: trades[o.id].quantity if o.id in trades else 0 for o in own.book.offers()})
    steps = from_the_result(
        own.form, Offer(*offer[:4]), firm, result, at_fixed_price=own.form.at_fixed_price
    )
    price = trades[offer.id].price if offer.filled else None
    return [*steps, _got(own.form, offer.quantity, offer.filled, price)]


def _never_matched(auction: Auction, offer: Standing) -> Step | None:
    if offer.status == "cancelled":
        return step("13.5.5", "Its dealer cancelled it before the match.")
    if offer.status == "removed":
        ground, _, words = (offer.reason or "").partition(": ")
        grounds = {
            "excluded": ("12.1.5", phrase("excluded: {reason}", reason=words)),
            "suspension": ("4", phrase("suspension: {reason}", reason=words)),
            "off-market": ("16.8", phrase("off-market: {reason}", reason=words)),
        }
        if ground in grounds:
            rule, reason = grounds[ground]
            return step(rule, "It was taken out of the book ({reason}).", reason=reason)
        return step("7.2.7", "It was beyond its dealer's non-competitive limit at the close.")
    if auction.ending != "traded":
        return step("12.1.2", "The auction ended without a match, and the book was deleted.")
    return None


def _got(terms: Terms, quantity: int, filled: int, price: Decimal | None) -> Step:
    rule = "13.1" if terms.algorithm == "multiple-price" else "14.6.3"
    if not filled:
        return step(rule, "It gets none of its {quantity}.", quantity=quantity)
    return step(
        rule,
        "It gets {filled} of its {quantity}, at {price}.",
        filled=filled,
        quantity=quantity,
        price=price,
    )

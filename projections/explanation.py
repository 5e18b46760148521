"""Why a counteroffer got what it got."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from domain.allocation import Offer, Order, Terms, allocate
from domain.allocation.multiple_price import max_share
from domain.allocation.trace import METHOD_SECTIONS, Step, Trace, step
from domain.arithmetic import round_half_up
from domain.auction.state import Auction
from projections.counteroffers import GONE, Standing
from projections.result import Result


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
    trades = [trade for trade in own.trades if trade.dealer == offer.dealer]
    price = next((trade.price for trade in trades if trade.counteroffer == offer.id), None)
    level = [o for o in own.book.offers() if o.price == offer.price]
    at_level = sum(
        trade.quantity
        for trade in trades
        if own.book.by_id[trade.counteroffer].price == offer.price
    )
    held = sum(trade.quantity for trade in trades)
    steps = _from_the_result(
        own.form, offer, result, sum(o.quantity for o in level), at_level, held
    )
    return [*steps, _got(own.form, offer.quantity, offer.filled, price)]


def _never_matched(auction: Auction, offer: Standing) -> Step | None:
    if offer.status == "cancelled":
        return step("13.5.5", "Its dealer cancelled it before the match.")
    if offer.status in GONE:
        if offer.reason:
            return step("12.1.5", "It was taken out of the book ({reason}).", reason=offer.reason)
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


def _from_the_result(
    terms: Terms, offer: Standing, result: Result, wanted: int, got: int, held: int
) -> Iterator[Step]:
    """`wanted` and `got` are the firm's at this counteroffer's price, and `held` its total."""
    worst, short = result.worst_price, offer.filled < offer.quantity
    if worst is None:
        yield step("13.6.10", "Nothing traded in this auction.")
        return
    if offer.price is None:
        yield step(
            "13.6.7",
            "Non-competitive counteroffers trade at the average, {average}.",
            average=result.average_price,
        )
        if short and terms.non_competitive_share is not None:
            text = "Together they get at most {share}% of what trades."
            yield step("7.2.6", text, share=terms.non_competitive_share)
    elif not terms.accepts(offer.price, worst):
        text = "Its {price} is worse than the worst that was accepted, {worst}."
        yield step("13.6.10", text, price=offer.price, worst=worst)
    elif offer.price == worst and result.filled_at_worst_price is not None:
        text = "Its {price} is the worst that was accepted, and {percent}% of that level traded."
        yield step("13.6.12", text, price=offer.price, percent=result.filled_at_worst_price)
    else:
        text = "Its {price} is better than the worst that was accepted, {worst}."
        yield step("13.6.11", text, price=offer.price, worst=worst)
    if not short:
        return
    share = max_share(terms)
    # The order is at least what was accepted, so a firm well below this cannot have met its cap.
    if share is not None and held + wanted - got > Fraction(share) * result.accepted // 100:
        text = (
            "No dealer may get more than {share}% of the order, and yours has {held} of the "
            "{accepted} accepted. At its cap, a dealer's best counteroffers go first."
        )
        rule = "19.5" if terms.allocation == "bgs" else "13.6.7.2"
        yield step(rule, text, share=share, held=held, accepted=result.accepted)
    if got or offer.price in (None, worst):
        yield _sharing(terms, offer, wanted, got)


def _sharing(terms: Terms, offer: Standing, wanted: int, got: int) -> Step:
    rule = METHOD_SECTIONS[terms.allocation]
    if terms.allocation is None:
        return step(rule, "A level fills in time order, and what was left for it ran out.")
    if terms.allocation == "card-dealing":
        text = (
            "The level was dealt evenly among its dealers. Your firm's hand was {got} of the "
            "{wanted} that it bid there, and went to its counteroffers in time order."
        )
        return step(rule, text, got=got, wanted=wanted)
    text = "The level was shared in proportion: {percent}% of {quantity}, in whole pieces."
    percent = round_half_up(Fraction(100 * got, wanted), 4)
    return step(rule, text, percent=percent, quantity=offer.quantity)

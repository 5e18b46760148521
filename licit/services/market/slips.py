"""Orders that the rules would take, but that their trader may not have meant.

They are compared only with the public depth, and with what the firm itself has done today.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from domain.core.arithmetic import EXACT, round_half_up
from domain.core.messages import Actor, Command
from domain.core.phrases import Phrase, phrase
from domain.core.refusals import Fault, Refused, Rule
from domain.market.deals import ConfirmDeal, ProposeDeal
from domain.market.orders import AmendMarketOrder, EnterOrder
from domain.market.quotes import Quote
from domain.market.terms import Side, Terms
from domain.reference.derivatives import Spread
from licit.runtime.venue import Venue
from licit.services.market import desk
from licit.services.market.trial import faults_of
from projections.market.contracts import ProductDepth
from projections.market.own import OwnOrder
from projections.market.public import CodeDepth, Depth, DepthLevel
from projections.market.view import MarketView

WORSE, BETTER = 5, 20
"""How many percent from the market a price may be, to its trader's loss and to its gain."""
SPREAD_WORSE = 1
"""In percent of its near leg's price, since its own may be zero."""
TIMES_OWN, TIMES_SHOWN, TIMES_SMALLER = 5, 10, 10


class Doubts(NamedTuple):
    warnings: list[Phrase]
    is_beyond_limits: bool
    """The firm's own. The command then has to say that it is `confirmed`."""
    faults: list[Fault]
    """For which it would be refused even so."""
    price_of_yield: Decimal | None
    """If it was given in a yield. Its trader has yet to see that."""

    @property
    def needs_a_look(self) -> bool:
        return bool(self.warnings or self.price_of_yield)


async def doubts_about(venue: Venue, actor: Actor, view: MarketView, command: Command) -> Doubts:
    lately = await desk.lately(venue, view, actor.firm or "")
    sizes = [o.quantity for o in lately.orders] + [trade.quantity for trade in lately.trades]
    depth = view.depth_of(_product_of(view, actor, command))
    is_trading = view.day.book.mode == "continuous"
    known = _Known(depth, max(sizes, default=0), is_trading, _legs_of(view, depth))
    faults = faults_of(venue, actor, view.day, command)
    beyond = [fault for fault in faults if fault.code == Rule.UNCONFIRMED.code]
    warnings = list(map(_beyond_its_limits, beyond))
    if price := _price_of_yield(view, actor, command):
        command = command.model_copy(update={"price": price})
    warnings += _slips(known, actor, view, command)
    if isinstance(command, EnterOrder) and known.is_trading:
        warnings += _against_its_own(command, lately.orders)
    return Doubts(
        list(dict.fromkeys(warnings)), bool(beyond), [] if beyond else list(faults), price
    )


def _product_of(view: MarketView, actor: Actor, command: Command) -> str | None:
    match command:
        case EnterOrder(product=str(product)) if product in view.day.book.products:
            return product
        case AmendMarketOrder() if command.id in view.positions.get(actor.firm or "", ()):
            return view.orders[command.id].product
    return None


def _legs_of(view: MarketView, depth: Depth) -> tuple[Decimal, Decimal] | None:
    if not (isinstance(depth, ProductDepth) and isinstance(terms := depth.product.terms, Spread)):
        return None
    near, far = (view.depth_of(leg).reference_price for leg in (terms.near, terms.far))
    return (near or Decimal(0), far or Decimal(0))


def _beyond_its_limits(fault: Fault) -> Phrase:
    what = fault.phrase.values["what"]
    if fault.field == "yield_percent":
        return phrase("The yield {what}.", what=what)
    return phrase("The price {what}.", what=what)


def _price_of_yield(view: MarketView, actor: Actor, command: Command) -> Decimal | None:
    """None also if the rules will refuse it."""
    day = view.day
    with suppress(Refused):
        match command:
            case EnterOrder(yield_percent=Decimal() as percent):
                return day.rules.price_at(day, command.side, percent)
            case AmendMarketOrder(yield_percent=Decimal() as percent):
                side = day.owned_by(actor.firm or "", command.id).terms.side
                return day.rules.price_at(day, side, percent)
    return None


@dataclass
class _Known:
    depth: Depth
    largest: int
    """Of the firm's latest orders and trades."""
    is_trading: bool
    legs: tuple[Decimal, Decimal] | None
    """A spread's near and far prices. One that is unknown is 0."""

    @property
    def last(self) -> Decimal:
        """Under the Code, a base price that has been set may be far from the day before's."""
        depth = self.depth
        today = depth.closing_price or depth.base_price if isinstance(depth, CodeDepth) else None
        return today or depth.reference_price or Decimal(0)

    @property
    def price(self) -> Decimal:
        found = self.depth.indicative_price
        return self.last if found is None else found

    @property
    def has_traded(self) -> bool:
        """Under the Code, where a stop that the last trade has reached triggers at once."""
        if isinstance(self.depth, ProductDepth):
            return self.depth.product.last_price is not None
        return isinstance(self.depth, CodeDepth) and self.depth.closing_price is not None

    def facing(self, side: Side) -> list[DepthLevel]:
        return self.depth.sells if side == "buy" else self.depth.buys


def _slips(known: _Known, actor: Actor, view: MarketView, command: Command) -> Iterator[Phrase]:
    match command:
        case EnterOrder():
            yield from _of_an_order(known, command.terms_in(view.day, actor.firm))
        case Quote():
            yield from _of_an_order(known, Terms(side="buy", **dict(command.buy)))
            yield from _of_an_order(known, Terms(side="sell", **dict(command.sell)))
        case AmendMarketOrder() if command.id in view.positions.get(actor.firm or "", ()):
            yield from _of_an_amendment(known, view.orders[command.id], command)
        case ProposeDeal():
            yield from _far_from_the_market(known, command.side, command.price)
            yield from _beyond_the_usual(known, command.quantity)
        case ConfirmDeal() if deal := view.day.deals.get(command.id):
            terms = deal.ticket.terms
            if deal.counterparty == actor.firm and terms.price is not None:
                side: Side = "buy" if terms.side == "sell" else "sell"
                yield from _far_from_the_market(known, side, terms.price)
                yield from _beyond_the_usual(known, terms.quantity)


def _against_its_own(new: EnterOrder, own: Iterable[OwnOrder]) -> Iterator[Phrase]:
    """Clients may trade with each other, and with their firm. One account has no reason to."""
    if new.stop or new.trailing or new.only_in or new.price is None:
        return
    order = new.as_order("", None)
    for other in own:
        is_facing = other.status == "open" and other.side != new.side and other.stop is None
        if (
            is_facing
            and (other.account, other.product) == (new.account, new.product)
            and other.price is not None
            and order.accepts(other.price)
        ):
            yield phrase(
                "It may trade with this account's own order at {price}.", price=other.price
            )
            return


def _of_an_order(known: _Known, terms: Terms) -> Iterator[Phrase]:
    waits_at = None if terms.one_cancels_other else terms.stop
    if terms.price is not None:
        yield from _of_a_price(known, terms.side, terms.price, waits_at)
    elif not (terms.stop or terms.trailing or terms.only_in):
        if isinstance(known.depth, CodeDepth | ProductDepth) and not known.facing(terms.side):
            yield phrase("The other side is empty, so a market order would be dropped.")
        elif isinstance(known.depth, CodeDepth):
            yield from _of_one_level(known, terms.side, terms.quantity)
        else:
            yield from _of_a_sweep(
                known, terms.side, terms.quantity, rests=not (terms.condition or terms.product)
            )
    if terms.stop is not None:
        yield from _of_a_stop(known, terms.side, terms.stop)
    if terms.trailing:
        distance, is_percentage = terms.trailing
        if Fraction(distance) * 100 > BETTER * (100 if is_percentage else Fraction(known.price)):
            yield phrase("The stop would trail the price by over {percent}%.", percent=BETTER)
    yield from _of_a_size(known, terms.quantity)


def _of_an_amendment(known: _Known, order: OwnOrder, new: AmendMarketOrder) -> Iterator[Phrase]:
    """What stays as it is has been meant before."""
    if new.price is not None:
        waits_at = (new.stop or order.stop) if order.kind == "stop" else None
        yield from _of_a_price(known, order.side, new.price, waits_at)
    if new.stop is not None:
        yield from _of_a_stop(known, order.side, new.stop)
    if new.quantity is not None:
        before, now = order.quantity, new.quantity
        if now >= TIMES_OWN * before or before >= TIMES_SMALLER * now:
            yield phrase("The quantity would go from {before} to {now}.", before=before, now=now)


def _of_a_price(
    known: _Known, side: Side, price: Decimal, stop: Decimal | None
) -> Iterator[Phrase]:
    if known.legs:
        yield from _of_a_spread(side, price, *known.legs)
        return
    if stop is not None:
        if _is_far(side, price, stop):
            yield phrase("The price {price} is far from its stop, {stop}.", price=price, stop=stop)
        return
    best = next((level.price for level in known.facing(side) if level.price is not None), None)
    if far := list(_far_from_the_market(known, side, price)):
        yield from far
    elif known.is_trading and best is not None and _loss(side, price, best) > WORSE:
        yield phrase(
            "The price {price} goes far past the best in the book, {best}.", price=price, best=best
        )


def _of_a_spread(side: Side, price: Decimal, near: Decimal, far: Decimal) -> Iterator[Phrase]:
    if near and far and _loss(side, EXACT.add(far, price), near) > SPREAD_WORSE:
        yield phrase(
            "The price {price} is far from the difference of the legs' prices, {difference}.",
            price=price,
            difference=EXACT.subtract(near, far),
        )


def _far_from_the_market(known: _Known, side: Side, price: Decimal) -> Iterator[Phrase]:
    if _is_far(side, price, known.price):
        yield phrase(
            "The price {price} is {percent}% away from the market's, {market}.",
            price=price,
            percent=round_half_up(abs(_loss(side, price, known.price)), 1),
            market=known.price,
        )


def _of_a_stop(known: _Known, side: Side, stop: Decimal) -> Iterator[Phrase]:
    if not (last := known.last):
        return
    is_reached = stop <= last if side == "buy" else stop >= last
    if is_reached and known.has_traded:
        yield phrase(
            "The last trade, at {market}, has reached the stop {stop} already. "
            "It would trigger at once.",
            market=last,
            stop=stop,
        )
    elif is_reached:
        yield phrase(
            "The market, at {market}, has reached the stop {stop} already. "
            "The next trade may trigger it.",
            market=last,
            stop=stop,
        )
    elif _loss(side, stop, last) > BETTER:
        yield phrase(
            "The stop {stop} is far from the market's price, {market}.", stop=stop, market=last
        )


def _of_one_level(known: _Known, side: Side, quantity: int) -> Iterator[Phrase]:
    """Under the Code, a market order takes the best level alone, and never rests."""
    best = known.facing(side)[0]
    if best.price and _loss(side, best.price, known.price) > WORSE:
        yield phrase(
            "The best price in the book is {price}, and the market is at {market}.",
            price=best.price,
            market=known.price,
        )
    if best.quantity < quantity:
        yield phrase(
            "The best level shows only {shown}. A market order goes no further, "
            "and what does not trade is dropped.",
            shown=best.quantity,
        )


def _of_a_sweep(known: _Known, side: Side, quantity: int, *, rests: bool) -> Iterator[Phrase]:
    shown, reached = 0, None
    for level in known.facing(side):
        if shown < quantity:
            shown, reached = shown + level.quantity, level.price
    if reached is not None and _loss(side, reached, known.price) > WORSE:
        yield phrase(
            "It would trade as far as {price}, and the market is at {market}.",
            price=reached,
            market=known.price,
        )
    if rests and shown < quantity:
        yield phrase(
            "The other side shows only {shown}. The rest would wait, and take any price.",
            shown=shown,
        )


def _of_a_size(known: _Known, quantity: int) -> Iterator[Phrase]:
    yield from _beyond_the_usual(known, quantity)
    shown = sum(level.quantity for level in (*known.depth.buys, *known.depth.sells))
    if shown and quantity >= TIMES_SHOWN * shown and quantity > known.largest:
        yield phrase(
            "The quantity {quantity} is far above all that the book shows, {shown}.",
            quantity=quantity,
            shown=shown,
        )


def _beyond_the_usual(known: _Known, quantity: int) -> Iterator[Phrase]:
    if known.largest and quantity >= TIMES_OWN * known.largest:
        yield phrase(
            "The quantity {quantity} is far above your firm's largest of late, {largest}.",
            quantity=quantity,
            largest=known.largest,
        )


def _is_far(side: Side, price: Decimal, mark: Decimal) -> bool:
    return not -BETTER <= _loss(side, price, mark) <= WORSE


def _loss(side: Side, price: Decimal, mark: Decimal) -> Fraction:
    """In percent, by trading at that price and not at the mark. Nothing is a percentage of 0."""
    above = 100 * (Fraction(price) - Fraction(mark)) / abs(Fraction(mark)) if mark else Fraction()
    return above if side == "buy" else -above

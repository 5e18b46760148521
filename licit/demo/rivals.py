"""Simulated dealers. They keep to the order form, and know nothing of anybody else's bids."""

import asyncio
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from math import ceil
from random import Random

from domain.allocation.terms import price_faults
from domain.auction.bidding import EnterCounteroffer
from domain.auction.entry_checks import period_for
from domain.auction.form import OrderForm
from domain.auction.valuation import Valuer
from domain.core.arithmetic import percent_of
from domain.core.messages import Actor
from domain.core.streams import auction_stream
from domain.core.values import MAX_QUANTITY
from domain.reference.yields import HIGHEST_YIELD, LOWEST_YIELD, yield_faults
from infrastructure.errors import InputError, Overloaded, StoreError
from infrastructure.kinds import AUCTION
from licit.demo.cast import own_account
from licit.runtime.venue import Venue
from licit.services.commands import give

Bid = tuple[str, EnterCounteroffer]
BIDS_EACH, COVER = 3, 2
"""Together the rivals ask for about `COVER` times what is offered."""
USUAL_YIELD, USUAL_SHARE_PRICE, HIGHEST_PRICE = Decimal(6), Decimal(1000), Decimal(10**12 - 1)
YIELD_SPREAD, PRICE_SPREAD, LEAST_TICKS = Fraction(15, 100), Fraction(1, 200), 3
"""How far a bid may lie from the middle: in points of yield, as a part of the price, in ticks."""
LOOK_SECONDS = 0.05


def middle_of(form: OrderForm, stated: Decimal | None) -> Decimal:
    """The price, or the yield, around which the rivals bid."""
    if stated is not None:
        faults = list(price_faults(form, stated, "--around"))
        if form.quote == "yield":
            faults += yield_faults(stated, "--around")
        if faults:
            raise InputError(map(str, faults))
        if form.at_fixed_price:
            raise InputError("--around: this auction has a fixed price, so no bid has one")
        if not form.accepts(stated, form.limit_price):
            raise InputError(f"--around: is beyond the form's limit_price, {form.limit_price}")
        return stated
    if form.base_price is not None and form.accepts(form.base_price, form.limit_price):
        return _on_tick(form, Fraction(form.base_price))
    if form.limit_price is not None:
        inside = _spread(form, form.limit_price) * (1 if form.higher_is_better else -1)
        return _on_tick(form, Fraction(form.limit_price) + inside)
    return _on_tick(form, Fraction(_likely(form)))


def _likely(form: OrderForm) -> Decimal:
    security, pricer = form.security, Valuer(form, None).pricer
    if form.quote == "yield":
        return security.coupon or USUAL_YIELD
    if security.section == "equity":
        return USUAL_SHARE_PRICE
    return pricer.price(USUAL_YIELD).net if pricer and not security.coupon else Decimal(100)


def _spread(form: OrderForm, middle: Decimal) -> Fraction:
    spread = YIELD_SPREAD if form.quote == "yield" else PRICE_SPREAD * Fraction(middle)
    return max(spread, LEAST_TICKS * Fraction(form.tick))


def _on_tick(form: OrderForm, price: Fraction) -> Decimal:
    """The nearest that can be bid, and that can trade."""
    bounds = (LOWEST_YIELD, HIGHEST_YIELD) if form.quote == "yield" else (form.tick, HIGHEST_PRICE)
    tick, (lowest, highest) = Fraction(form.tick), map(Fraction, bounds)
    ticks = min(max(round(price / tick), ceil(lowest / tick)), highest // tick)
    nearest = form.written(ticks * form.tick)
    is_eligible = form.limit_price is None or form.accepts(nearest, form.limit_price)
    return nearest if is_eligible else form.written(form.limit_price or Decimal(0))


def bids_of(form: OrderForm, firms: Sequence[str], middle: Decimal, seed: int) -> list[Bid]:
    """The same seed gives the same bids."""
    random, spread = Random(seed), _spread(form, middle)
    share = Fraction(_demand(form, middle), len(firms))

    def size(about: Fraction) -> int:
        pieces = max(ceil(about * random.randint(60, 140) / 100), form.minimum_size or 1)
        rounding = 10 ** max(len(str(pieces)) - 2, 0)
        lots = ceil(Fraction(pieces + -pieces % rounding, form.lot))
        return min(lots, MAX_QUANTITY // form.lot) * form.lot

    def wishes() -> Iterator[tuple[int, Decimal | None]]:
        priced = [] if form.at_fixed_price else [size(share / BIDS_EACH) for _ in range(BIDS_EACH)]
        for quantity in priced:
            away = spread * random.randint(-1000, 1000) / 1000
            yield quantity, _on_tick(form, Fraction(middle) + away)
        if form.has_period("non-competitive"):
            quantity = size(share if form.at_fixed_price else share / 20)
            quantity = min(quantity, form.dealer_non_competitive_quantity or quantity)
            if (ratio := form.dealer_non_competitive_ratio) is not None:
                quantity = min(quantity, percent_of(sum(priced), ratio))
            if quantity >= (form.minimum_size or 1):
                yield quantity, None

    bids = []
    for firm in firms:
        for quantity, price in wishes():
            old = random.choice(form.switch).isin if form.switch else None
            terms = {"quantity": quantity, "price": price, "account": own_account(firm)}
            bids.append((firm, EnterCounteroffer.model_validate(terms | {"in_exchange": old})))
    random.shuffle(bids)
    return bids


def _demand(form: OrderForm, middle: Decimal) -> int:
    """Enough to meet a minimum total too."""
    each = Valuer(form, None).value(1, middle)
    values = (form.value if form.quantity is None else None, form.minimum_total_value)
    pieces = (ceil(Fraction(value) / each) for value in values if value and each > 0)
    return COVER * max(form.quantity or 1, form.minimum_total or 1, *pieces)


async def keep_bidding(
    venue: Venue, auction: str, traders: Mapping[str, Actor], bids: Sequence[Bid]
) -> None:
    """Each bid goes in as soon as its kind of period opens, since an operator may skip ahead."""
    waiting = dict(enumerate(bids))
    while waiting and (view := venue.views.unfinished(AUCTION).get(auction_stream(auction))):
        due = {
            n: bid for n, bid in waiting.items() if period_for(bid[1].price) == view.auction.phase
        }
        entries = (
            give(venue, traders[firm], auction, command, f"rival-{number}")
            for number, (firm, command) in due.items()
        )
        try:
            await asyncio.gather(*entries)
        except (StoreError, Overloaded):
            pass  # The next turn sends them again, with the same keys.
        else:
            waiting = {number: bid for number, bid in waiting.items() if number not in due}
        await asyncio.sleep(LOOK_SECONDS)

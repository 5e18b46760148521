"""What a counteroffer would come to, and what is odd about it, before it is sent."""

import asyncio
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from domain.auction.bidding import (
    AmendCounteroffer,
    CounterofferAmended,
    CounterofferEntered,
    EnterCounteroffer,
)
from domain.auction.book import Counteroffer
from domain.auction.state import Auction
from domain.auction.valuation import Valuer
from domain.core.arithmetic import EXACT, round_half_up
from domain.core.messages import Actor, Context, Refusal, decide
from domain.core.phrases import Phrase
from domain.core.refusals import Fault, Rule
from domain.reference.yields import HIGHEST_YIELD, LOWEST_YIELD
from licit.runtime.venue import Venue
from licit.services.auction import books
from licit.services.auction.slips import Slips
from licit.services.commands import context_now
from projections.auction.visibility import sight

Bid = EnterCounteroffer | AmendCounteroffer


class Figures(NamedTuple):
    price: Decimal | None = None
    percent: Decimal | None = None
    value: Decimal | None = None
    amount: Decimal | None = None
    """To be settled: the value with accrued interest."""


class Reviewed(NamedTuple):
    offer: Counteroffer
    """As it would stand."""
    before: Counteroffer | None
    figures: Figures
    faults: Sequence[Fault] = ()
    """Why it would be refused."""
    beyond_limits: Sequence[Fault] = ()
    slips: Sequence[Phrase] = ()
    keeps_priority: bool = False


def figures(valuer: Valuer, quantity: int | None, quoted: Decimal | None) -> Figures:
    in_yield = valuer.form.quote == "yield"
    if quoted is None or (not LOWEST_YIELD <= quoted <= HIGHEST_YIELD if in_yield else quoted <= 0):
        return Figures()
    percent = quoted if in_yield else valuer.pricer.yield_of(quoted) if valuer.pricer else None
    if not quantity:
        return Figures(valuer.net_price(quoted), percent)
    value, gross = valuer.value(quantity, quoted), valuer.gross_value(quantity, quoted)
    amount = None if gross is None else valuer.money(gross)
    return Figures(valuer.net_price(quoted), percent, valuer.money(value), amount)


def in_the_auctions_quote(valuer: Valuer, other: Decimal) -> Decimal | None:
    """A yield as a price, or a price as a yield, on the nearest tick."""
    form, pricer = valuer.form, valuer.pricer
    if pricer is None or (form.quote == "price" and not LOWEST_YIELD <= other <= HIGHEST_YIELD):
        return None
    exact = pricer.price(other).net if form.quote == "price" else pricer.yield_of(other)
    if exact is None:
        return None
    return EXACT.multiply(round_half_up(Fraction(exact) / Fraction(form.tick)), form.tick)


async def review(
    venue: Venue, actor: Actor, auction: Auction, bids: Sequence[Bid]
) -> list[Reviewed]:
    """The rules themselves are asked, on a copy of the firm's own part of the book."""
    trial, valuer, rows = auction.copy(only=actor.firm), Valuer.of(auction), []
    standing = trial.book.by_id.copy()
    for number, bid in enumerate(bids):
        await asyncio.sleep(0)  # A long paste must not hold up the stamping of others' bids.
        before = standing.pop(bid.id, None) if isinstance(bid, AmendCounteroffer) else None
        context = context_now(venue, actor, trial, str(number))
        rows.append(_tried(bid, before, trial, context, valuer))
    if any(row.faults for row in rows):
        return rows
    public_price = await _public_price(venue, actor, trial)

    def doubted() -> list[Reviewed]:
        slips = Slips(valuer, list(standing.values()), [row.offer for row in rows], public_price)
        return [row._replace(slips=slips.of(row.offer, row.before)) for row in rows]

    return await asyncio.to_thread(doubted)


def _tried(
    bid: Bid, before: Counteroffer | None, trial: Auction, context: Context, valuer: Valuer
) -> Reviewed:
    [event] = decide(bid, trial, context)
    faults = event.faults if isinstance(event, Refusal) else ()
    beyond = [fault for fault in faults if fault.code == Rule.UNCONFIRMED.code]
    if beyond:
        [event] = decide(bid.model_copy(update={"confirmed": True}), trial, context)
    if isinstance(event, Refusal):
        asked = Counteroffer("", "", bid.quantity or 0, bid.price, bid.account, context.at)
        return Reviewed(asked, None, figures(valuer, bid.quantity, bid.price), event.faults)
    assert isinstance(event, CounterofferEntered | CounterofferAmended)
    event.apply(trial, context.at)
    offer = trial.book.by_id[event.id]
    return Reviewed(
        offer,
        before,
        figures(valuer, offer.quantity, offer.price),
        beyond_limits=beyond,
        keeps_priority=isinstance(event, CounterofferAmended) and event.keeps_priority,
    )


async def _public_price(venue: Venue, actor: Actor, auction: Auction) -> Decimal | None:
    if sight(actor, auction) != "anonymous":
        return None
    return await books.middle_price(venue, actor, auction.form.auction)

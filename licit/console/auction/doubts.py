"""Likely slips in the figures that those who run an auction type. The rules would let them pass."""

import asyncio
from collections.abc import Iterator
from decimal import Decimal

from pydantic import BaseModel

from domain.auction.announced import StateSwitchPrices
from domain.auction.approvals import KeyIn
from domain.auction.book import Counteroffer
from domain.auction.decision import AmendOrder, RecordOrder
from domain.auction.form import OrderForm
from domain.auction.minimum import LowerMinimum
from domain.auction.rescheduling import ExtendTransactionPeriod, RequestPeriods, Reschedule
from domain.auction.state import Auction
from domain.auction.valuation import Valuer
from domain.core.phrases import Phrase, phrase
from domain.core.time import day_of
from licit.console.auction.decision import Decision
from licit.console.page import Page
from licit.services.auction import books
from licit.services.auction.slips import DEBT_PRICE, MANY_TIMES, USUAL, Slips, reach_of

FAR_RATE = Decimal("0.05")


def about_minutes(auction: Auction, decision: Decision) -> Iterator[Phrase]:
    assert decision.outcome
    result, quantity, limit = decision.outcome.result, decision.quantity, decision.limit
    if quantity > result.offered > 0:
        yield phrase(
            "The quantity, {quantity}, is more than the {offered} announced.",
            quantity=quantity,
            offered=result.offered,
        )
    if quantity * MANY_TIMES <= min(result.offered, result.bid):
        yield phrase(
            "The quantity, {quantity}, is far less than the {offered} announced.",
            quantity=quantity,
            offered=result.offered,
        )
    if not result.accepted:
        yield phrase("This order accepts nothing.")
    elif result.accepted * 2 <= quantity:
        yield phrase(
            "This order accepts only {accepted} of its {quantity}.",
            accepted=result.accepted,
            quantity=quantity,
        )
    if limit is not None and limit != auction.form.limit_price and (curve := decision.curve):
        nearest = min(max(limit, curve.lowest), curve.highest)
        if _is_far(limit, nearest, reach_of(auction.form).of_bids):
            yield phrase(
                "{price} is far from the book, which runs from {lowest} to {highest}.",
                price=limit,
                lowest=curve.lowest,
                highest=curve.highest,
            )


async def about(page: Page, auction: Auction, command: BaseModel) -> list[Phrase]:
    form = auction.form
    match command:
        case AmendOrder() if auction.order:
            return [
                *_many_times(command.quantity, auction.order.quantity),
                *_far(command.price, auction.order.price, reach_of(auction.form).of_bids),
            ]
        case KeyIn():
            return await _about_a_key_in(page, auction, command)
        case RecordOrder(exchange_rate=Decimal() as rate):
            return list(_about_a_rate(page, form.security.currency, rate))
        case LowerMinimum():
            least = auction.minimum
            return [
                *_about_a_minimum(command.minimum_total, least.quantity),
                *_about_a_minimum(command.minimum_total_value, least.value),
            ]
        case StateSwitchPrices():
            return list(_about_switch_prices(form, command))
        case ExtendTransactionPeriod() | Reschedule() | RequestPeriods():
            if isinstance(command, ExtendTransactionPeriod):
                ends = [command.until]
            else:
                ends = [period.end for period in command.periods]
            known = {day_of(period.end) for period in auction.schedule.periods}
            return [
                phrase("This moves the auction to {day}.", day=page.language.day(day))
                for day in sorted(set(map(day_of, ends)) - known)
            ]
    return []


async def _about_a_key_in(page: Page, auction: Auction, key_in: KeyIn) -> list[Phrase]:
    """As on its dealer's own ticket, but that an operator may look at the book."""
    bid, name = key_in.counteroffer, auction.form.auction
    middle = await books.middle_price(page.venue, page.user, name)
    terms = bid.quantity, bid.price, bid.account, key_in.received, bid.in_exchange
    offer = Counteroffer("", key_in.dealer, *terms)
    standing = list(auction.book.only(key_in.dealer).by_id.values())
    valuer = Valuer.of(auction)
    return await asyncio.to_thread(lambda: Slips(valuer, standing, [offer], middle).of(offer, None))


def _about_a_rate(page: Page, currency: str, rate: Decimal) -> Iterator[Phrase]:
    """The register has rates for the euro alone."""
    rates = page.venue.register.euro_rates
    if currency == "EUR" and rates:
        yield from _far(rate, rates[max(rates)].forints, FAR_RATE)
    else:
        yield phrase(
            "No rate is on record to compare it with. Is 1 {currency} really {rate} forints?",
            currency=currency,
            rate=rate,
        )


def _about_a_minimum(new: int | Decimal | None, old: int | Decimal | None) -> Iterator[Phrase]:
    if old and new:
        yield from _many_times(new, old)
    elif old:
        yield phrase("This drops the minimum of {least} altogether.", least=old)


def _about_switch_prices(form: OrderForm, stated: StateSwitchPrices) -> Iterator[Phrase]:
    low, high = USUAL["price"]
    for old in form.switch:
        if (price := stated.gross_prices.get(old.isin)) is None:
            continue
        if old.face_value and not low <= price <= high:
            yield phrase("{price} is far from a usual price for debt.", price=price)
        else:
            yield from _far(price, old.gross_price, DEBT_PRICE.of_bids)


def _is_far(new: Decimal, old: Decimal, part: Decimal) -> bool:
    return abs(new - old) > part * abs(old)


def _far(new: Decimal, old: Decimal | None, part: Decimal) -> Iterator[Phrase]:
    if old is not None and _is_far(new, old, part):
        yield _unlike(new, old)


def _many_times(new: int | Decimal, old: int | Decimal) -> Iterator[Phrase]:
    if max(new, old) >= MANY_TIMES * min(new, old):
        yield _unlike(new, old)


def _unlike(new: int | Decimal, old: int | Decimal) -> Phrase:
    return phrase("{new} is far from the {old} on record.", new=new, old=old)

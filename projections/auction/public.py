"""What anyone may know of an auction without a login. It names no dealer."""

from collections.abc import Mapping
from datetime import date as Date
from datetime import datetime
from decimal import Decimal
from typing import Literal

from domain.allocation.editions import EditionName
from domain.allocation.terms import Algorithm, Method, Quote, Side
from domain.auction.form import OldSecurity, OrderForm
from domain.auction.schedule import Period, Phase
from domain.auction.state import Auction, Ending
from domain.auction.valuation import Valuer
from domain.core.arithmetic import EXACT
from domain.core.fees import Section
from domain.core.messages import Origin
from domain.core.values import V, Value, unchecked
from projections.auction.result import Result, published_result


class Heading(Value):
    auction: str
    origin: Origin
    date: Date
    settlement_date: Date
    security: str
    isin: str
    section: Section
    currency: str
    face_value: Decimal | None
    coupon: Decimal | None
    maturity: Date | None
    issuer: str | None
    auctioneer: str | None
    """Null if it is also one of the auction's dealers."""
    side: Side
    quote: Quote

    @property
    def issuer_key(self) -> str:
        """What a search for an issuer finds it by."""
        return (self.issuer or self.auctioneer or "").casefold()


class Figures(Result):
    """Its `…_price` fields and `tail` are in the auction's quote, so perhaps yields."""

    best_net_price: Decimal | None = None
    worst_net_price: Decimal | None = None
    average_net_price: Decimal | None = None
    best_yield: Decimal | None = None
    worst_yield: Decimal | None = None
    average_yield: Decimal | None = None
    tail: Decimal | None = None
    """From the average to the worst price."""
    tail_bp: Decimal | None = None
    """From the average to the worst yield, in basis points."""


class PublicResult(Heading):
    ending: Ending
    result: Figures | None


class Announcement(Heading):
    phase: Phase
    start: datetime
    end: datetime
    periods: tuple[Period, ...]
    """As they stand now."""
    edition: EditionName
    quantity: int | None
    value: Decimal | None
    maximum_quantity: int | None
    maximum_value: Decimal | None
    limit_price: Decimal | None
    may_accept_less: bool
    issuance: bool
    accrued_interest: Decimal | None
    switch: tuple[OldSecurity, ...]
    has_dealer_list: bool
    book: Literal["public", "non-public"]
    algorithm: Algorithm
    allocation: Method | None
    tick: Decimal
    lot: int
    base_price: Decimal | None
    minimum_size: int | None
    minimum_total: int | None
    minimum_total_value: Decimal | None
    max_share: Decimal | None
    non_competitive_share: Decimal | None
    dealer_non_competitive_ratio: Decimal | None
    dealer_non_competitive_quantity: int | None
    other_terms: str | None


def public_result(auction: Auction) -> PublicResult | None:
    """Of one that was announced, and has ended."""
    if not (auction.origin and auction.ending):
        return None
    result = published_result(auction)
    figures = result and _figures(result, auction)
    own = {"origin": auction.origin, "ending": auction.ending, "result": figures}
    return _from_form(PublicResult, auction.form, own)


def announcement(auction: Auction) -> Announcement:
    schedule = auction.schedule
    own = {
        "origin": auction.origin,
        "phase": auction.phase,
        "start": schedule.start,
        "end": schedule.transaction.end,
        "periods": schedule.periods,
        "has_dealer_list": auction.form.dealers is not None,
    }
    return _from_form(Announcement, auction.form, own)


def _from_form(kind: type[V], form: OrderForm, own: Mapping[str, object]) -> V:
    """Only what `kind` names is taken, so a form's new term is not published by accident."""
    security = form.security
    is_a_dealer = form.auctioneer in (form.main_dealer, *(form.dealers or ()))
    auctioneer = None if is_a_dealer else form.auctioneer
    known = vars(security) | vars(form) | dict(own)
    known["security"], known["auctioneer"] = security.name, auctioneer
    known["issuer"] = security.issuer or (auctioneer if form.issuance else None)
    return unchecked(kind, {name: known[name] for name in kind.model_fields})


def _figures(result: Result, auction: Auction) -> Figures:
    best, worst, average = result.best_price, result.worst_price, result.average_price
    if best is None or worst is None or average is None:
        return Figures(**vars(result))
    valuer = Valuer.of(auction)
    worst_yield, average_yield = _yield(valuer, worst), _yield(valuer, average)
    return Figures(
        **vars(result),
        best_net_price=valuer.net_price(best),
        worst_net_price=valuer.net_price(worst),
        average_net_price=valuer.net_price(average),
        best_yield=_yield(valuer, best),
        worst_yield=worst_yield,
        average_yield=average_yield,
        tail=_distance(average, worst),
        tail_bp=None
        if worst_yield is None or average_yield is None
        else EXACT.scaleb(_distance(average_yield, worst_yield), 2),
    )


def _yield(valuer: Valuer, quoted: Decimal) -> Decimal | None:
    if valuer.form.quote == "yield":
        return quoted
    # Interest that accrues without a fixed coupon floats, and would pass for a bill's discount.
    floats = valuer.form.security.coupon is None and valuer.accrued
    return valuer.pricer.yield_of(quoted) if valuer.pricer and not floats else None


def _distance(one: Decimal, other: Decimal) -> Decimal:
    return EXACT.subtract(one, other).copy_abs()

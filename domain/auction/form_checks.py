"""What can be wrong with an order form, judged by the form alone."""

from collections import Counter
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import pairwise

from stdnum import isin

from domain.allocation.terms import BGS_RULES, price_faults, size_faults, terms_faults
from domain.auction.form import OrderForm
from domain.rules import Fault, Rule
from domain.time import day_of

BGS_TICK = Decimal("0.0001")
DEALER_LIMITS = ("dealer_non_competitive_ratio", "dealer_non_competitive_quantity")
contradiction = Rule.FORM_CONTRADICTS_ITSELF.fault


def _parties(form: OrderForm) -> Iterator[Fault]:
    for field in ("main_dealer", "main_dealer_account"):
        if form.rules.has_main_dealer and getattr(form, field) is None:
            yield Rule.FORM_INCOMPLETE.fault("is missing", field)
    if form.main_dealer and not form.rules.has_main_dealer:
        yield Rule.NOT_IN_EDITION.fault(f"the {form.edition} edition has none", "main_dealer")
    for dealer, count in Counter(name.casefold() for name in form.dealers or ()).items():
        if count > 1:
            yield contradiction(f"names {dealer} {count} times", "dealers")


def _security(form: OrderForm) -> Iterator[Fault]:
    security = form.security
    if not isin.is_valid(security.isin) or security.isin != isin.compact(security.isin):
        yield Rule.INVALID_VALUE.fault(f"{security.isin} is not a valid ISIN", "security.isin")
    if security.section == "debt" and security.face_value is None:
        yield Rule.FORM_INCOMPLETE.fault("a debt security needs one", "security.face_value")
    if security.section == "equity" and form.quote == "yield":
        yield contradiction("shares have no yield", "quote")


def _settlement(form: OrderForm) -> Iterator[Fault]:
    if form.settlement_date <= form.date:
        yield contradiction(f"should be after the auction's date, {form.date}", "settlement_date")


def _periods(form: OrderForm) -> Iterator[Fault]:
    for number, period in enumerate(form.periods):
        if period.end <= period.start:
            yield contradiction("should end after it starts", f"periods.{number}")
    for number, (earlier, later) in enumerate(pairwise(form.periods), 1):
        if later.start < earlier.end:
            yield contradiction("starts before the period above it ends", f"periods.{number}")
    if form.periods and day_of(form.periods[0].start) != form.date:
        yield contradiction(f"should start on the auction's date, {form.date}", "periods.0")
    if form.has_period("cancellation") and not form.rules.has_cancellation_period:
        yield Rule.NOT_IN_EDITION.fault(
            f"the {form.edition} edition has no cancellation period", "periods"
        )


def _kinds_of_period(form: OrderForm) -> Iterator[Fault]:
    kinds = [period.kind for period in form.periods]
    if form.algorithm == "equilibrium":
        if kinds != ["competitive", "transaction"]:
            yield Rule.EQUILIBRIUM_PERIODS.fault(
                "should be one competitive period and then the transaction period", "periods"
            )
    elif kinds[-1:] != ["transaction"] or "transaction" in kinds[:-1] or not _collects(kinds[0]):
        yield Rule.MULTIPLE_PRICE_PERIODS.fault(
            "should be competitive or non-competitive periods, and then one transaction period",
            "periods",
        )
    elif form.at_fixed_price:
        if form.limit_price is None:
            yield Rule.MULTIPLE_PRICE_PERIODS.fault(
                "with no competitive period the form must state the price", "limit_price"
            )
        for field in ("non_competitive_share", "dealer_non_competitive_ratio"):
            if getattr(form, field) is not None:
                yield contradiction("needs a competitive period", field)


def _collects(kind: str) -> bool:
    return kind in ("competitive", "non-competitive")


def _non_competitive(form: OrderForm) -> Iterator[Fault]:
    limits = [field for field in DEALER_LIMITS if getattr(form, field) is not None]
    if len(limits) > 1:
        yield Rule.NON_COMPETITIVE_LIMIT.fault("give a ratio or a quantity, not both", limits[1])
    if form.algorithm == "equilibrium":
        for field in limits:
            yield Rule.MULTIPLE_PRICE_ONLY.fault("is for multiple-price auctions only", field)
    elif not form.has_period("non-competitive"):
        for field in ("non_competitive_share", *limits):
            if getattr(form, field) is not None:
                yield contradiction("needs a non-competitive period", field)


def _quantities(form: OrderForm) -> Iterator[Fault]:
    for field in ("quantity", "maximum_quantity"):
        if quantity := getattr(form, field):
            yield from size_faults(form, quantity, field)
    if form.maximum_quantity and form.maximum_quantity < form.quantity:
        yield contradiction(f"is below the quantity, {form.quantity}", "maximum_quantity")
    most = form.dealer_non_competitive_quantity
    if most and form.minimum_size and most < form.minimum_size:
        yield contradiction("is below minimum_size", "dealer_non_competitive_quantity")


def _prices(form: OrderForm) -> Iterator[Fault]:
    if form.limit_price is not None:
        yield from price_faults(form, form.limit_price, "limit_price")
    elif form.algorithm == "equilibrium":
        yield Rule.EQUILIBRIUM_NEEDS_PRICE.fault("an equilibrium auction needs one", "limit_price")


def _growth_bond_scheme(form: OrderForm) -> Iterator[Fault]:
    rule = BGS_RULES.get(form.allocation)
    if rule is None:
        return
    if not form.rules.has_bgs:
        yield Rule.NOT_IN_EDITION.fault(f"the {form.edition} edition has no BGS", "allocation")
    if form.side == "buy":
        yield Rule.ALLOCATION_NOT_FOR_BUYING.fault("a buy auction is pro-rata", "allocation")
    for field, holds, wanted in (
        ("book", form.book == "non-public", "a non-public book"),
        ("limit_price", form.limit_price is not None, "a minimum price"),
        ("periods", not form.has_period("non-competitive"), "competitive collection only"),
        ("quote", form.quote == "price", "counteroffers in price"),
        ("tick", form.tick == BGS_TICK, f"a tick of {BGS_TICK}"),
        ("security.section", form.security.section == "debt", "a bond"),
    ):
        if not holds:
            yield rule.fault(f"{form.allocation} needs {wanted}", field)


CHECKS: tuple[Callable[[OrderForm], Iterator[Fault]], ...] = (
    _parties,
    _security,
    _settlement,
    terms_faults,
    _periods,
    _kinds_of_period,
    _non_competitive,
    _quantities,
    _prices,
    _growth_bond_scheme,
)


def form_faults(form: OrderForm) -> list[Fault]:
    return [fault for check in CHECKS for fault in check(form)]

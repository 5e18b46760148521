"""What can be wrong with an order form, judged by the form alone."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from itertools import pairwise

from domain.allocation.editions import EDITIONS
from domain.allocation.terms import BGS_RULES, Terms, price_faults, size_faults, terms_faults
from domain.auction.form import OrderForm
from domain.auction.schedule import Period
from domain.auction.version import RULES_VERSION
from domain.core.arithmetic import is_multiple
from domain.core.identifiers import EEA
from domain.core.phrases import phrase, term
from domain.core.refusals import Fault, Rule
from domain.core.time import day_of
from domain.reference.yields import YIELD_STEP, debt_faults, yield_faults

BGS_TICK = Decimal("0.0001")
DEALER_LIMITS = ("dealer_non_competitive_ratio", "dealer_non_competitive_quantity")
DEBT_ONLY = ("maturity", "coupon", "issue", "first_coupon", "ex_date", "accrued_interest")
contradiction = Rule.FORM_CONTRADICTS_ITSELF.fault


def _parties(form: OrderForm) -> Iterator[Fault]:
    for field in ("main_dealer", "main_dealer_account"):
        if form.rules.has_main_dealer and getattr(form, field) is None:
            yield Rule.FORM_INCOMPLETE.fault("is missing", field)
    if form.main_dealer and not form.rules.has_main_dealer:
        yield Rule.NOT_IN_EDITION.fault(
            "the {edition} edition has none", "main_dealer", edition=form.edition
        )
    yield from dealer_list_faults(form.dealers)


def dealer_list_faults(dealers: Sequence[str] | None) -> Iterator[Fault]:
    for dealer, count in Counter(name.casefold() for name in dealers or ()).items():
        if count > 1:
            yield contradiction(f"names {dealer} {count} times", "dealers")


def _security(form: OrderForm, rules: int) -> Iterator[Fault]:
    security = form.security
    if security.section == "debt" and security.face_value is None:
        yield Rule.FORM_INCOMPLETE.fault("a debt security needs one", "security.face_value")
    if security.section == "debt":
        yield from debt_faults(security, form.settlement_date, security.ex_date, "security.", rules)
        return
    for field in DEBT_ONLY:
        if getattr(security, field) is not None:
            yield contradiction("is for debt only", f"security.{field}")
    limited = form.rules.has_eea_limit and security.isin[:2] in EEA and security.traded_on_venue
    if limited and form.eea_exemption is None:
        yield Rule.EEA_SHARES.fault(
            "EEA shares that trade on a venue need one: third-country or professional",
            "eea_exemption",
        )


def _yields(form: OrderForm) -> Iterator[Fault]:
    if form.quote != "yield":
        return
    if form.security.section == "equity":
        yield contradiction("shares have no yield", "quote")
    elif form.security.maturity is None:
        yield Rule.FORM_INCOMPLETE.fault(
            "turning a yield into a price needs it", "security.maturity"
        )
    if not is_multiple(form.tick, YIELD_STEP):
        yield contradiction(f"a yield has two decimals, so take a multiple of {YIELD_STEP}", "tick")
    if form.limit_price is not None:
        yield from yield_faults(form.limit_price, "limit_price")


def _issuance(form: OrderForm) -> Iterator[Fault]:
    if form.issuance and form.side == "buy":
        yield contradiction("a buy auction issues nothing", "issuance")
    elif form.issuance and not form.keler_confirmed:
        yield Rule.NO_KELER_NOTICE.fault(
            "state that KELER has confirmed the issue", "keler_confirmed"
        )


def _switch(form: OrderForm) -> Iterator[Fault]:
    if not form.switch:
        return
    if not form.rules.has_switch:
        yield Rule.NOT_IN_EDITION.fault(
            "the {edition} edition has no switch", "switch", edition=form.edition
        )
    if form.side != "sell" or form.allocation in BGS_RULES:
        yield contradiction("a switch is a sell auction, outside BGS", "switch")
    isins = [form.security.isin, *(old.isin for old in form.switch)]
    if len(set(isins)) < len(isins):
        yield contradiction("names a security twice, or the one on offer", "switch")


def _settlement(form: OrderForm) -> Iterator[Fault]:
    if form.settlement_date <= form.date:
        yield contradiction(f"should be after the auction's date, {form.date}", "settlement_date")


def sequence_faults(periods: Sequence[Period]) -> Iterator[Fault]:
    for number, period in enumerate(periods):
        if period.end <= period.start:
            yield contradiction("should end after it starts", f"periods.{number}")
    for number, (earlier, later) in enumerate(pairwise(periods), 1):
        if later.start < earlier.end:
            yield contradiction("starts before the period above it ends", f"periods.{number}")


def _periods(form: OrderForm) -> Iterator[Fault]:
    yield from sequence_faults(form.periods)
    if any(period.extra for period in form.periods):
        yield Rule.NEW_PERIODS.fault("only the exchange opens an extra period", "periods")
    if form.periods and day_of(form.periods[0].start) != form.date:
        yield contradiction(f"should start on the auction's date, {form.date}", "periods.0")
    if form.has_period("cancellation") and not form.rules.has_cancellation_period:
        yield Rule.NOT_IN_EDITION.fault(
            "the {edition} edition has no cancellation period", "periods", edition=form.edition
        )


def _kinds_of_period(form: OrderForm) -> Iterator[Fault]:
    kinds = [period.kind for period in form.periods]
    if form.algorithm == "equilibrium":
        # Whether the edition has a cancellation period is checked above.
        if kinds not in (
            ["competitive", "transaction"],
            ["competitive", "cancellation", "transaction"],
        ):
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
    if form.quantity is None and form.value is None:
        yield Rule.FORM_INCOMPLETE.fault("is missing; give this or a value", "quantity")
    for field in ("quantity", "maximum_quantity"):
        if quantity := getattr(form, field):
            yield from size_faults(form, quantity, field)
    if form.value and form.maximum_value and form.maximum_value < form.value:
        yield contradiction(f"is below the value, {form.value}", "maximum_value")
    if form.quantity and form.maximum_quantity and form.maximum_quantity < form.quantity:
        yield contradiction(f"is below the quantity, {form.quantity}", "maximum_quantity")
    most = form.dealer_non_competitive_quantity
    if most and form.minimum_size and most < form.minimum_size:
        yield contradiction("is below minimum_size", "dealer_non_competitive_quantity")


def _prices(form: OrderForm) -> Iterator[Fault]:
    if form.limit_price is not None:
        yield from price_faults(form, form.limit_price, "limit_price")
    elif form.algorithm == "equilibrium":
        yield Rule.EQUILIBRIUM_NEEDS_PRICE.fault("an equilibrium auction needs one", "limit_price")


def bgs_faults(terms: Terms) -> Iterator[Fault]:
    """Those that need no order form, and so hold for a what-if too."""
    if terms.allocation not in BGS_RULES:
        return
    if not EDITIONS[terms.edition].has_bgs:
        yield Rule.NOT_IN_EDITION.fault(
            "the {edition} edition has no BGS", "allocation", edition=terms.edition
        )
    if terms.side == "buy":
        yield Rule.ALLOCATION_NOT_FOR_BUYING.fault("a buy auction is pro-rata", "allocation")


def _growth_bond_scheme(form: OrderForm) -> Iterator[Fault]:
    rule = BGS_RULES.get(form.allocation)
    if rule is None or form.allocation is None:
        return
    yield from bgs_faults(form)
    for field, holds, wanted in (
        ("book", form.book == "non-public", phrase("a non-public book")),
        ("limit_price", form.limit_price is not None, phrase("a minimum price")),
        ("periods", not form.has_period("non-competitive"), phrase("competitive collection only")),
        ("quote", form.quote == "price", phrase("counteroffers in price")),
        ("tick", form.tick == BGS_TICK, phrase("a tick of {tick}", tick=BGS_TICK)),
        ("security.section", form.security.section == "debt", phrase("a bond")),
    ):
        if not holds:
            yield rule.fault(
                "{allocation} needs {wanted}",
                field,
                allocation=term(form.allocation),
                wanted=wanted,
            )


def checks(rules: int = RULES_VERSION) -> list[Callable[[OrderForm], Iterator[Fault]]]:
    return [
        _parties,
        partial(_security, rules=rules),
        _yields,
        _issuance,
        _switch,
        _settlement,
        terms_faults,
        _periods,
        _kinds_of_period,
        _non_competitive,
        _quantities,
        _prices,
        _growth_bond_scheme,
    ]


def form_faults(form: OrderForm, rules: int = RULES_VERSION) -> list[Fault]:
    return [fault for check in checks(rules) for fault in check(form)]

"""A day from a file on the 2011 Code's main market."""

from decimal import Decimal

from pydantic import ValidationError

from domain.core.refusals import faults_in
from domain.market.code2011.opening import OpenCodeDay
from domain.market.code2011.schedule import BasePrice
from domain.market.orders import CancelOrder
from domain.participants.state import Register
from domain.reference.code2011 import CodeTerms
from domain.reference.master import Terms
from domain.reference.recorded_terms import completed_terms
from domain.reference.yields import debt_faults
from infrastructure.errors import InputError
from infrastructure.files.orders import OrdersFile
from licit.services.market.import_rules.choices import (
    Choices,
    ImportRules,
    Opened,
    OrNone,
    bad_options,
    entered,
    makers_of,
    on_record,
    security_of,
    tick_of,
)

DEBT_TERMS = "face_value", "maturity", "coupon", "issue", "first_coupon", "ex_date"
CODE_TERMS = "kind", "tick", "lot", "min_quantity", "currency"
LIMITS = "entry_limit", "pause_limit"


def _code_day(orders: OrdersFile, chosen: Choices, register: Register) -> Opened:
    listed = register.instruments.get(chosen.ticker)
    terms = _code_terms(
        orders, chosen, listed.code_terms if listed else None, on_record(chosen, register)
    )
    base = (chosen.base_price or OrNone(listed.reference_price if listed else None)).figure
    is_first = terms.first_day == orders.day if chosen.first_day is None else chosen.first_day
    # The book starts from a price, but under the Code no trade depends on it.
    start = base or next(filter(None, (order.price for order in entered(orders))), Decimal(100))
    makers = makers_of(orders, terms.makers, listed)
    opening = OpenCodeDay(
        instrument=security_of(
            chosen, register, reference_price=start, terms=terms, market_makers=makers
        ),
        day=orders.day,
        reference_price=start,
        base=BasePrice(price=base, age=1) if base else None,
        is_first=is_first,
    )
    shown = {name: getattr(terms, name) for name in CODE_TERMS} | {
        "base_price": base,
        "first_day": is_first,
        "entry_limit": terms.first_day_limit if is_first else terms.entry_limit,
        "pause_limit": terms.pause_limit,
    }
    shown |= {name: value for name in DEBT_TERMS if (value := getattr(terms, name)) is not None}
    return Opened(opening, shown | ({"maker": ", ".join(makers)} if makers else {}))


def _code_terms(
    orders: OrdersFile, chosen: Choices, listed: CodeTerms | None, recorded: Terms
) -> CodeTerms:
    priced = [line.command for line in orders.lines if not isinstance(line.command, CancelOrder)]
    has_yields = any(order.yield_percent is not None for order in priced)
    given = completed_terms(chosen.given(*CODE_TERMS, *LIMITS, *DEBT_TERMS), recorded, "code-2011")
    kind = given.get("kind")
    if "entry_limit" in given:
        given["first_day_limit"] = given["entry_limit"]
    if chosen.maker:
        given["makers"] = chosen.maker
    known: dict[str, object]
    if listed and kind in (None, listed.kind):
        known = dict(listed)
    elif kind == "debt" or (not kind and (has_yields or given.keys() & DEBT_TERMS)):
        known = {"kind": "debt"}
    else:
        known = {"tick": tick_of(orders)}
    try:
        terms = CodeTerms.model_validate(known | given)
    except ValidationError as error:
        raise bad_options(faults_in(error)) from None
    if faults := list(
        debt_faults(terms, max(orders.day, terms.issue or orders.day), terms.ex_date)
    ):
        raise bad_options(faults)
    if has_yields and not terms.maturity:
        raise InputError(
            "the file has yields, which need --kind debt and a --maturity; "
            "a bond also needs its --coupon, --issue and --first-coupon"
        )
    return terms


CODE_2011 = ImportRules(
    options=(
        *("isin", "kind", "lot", "min_quantity", "currency", "base_price", "first_day", "maker"),
        *LIMITS,
        *DEBT_TERMS,
    ),
    opened=_code_day,
    closes="closing",
)

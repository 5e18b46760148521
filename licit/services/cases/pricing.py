"""Prices, yields and fees of securities that are in no store."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from pydantic import ValidationError

from domain.allocation import Match, Terms
from domain.allocation.editions import EDITIONS
from domain.core.arithmetic import EXACT, round_half_up
from domain.core.calendar import Calendar
from domain.core.fees import Section, value_of
from domain.core.refusals import Refused, faults_in, refuse_if_any
from domain.core.time import Day
from domain.core.values import Number, Positive
from domain.reference.yields import (
    HIGHEST_YIELD,
    LOWEST_YIELD,
    Debt,
    Pricer,
    debt_faults,
    yield_faults,
)
from infrastructure.errors import InputError


class _Question(Debt):
    maturity: Day
    settlement: Day
    ex_date: Day | None = None
    percent: Number | None = None
    price: Positive | None = None


def price_and_yield(**fields: object) -> dict[str, Decimal]:
    """From a yield (`percent`) its prices; from a net `price` also its yield."""
    try:
        asked = _Question.model_validate(fields)
    except ValidationError as error:
        raise Refused(faults_in(error)) from None
    refuse_if_any(debt_faults(asked, asked.settlement, asked.ex_date))
    pricer = Pricer(asked, asked.settlement, _ex_date(asked))
    if asked.percent is not None and asked.price is None:
        refuse_if_any(yield_faults(asked.percent, "yield"))
        return pricer.price(asked.percent)._asdict()
    if asked.price is None or asked.percent is not None:
        raise InputError("give either --yield or --price")
    net = round_half_up(asked.price, 4)
    if (found := pricer.yield_of(net)) is None:
        raise InputError(f"no yield from {LOWEST_YIELD} to {HIGHEST_YIELD} gives the price {net}")
    gross = EXACT.add(net, pricer.accrued)
    return {"yield": found, "net": net, "accrued": pricer.accrued, "gross": gross}


def _ex_date(asked: _Question) -> date | None:
    coupon = asked.next_coupon(asked.settlement)
    return coupon and (asked.ex_date or Calendar().shift("working", coupon, -1))


class Fees(NamedTuple):
    trades: list[int]
    auctioneer: int


class FeeSchedule:
    """For a security in forints, with no exemption or discount."""

    def __init__(self, terms: Terms, section: Section, face_value: Decimal | None) -> None:
        tariffs = EDITIONS[terms.edition].tariffs
        if tariffs is None:
            raise InputError(f"section: the {terms.edition} edition has no fee table")
        if section not in tariffs:
            raise InputError("section: should be 'equity' or 'debt'")
        if section == "debt" and not (face_value and face_value > 0):
            raise InputError("face_value: debt's fees need one above 0")
        if section == "equity" and face_value is not None:
            raise InputError("face_value: is for debt only")
        if terms.quote == "yield":
            raise InputError("section: fees on yields need the bond's terms; use `licit run`")
        self.tariff, self.par = tariffs[section], face_value if section == "debt" else None

    def of(self, matches: Sequence[Match]) -> Fees:
        values = [value_of(match.quantity, match.price, self.par) for match in matches]
        face_value = sum(match.quantity for match in matches) * Fraction(self.par or 0)
        return Fees(
            [self.tariff.dealer.of(value) for value in values],
            self.tariff.auctioneer_fee(sum(values, Fraction()), face_value),
        )


def fee_schedule(
    terms: Terms, section: Section | None, face_value: Decimal | None
) -> FeeSchedule | None:
    if section is None and face_value is not None:
        raise InputError("face_value: is for the fees, which need a section too")
    return FeeSchedule(terms, section, face_value) if section else None

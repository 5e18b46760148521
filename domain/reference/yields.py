"""Price and yield by ÁKK's conventions. Prices are per 100 of face value, yields in percent."""

from bisect import bisect_left
from collections.abc import Iterator
from datetime import date
from decimal import Context, Decimal
from fractions import Fraction
from operator import attrgetter
from typing import NamedTuple

from domain.core.arithmetic import EXACT, round_half_up
from domain.core.calendar import add_months
from domain.core.messages import COMMON_RULES
from domain.core.phrases import Argument
from domain.core.refusals import Fault, Rule
from domain.core.time import Day
from domain.core.values import Percent, Value

YIELD_STEP = Decimal("0.01")
LOWEST_YIELD, HIGHEST_YIELD = Decimal(-20), Decimal(1000)
LONGEST_BILL_DAYS = 3 * 366
# A fractional power has no exact value. These are some twenty digits more than a price keeps.
_POWERS = Context(prec=32)


class Price(NamedTuple):
    net: Decimal
    accrued: Decimal
    gross: Decimal


class Debt(Value):
    """A discount bill, or with a coupon a fixed-rate bond that pays once a year."""

    maturity: Day | None = None
    coupon: Percent | None = None
    issue: Day | None = None
    first_coupon: Day | None = None

    def anniversary(self, year: int) -> date:
        """A bond that first pays or matures on 29 February pays on that month's last day."""
        assert self.first_coupon
        assert self.maturity
        known = max(self.first_coupon, self.maturity, key=attrgetter("day"))
        return add_months(known, 12 * (year - known.year))

    def coupon_dates(self) -> list[date]:
        if not (self.first_coupon and self.maturity):
            return []
        return [self.anniversary(y) for y in range(self.first_coupon.year, self.maturity.year + 1)]

    def next_coupon(self, after: date) -> date | None:
        return next((day for day in self.coupon_dates() if day > after), None)


def debt_faults(
    debt: Debt, settlement: date, ex_date: date | None, prefix: str = "", rules: int = COMMON_RULES
) -> Iterator[Fault]:
    def fault(message: str, field: str, **arguments: Argument) -> Fault:
        return Rule.INVALID_VALUE.fault(message, prefix + field, **arguments)

    bond = {"coupon": debt.coupon, "issue": debt.issue, "first_coupon": debt.first_coupon}
    if any(value is not None for value in bond.values()):
        for field, value in (bond | {"maturity": debt.maturity}).items():
            if value is None:
                yield fault("a bond needs its coupon, issue, first coupon and maturity", field)
    elif debt.maturity and (debt.maturity - settlement).days > LONGEST_BILL_DAYS:
        yield fault("is needed, since no bill runs over three years; it may be 0", "coupon")
    if debt.maturity and debt.maturity <= settlement:
        yield fault(
            "should be after the settlement, {settlement}", "maturity", settlement=settlement
        )
    if debt.issue and debt.issue > settlement:
        yield fault(
            "should not be after the settlement, {settlement}", "issue", settlement=settlement
        )
    if debt.issue and debt.first_coupon and debt.first_coupon <= debt.issue:
        yield fault("should be after the issue, {issue}", "first_coupon", issue=debt.issue)
    if debt.first_coupon and debt.maturity and not _matures_with_a_coupon(debt, rules):
        yield fault("should be the first coupon date or one of its anniversaries", "maturity")
    if ex_date is None or rules < 2:
        return
    if debt.coupon is None:
        yield fault("is for a bond with a coupon", "ex_date")
    elif debt.issue and (coming := debt.next_coupon(settlement)):
        since = max([debt.issue, *(day for day in debt.coupon_dates() if day < coming)])
        if not since < ex_date <= coming:
            yield fault(
                "is for the next coupon, so after {since} and by {coming}",
                "ex_date",
                since=since,
                coming=coming,
            )


def _matures_with_a_coupon(debt: Debt, rules: int) -> bool:
    dates = debt.coupon_dates()
    if not dates or (dates[0], dates[-1]) != (debt.first_coupon, debt.maturity):
        return False
    return rules >= 2 or dates[-1].day <= dates[0].day


def yield_faults(percent: Decimal, field: str) -> Iterator[Fault]:
    if not LOWEST_YIELD <= percent <= HIGHEST_YIELD:
        yield Rule.INVALID_VALUE.fault(
            "a yield should be from {lowest} to {highest}",
            field,
            lowest=LOWEST_YIELD,
            highest=HIGHEST_YIELD,
        )


class Pricer:
    """For one faultless security and settlement date. From `ex_date` the next coupon is gone."""

    def __init__(self, debt: Debt, settlement: date, ex_date: date | None) -> None:
        assert debt.maturity
        self._debt, self._days = debt, (debt.maturity - settlement).days
        self._flows: list[Decimal] = []
        """What is still to be paid, a year apart."""
        self._edges: dict[int, Fraction] = {}
        """Gross prices between two yields. Searches for many prices begin with the same ones."""
        self.accrued = Decimal("0.0000")
        if debt.coupon is None:
            return
        assert debt.issue
        rate, dates = Fraction(debt.coupon), debt.coupon_dates()
        coupons = dict.fromkeys(dates, debt.coupon)
        coupons[dates[0]] = round_half_up(rate * self._years(debt.issue, dates[0]), 2)
        coming = [day for day in dates if day > settlement]
        if ex_date is not None and settlement >= ex_date:
            coupons[coming[0]] = Decimal(0)
        else:
            since = max(day for day in (debt.issue, *dates) if day <= settlement)
            self.accrued = round_half_up(rate * self._years(since, settlement), 4)
        coupons[debt.maturity] = EXACT.add(coupons[debt.maturity], 100)
        self._flows = [coupons[day] for day in coming]
        self._years_to_first = _POWERS.divide(
            *self._years(settlement, coming[0]).as_integer_ratio()
        )

    def _years(self, start: date, end: date) -> Fraction:
        return self._on_time_line(end) - self._on_time_line(start)

    def _on_time_line(self, day: date) -> Fraction:
        """In years, each of which runs from one of the coupon's anniversaries to the next."""
        year = day.year - (self._debt.anniversary(day.year) > day)
        start, end = self._debt.anniversary(year), self._debt.anniversary(year + 1)
        return year + Fraction((day - start).days, (end - start).days)

    def _gross(self, percent: Decimal) -> Fraction:
        if not self._flows:
            return 100 / (1 + Fraction(percent) * self._days / 36_000)
        growth, worth = EXACT.fma(percent, Decimal("0.01"), 1), Decimal(0)
        for paid in reversed(self._flows):
            worth = _POWERS.add(paid, _POWERS.divide(worth, growth))
        return Fraction(_POWERS.divide(worth, _POWERS.power(growth, self._years_to_first)))

    def price(self, percent: Decimal) -> Price:
        gross = round_half_up(self._gross(percent), 4)
        return Price(EXACT.subtract(gross, self.accrued), self.accrued, gross)

    def yield_of(self, net: Decimal) -> Decimal | None:
        """To two decimals, as the rule book defines it. None if no yield in range gives it."""
        gross = Fraction(net) + Fraction(self.accrued)
        steps = range(100 * int(LOWEST_YIELD) - 1, 100 * int(HIGHEST_YIELD) + 1)

        def rounds_here_or_lower(step: int) -> bool:
            if step not in self._edges:
                self._edges[step] = self._gross(EXACT.scaleb(Decimal(10 * step + 5), -3))
            return self._edges[step] < gross

        found = bisect_left(steps, True, key=rounds_here_or_lower)
        return EXACT.scaleb(Decimal(steps[found]), -2) if 0 < found < len(steps) else None

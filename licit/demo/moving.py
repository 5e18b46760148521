"""An order form that was written for another day, moved so that its auction begins now."""

from datetime import date, datetime, timedelta

from domain.auction.draft import days_to_settle
from domain.auction.form import OrderForm, Security
from domain.core.calendar import Calendar, add_months
from domain.core.time import day_of
from domain.reference.yields import debt_faults

LONGEST_SETTLEMENT = 7
"""In exchange days (section 11)."""


def moved(form: OrderForm, start: datetime) -> OrderForm:
    """A settlement date that is still to come stays, so that the amounts are the real day's."""
    later, today = start - form.periods[0].start, day_of(start)
    periods = tuple(
        period.model_copy(update={"start": period.start + later, "end": period.end + later})
        for period in form.periods
    )
    form_now = form.model_copy(update={"date": today, "periods": periods})
    if form.settlement_date > today:
        return form_now
    days = min(days_to_settle(form, Calendar()), LONGEST_SETTLEMENT)
    settlement = Calendar().shift("exchange", today, days)
    security = _alive_on(settlement, form.security, form.settlement_date)
    return form_now.model_copy(update={"settlement_date": settlement, "security": security})


def _alive_on(settlement: date, security: Security, planned: date) -> Security:
    """One that has matured gets back the life that it had left: a bond's in whole years."""
    if security.maturity and security.maturity <= settlement:
        dates = {"maturity": security.maturity + (settlement - planned)}
        if security.issue and security.first_coupon:
            # It must have been issued by then, and must not have matured.
            years = (settlement - planned) // timedelta(days=366)
            while add_months(security.maturity, 12 * years) <= settlement:
                years += 1
            dates = {
                "issue": min(add_months(security.issue, 12 * years), settlement),
                "first_coupon": security.anniversary(security.first_coupon.year + years),
                "maturity": security.anniversary(security.maturity.year + years),
            }
        security = security.model_copy(update=dates)
    if any(
        fault.field == "ex_date" for fault in debt_faults(security, settlement, security.ex_date)
    ):
        return security.model_copy(update={"ex_date": None})
    return security

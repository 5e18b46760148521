"""An order form copied as the draft of the next, without what held for its own day alone."""

from datetime import date, datetime, timedelta
from typing import Any

from domain.auction.form import OrderForm
from domain.auction.recorded_terms import terms_in
from domain.core.calendar import Calendar
from domain.core.time import BUDAPEST, day_of
from domain.reference.master import Master

NOT_COPIED = {"auction", "date", "settlement_date", "keler_confirmed"}
LONGEST_SETTLEMENT = timedelta(days=31)


def draft_of(
    form: OrderForm, master: Master, calendar: Calendar, name: str | None, day: date | None
) -> dict[str, Any]:
    """A security that is in the master is named by its ISIN, so it gets today's terms."""
    securities = {
        isin: {"isin": isin} if master(isin) else _stated(dict(terms))
        for isin, terms in terms_in(form).items()
    }
    periods = [
        {"kind": period.kind}
        | _stated(
            {edge: _moved(getattr(period, edge), form.date, day) for edge in ("start", "end")}
        )
        for period in form.periods
    ]
    return _stated(
        {"auction": name, "date": day, "settlement_date": day and _settles(form, calendar, day)}
        | form.model_dump(exclude=NOT_COPIED)
        | {"security": securities[form.security.isin], "periods": periods}
        | {"switch": [securities[old.isin] for old in form.switch] or None}
    )


def _stated(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _moved(instant: datetime, old: date, new: date | None) -> str | None:
    """A time of day says nothing of a period that runs into another day."""
    hour = instant.astimezone(BUDAPEST).time().isoformat()
    if not (later := day_of(instant) - old):
        return hour
    return f"{new + later} {hour}" if new else None


def _settles(form: OrderForm, calendar: Calendar, day: date) -> date | None:
    """As many exchange days later as before. Only a rehearsal or an import can wait longer."""
    if form.settlement_date - form.date > LONGEST_SETTLEMENT:
        return None
    return calendar.shift("exchange", day, days_to_settle(form, calendar))


def days_to_settle(form: OrderForm, calendar: Calendar) -> int:
    """In exchange days."""
    wait = min(form.settlement_date - form.date, LONGEST_SETTLEMENT)
    between = (form.date + timedelta(days=n) for n in range(1, wait.days + 1))
    return max(sum(calendar.is_open("exchange", each) for each in between), 1)

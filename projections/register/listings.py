"""The register's lists. Staff see all of each, and a firm its own part and what is public."""

from collections.abc import Callable, Mapping
from datetime import date, timedelta
from typing import Any, NamedTuple

from domain.core.calendar import add_months
from domain.core.messages import Actor
from domain.core.phrases import phrase
from domain.core.values import Value
from domain.participants import state
from domain.participants.sanctions import PUBLIC
from domain.participants.state import Register
from domain.reference.derivatives import Future, Option, Spot, Spread
from domain.reference.instruments import Instrument
from domain.reference.master import RecordedSecurity

ANOTHERS_REASON = phrase("KELER has suspended your direct participant")


def _own(firm: str, row: Any, _: Register) -> bool:
    return bool(row.firm == firm)


def _without_anothers_reason(firm: str, suspension: state.Suspension) -> Value:
    """An indirect participant learns that it is suspended, not what KELER holds against another."""
    if suspension.firm == firm:
        return suspension
    return suspension.model_copy(update={"reason": str(ANOTHERS_REASON)})


def _as_published(firm: str, instrument: Instrument) -> Value:
    """23.12.7 of the 2011 Code: a market maker's hours and allowance are for it alone."""
    if not (terms := instrument.terms_by_the_code):
        return instrument
    makers = tuple(m if m.firm == firm else m.published for m in terms.makers)
    return instrument.model_copy(update={"terms": terms.model_copy(update={"makers": makers})})


def _without_other_insiders(firm: str, security: RecordedSecurity) -> Value:
    """Whom else an issuer has told is the issuer's business."""
    if security.known_to is None or security.issuer == firm:
        return security
    return security.model_copy(update={"known_to": (firm,)})


class Listing(NamedTuple):
    kind: type[Value]
    attribute: str
    shows: Callable[[str, Any, Register], bool] = _own
    shape: Callable[[str, Any], Value] = lambda _, row: row

    def seen_by(self, actor: Actor, register: Register) -> list[Value]:
        rows: Mapping[object, Value] = getattr(register, self.attribute)
        if (firm := actor.firm) is None:
            return list(rows.values())
        return [self.shape(firm, row) for row in rows.values() if self.shows(firm, row, register)]


LISTINGS = {
    "firms": Listing(state.Firm, "firms", lambda firm, row, _: row.code == firm),
    "users": Listing(state.User, "users"),
    "accounts": Listing(state.Account, "accounts"),
    "applications": Listing(state.Application, "applications"),
    "access": Listing(state.Access, "access"),
    "suspensions": Listing(
        state.Suspension,
        "suspensions",
        lambda firm, row, all: row in all.suspensions_of(firm),
        _without_anothers_reason,
    ),
    "trader-suspensions": Listing(state.TraderSuspension, "trader_suspensions"),
    "hearings": Listing(state.Hearing, "hearings"),
    "sanctions": Listing(
        state.Sanction, "sanctions", lambda firm, row, _: row.firm == firm or row.kind in PUBLIC
    ),
    "limits": Listing(state.OwnedLimits, "limits"),
    "notices": Listing(state.Notice, "notices", lambda firm, row, _: row.auctioneer == firm),
    "securities": Listing(
        RecordedSecurity,
        "securities",
        lambda firm, row, _: row.is_known_to(firm),
        _without_other_insiders,
    ),
    "instruments": Listing(Instrument, "instruments", lambda *_: True, _as_published),
    "futures": Listing(Future, "futures", lambda *_: True),
    "options": Listing(Option, "options", lambda *_: True),
    "spots": Listing(Spot, "spots", lambda *_: True),
    "spreads": Listing(Spread, "spreads", lambda *_: True),
    "restrictions": Listing(
        state.Restriction,
        "restrictions",
        lambda firm, row, all: (
            row.firm == firm
            or (row.ground, row.firm) == ("default", all.firms[firm].settles_through)
        ),
    ),
    "euro-rates": Listing(state.EuroRate, "euro_rates", lambda *_: True),
    "kill-switches": Listing(state.KillSwitch, "kill_switches"),
    "discounts": Listing(state.DiscountYear, "discounts"),
}


class CalendarDay(Value):
    day: date
    exchange: bool
    working: bool


def days_of(register: Register, month: date) -> list[CalendarDay]:
    is_open = register.calendar.is_open
    days = (month + timedelta(days=n) for n in range((add_months(month, 1) - month).days))
    return [
        CalendarDay(day=day, exchange=is_open("exchange", day), working=is_open("working", day))
        for day in days
    ]

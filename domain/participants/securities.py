"""The securities master: each security's lasting terms, recorded once by its ISIN."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from domain.core.identifiers import Isin
from domain.core.messages import Command, Context, Event
from domain.core.refusals import Fault, Rule, refuse_if_any
from domain.core.time import day_of
from domain.core.unchanged import Unchanged
from domain.core.values import part_of
from domain.participants.state import Register
from domain.reference.master import RecordedSecurity, difference
from domain.reference.yields import Debt, debt_faults


class SecurityRecorded(Event, stored_as="security.recorded.v1"):
    security: RecordedSecurity

    def apply(self, register: Register, at: datetime) -> None:
        register.securities[self.security.isin] = self.security


class SecurityChanged(SecurityRecorded, stored_as="security.changed.v1"):
    pass


class SecurityRemoved(Event, stored_as="security.removed.v1"):
    isin: str

    def apply(self, register: Register, at: datetime) -> None:
        del register.securities[self.isin]
        register.removed_securities.add(self.isin)


class RecordSecurity(Command, RecordedSecurity, stored_as="security.record.v1"):
    """Record a security's lasting terms. An order form or a listing then needs only its ISIN."""

    def decide(self, register: Register, context: Context) -> list[Event]:
        new, kept = part_of(self, RecordedSecurity), register.securities.get(self.isin)
        if kept == new:
            return [Unchanged()]
        if kept:
            pairs = ((name, getattr(kept, name), value) for name, value in new)
            refuse_if_any(
                difference(name, old, value) for name, old, value in pairs if old != value
            )
        refuse_if_any(_faults(new, register, day_of(context.at)))
        return [SecurityRecorded(security=new)]


class ChangeSecurity(Command, RecordedSecurity, stored_as="security.change.v1"):
    """Replace a security's record. Accepted auctions and standing listings keep their terms."""

    def decide(self, register: Register, context: Context) -> list[Event]:
        new = part_of(self, RecordedSecurity)
        if _recorded(register, self.isin) == new:
            return [Unchanged()]
        refuse_if_any(_faults(new, register, day_of(context.at)))
        return [SecurityChanged(security=new)]


class RemoveSecurity(Command, stored_as="security.remove.v1"):
    """Take a record out of the master. Accepted auctions and standing listings keep their terms."""

    isin: Isin

    def decide(self, register: Register, context: Context) -> list[Event]:
        _recorded(register, self.isin)
        return [SecurityRemoved(isin=self.isin)]


def _recorded(register: Register, isin: str) -> RecordedSecurity:
    if isin not in register.securities:
        raise Rule.NOT_ON_RECORD.refuse("is not in the securities master", "isin")
    return register.securities[isin]


def _faults(security: RecordedSecurity, register: Register, today: date) -> Iterator[Fault]:
    named = [("issuer", security.issuer), *(("known_to", f) for f in security.known_to or ())]
    for field, firm in named:
        if firm and firm not in register.firms:
            yield Rule.UNKNOWN_FIRM.fault("no firm is registered as {firm}", field, firm=firm)
    if security.section != "debt":
        for field in Debt.model_fields:
            if getattr(security, field) is not None:
                yield Rule.INVALID_VALUE.fault("is for debt only", field)
        return
    if security.face_value is None:
        yield Rule.INVALID_VALUE.fault("a debt security needs one", "face_value")
    if security.issue and security.maturity and security.maturity <= security.issue:
        yield Rule.INVALID_VALUE.fault(
            "should be after the issue, {issue}", "maturity", issue=security.issue
        )
    else:
        # A record has no settlement date, so it is judged on a day of the security's life.
        last_day = (security.maturity or date.max) - timedelta(days=1)
        yield from debt_faults(security, min(max(today, security.issue or today), last_day), None)

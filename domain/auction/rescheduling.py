"""Changes to an accepted schedule (12.1.2, 16.4, 16.6-7, 16.10)."""

from collections.abc import Iterator
from datetime import datetime

from domain.allocation.terms import BGS_RULES
from domain.auction.form import Periods
from domain.auction.form_checks import sequence_faults
from domain.auction.outages import require_section_16
from domain.auction.schedule import Period, Schedule
from domain.auction.state import Auction
from domain.auction.venue_checks import hours_faults
from domain.core.messages import Command, Context, Event
from domain.core.phrases import term
from domain.core.refusals import Fault, Rule, refuse_if_any
from domain.core.time import Instant, clock_face
from domain.core.values import Text

JOINTLY = {"auctioneer", "trader"}
"""The roles in which the auctioneer and the main dealer ask."""
SKIPPED_AHEAD = "rehearsal"
"""The stored reason of a schedule that a rehearsal has brought forward."""


class ScheduleChanged(Event, stored_as="schedule.changed.v1"):
    periods: tuple[Period, ...]
    reason: str

    def apply(self, auction: Auction, at: datetime) -> None:
        schedule = Schedule(self.periods)
        if schedule.close != auction.schedule.close:
            auction.minutes, auction.requested_periods = None, {}
        if schedule.periods[:-1] != auction.schedule.periods[:-1]:
            auction.rescheduled = at
        auction.schedule = schedule
        changes_now = schedule.phase_at(at) != auction.phase
        auction.due = at if changes_now else schedule.next_change(at) or auction.expires


class PeriodsRequested(Event, stored_as="periods.requested.v1"):
    role: str
    periods: tuple[Period, ...]

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.requested_periods[self.role] = self.periods


class RequestPeriods(Command, stored_as="periods.request.v1"):
    """Ask for more collection after the close (16.7). Auctioneer and main dealer must agree."""

    periods: Periods

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        _require_may_reopen(auction)
        refuse_if_any(_new_periods_faults(auction, self.periods, context.at, context.at))
        return [PeriodsRequested(role=context.actor.role, periods=self.periods)]


class Reschedule(Command, stored_as="schedule.change.v1"):
    """Replace the rest of the schedule, ending with the transaction period. It reaches all at once.

    It needs a total outage; or, after the close, a partial one or the joint request.
    """

    periods: Periods
    reason: Text

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        require_section_16(auction)
        outage, cut = auction.outage, context.at
        if outage and outage.scope == "total":
            # While the server was down, a new schedule may have been announced and have begun.
            # Once one is on record, though, all that follows has really happened by it.
            if context.rules < 2 or not auction.rescheduled or auction.rescheduled < outage.since:
                cut = min([cut, *(max(period.start, outage.since) for period in self.periods[:1])])
        elif "schedule" not in auction.waived:
            _require_may_reopen(auction)
            asked = {
                r for r, periods in auction.requested_periods.items() if periods == self.periods
            }
            if outage is None and asked != JOINTLY:
                raise Rule.NO_JOINT_REQUEST.refuse(
                    "declare an outage, or have auctioneer and main dealer ask for these periods"
                )
        refuse_if_any(_new_periods_faults(auction, self.periods, cut, context.at))
        past = [
            period.model_copy(update={"end": min(period.end, cut)})
            for period in auction.schedule.periods[:-1]
            if period.start < cut
        ]
        coming = (p.model_copy(update={"start": max(p.start, cut)}) for p in self.periods)
        return [ScheduleChanged(periods=(*past, *coming), reason=self.reason)]


class ExtendTransactionPeriod(Command, stored_as="schedule.extend.v1"):
    """Extend the transaction period, so that minutes which came after its end can be matched."""

    until: Instant
    reason: Text

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        auction.require_running()
        *collection, transaction = auction.schedule.periods
        if self.until <= (least := max(transaction.end, context.at)):
            raise Rule.INVALID_VALUE.refuse(
                "should be after {earliest}", "until", earliest=clock_face(least)
            )
        longer = transaction.model_copy(update={"end": self.until})
        if "hours" not in auction.waived:
            faults = hours_faults(auction.form, [longer])
            refuse_if_any(fault.model_copy(update={"field": "until"}) for fault in faults)
        return [ScheduleChanged(periods=(*collection, longer), reason=self.reason)]


class SkipAhead(Command, stored_as="schedule.skip.v1"):
    """In a rehearsal, begin the next phase now. The later ones keep their lengths."""

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        auction.require_running()
        if auction.origin != "rehearsal":
            raise Rule.REHEARSAL_ONLY.refuse("a real auction keeps to its schedule")
        edge = auction.schedule.next_change(context.at)
        if edge is None or auction.phase == "transaction":
            raise Rule.REHEARSAL_ONLY.refuse("no phase is left to skip to; record the order")

        def earlier(instant: datetime) -> datetime:
            return instant - (edge - context.at) if instant >= edge else instant

        periods = tuple(
            period.model_copy(update={"start": earlier(period.start), "end": earlier(period.end)})
            for period in auction.schedule.periods
        )
        return [ScheduleChanged(periods=periods, reason=SKIPPED_AHEAD)]


def _require_may_reopen(auction: Auction) -> None:
    require_section_16(auction)
    if not auction.form.rules.has_extra_periods:
        raise Rule.NO_OUTAGE.refuse("in this edition a new schedule needs a total outage")
    if not auction.closed:
        raise Rule.NO_OUTAGE.refuse("before the close, a new schedule needs a total outage")


def _new_periods_faults(
    auction: Auction, periods: tuple[Period, ...], cut: datetime, now: datetime
) -> Iterator[Fault]:
    form, kinds = auction.form, [period.kind for period in periods]
    if len(kinds) < 2 or kinds[-1] != "transaction" or "transaction" in kinds[:-1]:
        yield Rule.MULTIPLE_PRICE_PERIODS.fault(
            "should be collection periods, and then one transaction period", "periods"
        )
    yield from sequence_faults(periods)
    if "hours" not in auction.waived:
        yield from hours_faults(form, periods)
    takes_unpriced = form.algorithm == "multiple-price" and form.allocation not in BGS_RULES
    for number, period in enumerate(periods):
        field, kind = f"periods.{number}", period.kind
        if period.end <= (now if kind == "transaction" else cut):
            yield Rule.INVALID_VALUE.fault("would be over already", field)
        if not (
            form.has_period(kind) or (period.extra and kind == "non-competitive" and takes_unpriced)
        ):
            yield Rule.NEW_PERIODS.fault(
                "this auction's terms allow no {kind} period", field, kind=term(kind)
            )
        if not period.extra:
            continue
        if not form.rules.has_extra_periods or kind in ("cancellation", "transaction"):
            yield Rule.NEW_PERIODS.fault(
                "the {edition} edition has no such extra period", field, edition=form.edition
            )
        elif not (auction.has_closed or any(not earlier.extra for earlier in periods[:number])):
            yield Rule.NEW_PERIODS.fault("an extra period comes after the normal ones", field)

"""Changes to an accepted schedule."""

from datetime import datetime

from domain.auction.schedule import Period, Schedule
from domain.auction.state import Auction
from domain.messages import Command, Context, Event
from domain.rules import Rule


class ScheduleChanged(Event, stored_as="schedule.changed.v1"):
    periods: tuple[Period, ...]
    reason: str

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.schedule = schedule = Schedule(self.periods)
        changes_now = schedule.phase_at(at) != auction.phase
        auction.due = at if changes_now else schedule.next_change(at) or auction.expires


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
            Period(kind=period.kind, start=earlier(period.start), end=earlier(period.end))
            for period in auction.schedule.periods
        )
        return [ScheduleChanged(periods=periods, reason="rehearsal")]

"""The exchange's diary: its open days, and the notices of auctions to come (6.5-6.8)."""

from datetime import date, datetime

from domain.core.calendar import DayKind
from domain.core.messages import Command, Context, Event
from domain.core.refusals import Refused, Rule
from domain.core.stated_times import happened
from domain.core.time import Day, Instant, clock_face, day_of
from domain.core.unchanged import Unchanged
from domain.core.values import Code, Flag, Text
from domain.participants.questions import ask
from domain.participants.state import Notice, Register
from domain.reference.instruments import DAY_NAME

DAYS_OF_NOTICE = 3  # 6.5
MOST_WAITING = 100
"""How many notices a firm may have that await the exchange's answer, and how many order forms."""
A_MARKET_DAYS_NAME = Rule.NAME_TAKEN.fault("is a market day's name; choose another", "auction")
"""Exports and the command line find an auction or a market day by its name alone."""


class DayOverridden(Event, stored_as="day.overridden.v1"):
    kind: DayKind
    day: date
    open: bool

    def apply(self, register: Register, at: datetime) -> None:
        register.calendar.overrides[self.kind, self.day] = self.open


class NoticeGiven(Event, stored_as="notice.given.v1"):
    notice: Notice

    def apply(self, register: Register, at: datetime) -> None:
        register.notices[self.notice.auction] = self.notice


class NoticeAnswered(NoticeGiven, stored_as="notice.answered.v1"):
    pass


class OverrideDay(Command, stored_as="day.override.v1"):
    """Say whether a day is an exchange day, or a working day. Accepted auctions keep theirs."""

    kind: DayKind
    day: Day
    open: Flag

    def decide(self, register: Register, context: Context) -> list[Event]:
        return [DayOverridden(kind=self.kind, day=self.day, open=self.open)]


class GiveNotice(Command, stored_as="notice.give.v1"):
    """Ask for an auction's date and time, by the third working day before. It replaces another."""

    auction: Code
    auctioneer: Code
    start: Instant
    received: Instant | None = None
    """When its e-mail reached the exchange, if an operator keys it in later."""

    def decide(self, register: Register, context: Context) -> list[Event]:
        register.firm(self.auctioneer, "auctioneer")
        earlier = register.notices.get(self.auction)
        if earlier and earlier.auctioneer != self.auctioneer and earlier.status != "declined":
            raise Rule.NAME_TAKEN.refuse("is in use; choose another name", "auction")
        if self.received and context.actor.role != "operator":
            raise Rule.INVALID_VALUE.refuse("is for an operator to state", "received")
        day, facts = day_of(self.start), ask(context)
        arrived = day_of(happened(self.received, context.at, context, "received"))
        if context.origin == "live":
            if not facts.is_open("exchange", day):
                raise Rule.NOT_AN_EXCHANGE_DAY.refuse(
                    "the next exchange day is {day}", "start", day=facts.shift("exchange", day, 1)
                )
            if arrived > (last := facts.shift("working", day, -DAYS_OF_NOTICE)):
                raise Rule.NOTICE_TOO_LATE.refuse(
                    "notice for {day} was due by {last}", "start", day=day, last=last
                )
        if context.rules >= 2:
            if earlier and earlier.status != "declined" and earlier.start == self.start:
                return [Unchanged()]
            require_no_market_days_name(register, self.auction)
            if context.actor.firm:
                self._require_room(register)
        notice = Notice(auction=self.auction, auctioneer=self.auctioneer, start=self.start)
        return [NoticeGiven(notice=notice)]

    def _require_room(self, register: Register) -> None:
        own = (
            notice for notice in register.notices.values() if notice.auctioneer == self.auctioneer
        )
        if sum(n.status == "given" and n.auction != self.auction for n in own) >= MOST_WAITING:
            raise Rule.TOO_MANY.refuse(
                "your firm has {most} notices that await the exchange's answer", most=MOST_WAITING
            )


class ConfirmNotice(Command, stored_as="notice.confirm.v1"):
    """Confirm the date and time (6.6). Only then may the auctioneer publish them (6.8)."""

    auction: Code
    start: Instant | None = None
    """The one that was examined. If given, the notice must not have been replaced since."""

    def decide(self, register: Register, context: Context) -> list[Event]:
        known = register.notices.get(self.auction)
        confirmed = known and known.status == "confirmed" and self.start in (None, known.start)
        if context.rules >= 2 and confirmed:
            return [Unchanged()]
        notice = _waiting(register, self.auction)
        if self.start not in (None, notice.start):
            raise Rule.NO_NOTICE.refuse(
                "the notice is for {start}", "start", start=clock_face(notice.start)
            )
        return [NoticeAnswered(notice=notice.model_copy(update={"status": "confirmed"}))]


class DeclineNotice(Command, stored_as="notice.decline.v1"):
    """Decline the date and time (6.7)."""

    auction: Code
    reason: Text

    def decide(self, register: Register, context: Context) -> list[Event]:
        declined = {"status": "declined", "reason": self.reason}
        return [NoticeAnswered(notice=_waiting(register, self.auction).model_copy(update=declined))]


def require_no_market_days_name(register: Register, auction: str) -> None:
    if (dated := DAY_NAME.fullmatch(auction)) and dated["ticker"] in register.instruments:
        raise Refused([A_MARKET_DAYS_NAME])


def _waiting(register: Register, auction: str) -> Notice:
    notice = register.notices.get(auction)
    if notice is None or notice.status != "given":
        raise Rule.NO_NOTICE.refuse("no notice of this auction waits for an answer", "auction")
    return notice

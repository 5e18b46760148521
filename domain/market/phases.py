"""A day's opening and end, and the commands that move it. Its rule set says where to."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import accumulate
from typing import ClassVar

from domain.core.messages import Aggregate, Command, Context, Event, Origin
from domain.core.refusals import Rule
from domain.core.time import Day, in_budapest
from domain.core.values import Number
from domain.market.book import OrderBook
from domain.market.day import DayCommand, TradingDay
from domain.market.deals import lapsed
from domain.market.events import OrderCarried, OrderRemoved
from domain.market.rule_set import RuleSet
from domain.market.terms import Carried
from domain.participants.questions import ask
from domain.reference.instruments import Instrument
from domain.reference.securities import Security


class DayOpened(Event):
    """Each rule set stores a subclass, with its parameters."""

    rule_set: str
    instrument: Instrument
    day: date
    origin: Origin
    reference_price: Decimal | None

    def hours(self) -> Mapping[str, time]:
        """By name, on Budapest's clock and in order: from the first order taken to the end."""
        raise NotImplementedError

    def traded(self) -> Security:
        raise NotImplementedError

    def empty_book(self) -> OrderBook:
        return OrderBook(self.reference_price, "shut")

    def own_state(self) -> object:
        return None

    def apply(self, day: TradingDay, at: datetime) -> None:
        day.rule_set, day.own, day.book = self.rule_set, self.own_state(), self.empty_book()
        day.instrument, day.security = self.instrument, self.traded()
        day.day, day.origin, day.phase = self.day, self.origin, "scheduled"
        hours = self.hours()
        # When the clocks go forward, 02:30 would otherwise come after 03:00.
        instants = accumulate((in_budapest(self.day, hour) for hour in hours.values()), max)
        day.hours = dict(zip(hours, instants, strict=True))
        day.not_before = max(min(day.hours.values()), at)
        day.expect(day.not_before)


class HoursMoved(Event, stored_as="market.hours-moved.v1"):
    hours: dict[str, datetime]

    def apply(self, day: TradingDay, at: datetime) -> None:
        day.hours = day.hours | self.hours
        day.expect(at)


class DayEnded(Event):
    """All that the next day needs, so that it does not replay this one.

    Each rule set stores a subclass, with its figures of the day.
    """

    reference_price: Decimal | None
    carried: tuple[Carried, ...]

    def apply(self, day: TradingDay, at: datetime) -> None:
        day.phase, day.not_before = "ended", None
        day.expect(None)
        day.book.change_mode("shut")


class Opening(Command):
    """It brings along all that the day depends on, so that its stream replays alone.

    Each rule set has a subclass, with its parameters.
    """

    RULES: ClassVar[RuleSet[TradingDay]]

    instrument: Instrument
    day: Day
    reference_price: Number | None
    carried: tuple[Carried, ...] = ()
    killed: tuple[str, ...] = ()
    """The firms that have used their kill switch since those orders were left."""
    cleared: tuple[str, ...] = ()
    """Those whose orders their rules end overnight."""
    follows: str | None = None
    """The hash of the last event of the day before."""

    def opened(self, context: Context) -> DayOpened:
        raise NotImplementedError

    def rules_version(self, _: Aggregate) -> int:
        return self.RULES.version

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        if day.phase is not None:
            raise Rule.NAME_TAKEN.refuse("this day has been opened already")
        opened = self.opened(context)
        # By then the next day may have taken over the same orders.
        if context.at >= in_budapest(self.day, max(opened.hours().values())):
            raise Rule.MARKET_CLOSED.refuse("the market is closed")
        carried = (
            OrderCarried(id=c.ticket.id, dealer=c.ticket.dealer, carried=c) for c in self.carried
        )
        return [opened, *carried, *self._removals(context)]

    def _removals(self, context: Context) -> Iterator[Event]:
        for ticket in (carried.ticket for carried in self.carried):
            if ticket.dealer in self.killed or ask(context).is_killed(ticket.dealer):
                yield OrderRemoved(id=ticket.id, dealer=ticket.dealer, why="kill-switch")
            elif ticket.dealer in self.cleared:
                yield OrderRemoved(id=ticket.id, dealer=ticket.dealer, why="cleared")


class AdvanceDay(Command, stored_as="market.advance.v1"):
    """Given when the day is due, before any command that is stamped then or later."""

    def decide(self, day: TradingDay, context: Context) -> Sequence[Event]:
        if day.lapsing and day.lapsing[0][0] <= context.at:
            return [lapsed(day.deals[day.lapsing[0][1]])]
        return day.rules.advance(day, context)


class SkipMarketPhase(DayCommand, stored_as="market.skip.v1"):
    """In a rehearsal, end this phase now. The later ones keep their lengths."""

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        day.require_running()
        if day.origin != "rehearsal":
            raise Rule.REHEARSAL_ONLY.refuse("a real market keeps to its hours")
        if day.not_before is None:
            raise Rule.NOT_IN_THIS_PHASE.refuse("this phase ends when the operator ends it")
        at, edge = context.at, day.not_before
        early = edge - at if edge in day.hours.values() and edge > at else timedelta()
        return [HoursMoved(hours={n: t - early if t >= edge else t for n, t in day.hours.items()})]

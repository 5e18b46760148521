"""1 and 6: the day from its opening to its end, with its calls and halts."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import accumulate

from domain.core.messages import Command, Context, Event, Origin
from domain.core.refusals import Rule
from domain.core.time import Day, in_budapest
from domain.core.values import Positive, Text
from domain.market.book import OrderBook
from domain.market.call import call_price
from domain.market.checks import outlives
from domain.market.deals import lapsed
from domain.market.decision import Decision, deciding
from domain.market.events import OrderCarried, OrderRemoved
from domain.market.matching import within
from domain.market.ratios import Ratio, ratios
from domain.market.state import MarketDay
from domain.market.terms import Carried
from domain.participants.questions import ask
from domain.reference.instruments import Instrument, SecurityTerms
from domain.reference.xtend import Parameters


class DayOpened(Event, stored_as="market.day-opened.v1"):
    instrument: Instrument
    security: SecurityTerms
    parameters: Parameters
    day: date
    origin: Origin
    reference_price: Decimal
    euro_rate: Decimal | None

    def apply(self, day: MarketDay, at: datetime) -> None:
        day.instrument, day.security, day.parameters = (
            self.instrument,
            self.security,
            self.parameters,
        )
        day.day, day.origin, day.euro_rate = self.day, self.origin, self.euro_rate
        hours = vars(self.parameters.hours)
        # When the clocks go forward, 02:30 would otherwise come after 03:00.
        instants = accumulate((in_budapest(self.day, hour) for hour in hours.values()), max)
        day.hours = dict(zip(hours, instants, strict=True))
        day.book, day.phase = OrderBook(self.reference_price, "shut"), "scheduled"
        day.due = day.not_before = max(day.hours["pre_trading"], at)


class HoursMoved(Event, stored_as="market.hours-moved.v1"):
    hours: dict[str, datetime]

    def apply(self, day: MarketDay, at: datetime) -> None:
        day.hours, day.due = day.hours | self.hours, at


class DayEnded(Event, stored_as="market.day-ended.v1"):
    """All that the next day and the monthly report need, so that neither replays this one."""

    reference_price: Decimal
    carried: tuple[Carried, ...]
    ratios: tuple[Ratio, ...]
    warnings: int
    fine: int

    def apply(self, day: MarketDay, at: datetime) -> None:
        day.phase, day.due, day.not_before = "ended", None, None
        day.book.change_mode("shut")


class OpenDay(Command, stored_as="market.open-day.v1"):
    """It brings along all that the day depends on, so that its stream replays alone."""

    instrument: Instrument
    parameters: Parameters
    day: Day
    reference_price: Positive
    carried: tuple[Carried, ...] = ()
    killed: tuple[str, ...] = ()
    """The firms that have used their kill switch since those orders were left."""
    follows: str | None = None
    """The hash of the last event of the day before."""
    euro_rate: Positive | None = None
    """For an import, which has no register to ask."""

    def decide(self, day: MarketDay, context: Context) -> list[Event]:
        if day.phase is not None:
            raise Rule.NAME_TAKEN.refuse("this day has been opened already")
        # By then the next day may have taken over the same orders.
        if context.at >= in_budapest(self.day, self.parameters.hours.ended):
            raise Rule.MARKET_CLOSED.refuse("the market is closed")
        instrument = self.instrument
        opened = DayOpened(
            instrument=instrument,
            security=instrument.terms or self.parameters.securities[instrument.ticker],
            parameters=self.parameters,
            day=self.day,
            origin=context.origin,
            reference_price=self.reference_price,
            euro_rate=self.euro_rate,
        )
        carried = (
            OrderCarried(id=c.ticket.id, dealer=c.ticket.dealer, carried=c) for c in self.carried
        )
        killed = (
            OrderRemoved(id=c.ticket.id, dealer=c.ticket.dealer, why="kill-switch")
            for c in self.carried
            if c.ticket.dealer in self.killed or ask(context).is_killed(c.ticket.dealer)
        )
        return [opened, *carried, *killed]


class AdvanceDay(Command, stored_as="market.advance.v1"):
    """Given when a phase is due to end, before any command that is stamped then or later."""

    def decide(self, day: MarketDay, context: Context) -> list[Event]:
        with deciding(day, context) as decision:
            if context.at >= day.hours["ended"]:
                return _end(decision)
            if day.phase == "scheduled":
                _drop_the_dead(decision)
            if day.book.mode in ("shut", "continuous", "closing-price"):
                _go_by_the_clock(decision)
            else:
                _end_call(decision)
        return decision.events


class Halt(Command, stored_as="market.halt.v1"):
    """Stop all trading. Orders stay, and can be cancelled."""

    reason: Text

    def decide(self, day: MarketDay, context: Context) -> list[Event]:
        day.require_running()
        if day.phase in ("scheduled", "halted"):
            raise Rule.NOT_IN_THIS_PHASE.refuse("nothing is trading that could be halted")
        with deciding(day, context) as decision:
            decision.begin("halted", "shut", None, self.reason)
        return decision.events


class Resume(Command, stored_as="market.resume.v1"):
    """End a halt. Continuous trading starts again with a call."""

    def decide(self, day: MarketDay, context: Context) -> list[Event]:
        if day.phase != "halted":
            raise Rule.NOT_IN_THIS_PHASE.refuse("trading is not halted")
        with deciding(day, context) as decision:
            _go_by_the_clock(decision)
        return decision.events


class EndCall(Command, stored_as="market.end-call.v1"):
    """End an extended volatility call, at whatever price the book then gives."""

    def decide(self, day: MarketDay, context: Context) -> list[Event]:
        if day.phase != "extended-volatility-call":
            raise Rule.NOT_IN_THIS_PHASE.refuse("no extended volatility call is running")
        with deciding(day, context) as decision:
            _uncross(decision)
        return decision.events


class SkipMarketPhase(Command, stored_as="market.skip.v1"):
    """In a rehearsal, end this phase now. The later ones keep their lengths."""

    def decide(self, day: MarketDay, context: Context) -> list[Event]:
        day.require_running()
        if day.origin != "rehearsal":
            raise Rule.REHEARSAL_ONLY.refuse("a real market keeps to its hours")
        if day.not_before is None:
            raise Rule.NOT_IN_THIS_PHASE.refuse("this phase ends when the operator ends it")
        at, edge = context.at, day.not_before
        early = edge - at if edge in day.hours.values() and edge > at else timedelta()
        return [HoursMoved(hours={n: t - early if t >= edge else t for n, t in day.hours.items()})]


def _go_by_the_clock(decision: Decision) -> None:
    day, at = decision.day, decision.context.at
    hours = day.hours
    if at < hours["opening_call"]:
        decision.begin("pre-trading", "shut", hours["opening_call"])
    elif at < hours["continuous"]:
        decision.begin("opening-call", "opening", hours["continuous"])
    elif at < hours["closing_call"]:
        if day.phase == "scheduled" and not day.book.orders:
            decision.begin("continuous", "continuous", hours["closing_call"])
        else:
            decision.begin("volatility-call", "intraday", decision.volatility_call_ends())
    elif at < hours["closing_price"] and day.phase != "closing-price":
        decision.begin("closing-call", "closing", hours["closing_price"])
    else:
        decision.begin("post-trading", "shut", hours["ended"])


def _end_call(decision: Decision) -> None:
    day, book = decision.day, decision.book
    if book.mode != "closing" and decision.context.at >= day.hours["closing_call"]:
        return _go_by_the_clock(decision)
    found = call_price(book)
    if (
        found
        and day.phase != "volatility-call"
        and not decision.matcher.in_range(found.price, book.reference)
    ):
        return decision.begin("volatility-call", book.mode, decision.volatility_call_ends())
    extended = day.parameters.extended_range
    if (
        found
        and day.phase == "volatility-call"
        and not within(found.price, book.reference, extended)
    ):
        return decision.begin("extended-volatility-call", book.mode, None)
    return _uncross(decision)


def _uncross(decision: Decision) -> None:
    hours, found = decision.day.hours, call_price(decision.book)
    if found:
        decision.uncross(found)
    if decision.book.mode != "closing":
        decision.begin("continuous", "continuous", hours["closing_call"])
    elif found and decision.context.at < hours["post_trading"]:
        decision.begin("closing-price", "closing-price", hours["post_trading"])
    else:
        decision.begin("post-trading", "shut", hours["ended"])


def _drop_the_dead(decision: Decision) -> None:
    """What ran out over a weekend or a holiday."""
    day = decision.day
    for order in day.book.in_time_order():
        until = day.tickets[order.id].terms.until
        if until and until < day.day:
            decision.remove(order.id, "expired")


def _end(decision: Decision) -> list[Event]:
    day, carried = decision.day, []
    for order in day.book.in_time_order():
        ticket = day.tickets[order.id]
        if outlives(ticket.terms, day):
            since = None if order.since == ticket.entered else order.since
            carried.append(
                Carried(
                    ticket=ticket, open=order.open, price=order.price, stop=order.stop, since=since
                )
            )
        else:
            decision.remove(order.id, "expired")
    assert day.book.reference
    ended = DayEnded(
        reference_price=day.book.reference,
        carried=tuple(carried),
        ratios=tuple(ratios(day)),
        warnings=day.parameters.ratios.warnings,
        fine=day.parameters.ratios.fine,
    )
    return [*decision.events, *map(lapsed, day.deals.values()), ended]

"""A market day with no store, on which a case gives the commands that a venue's users would.

It is a rehearsal whose clock stands still, so that no timer runs out unless the case says so.
"""

from datetime import date, datetime, time

from domain.core.facts import Facts
from domain.core.messages import SYSTEM, Actor, Command, Context, Event, decide
from domain.core.time import in_budapest
from domain.market.day import Trade
from domain.market.events import TradeMade
from domain.market.phases import AdvanceDay, Opening
from domain.market.state import MarketDay
from domain.participants.state import Register
from licit.services.market.importing import OPERATOR

WHY = "the case says so"


class Stage:
    day: MarketDay
    now: datetime

    def __init__(self) -> None:
        self.register = Register()
        self.trades: list[Trade] = []
        self._commands = 0

    def open(self, opening: Opening) -> None:
        """Early, so that it stays `scheduled` until it is begun."""
        self.day, self.now = MarketDay(), in_budapest(opening.day, time.min)
        self.give(opening, SYSTEM)

    def begin(self) -> None:
        self.wait_until(self.day.hours["opening"])

    def give(self, command: Command, actor: Actor = OPERATOR) -> Event:
        first = self._decide(command, actor, self.now)
        self.wait_until(self.now)
        return first

    def wait_until(self, moment: datetime) -> None:
        self.now = moment
        while (due := self.day.due) and due <= moment:
            self._decide(AdvanceDay(), SYSTEM, due)

    def require_later(self, day: date) -> None:
        if day <= self.day.day:
            raise ValueError(f"next-day: the date {day} should be after {self.day.day}")

    def saw(self, event: Event) -> None:
        if isinstance(event, TradeMade):
            self.trades.append(event.trade)

    def _decide(self, command: Command, actor: Actor, at: datetime) -> Event:
        self._commands += 1
        facts, rules = Facts(self.register, {}), command.rules_version(self.day)
        events = decide(
            command, self.day, Context(at, actor, "rehearsal", str(self._commands), facts, rules)
        )
        for event in events:
            event.apply(self.day, at)
            self.saw(event)
        return events[0]

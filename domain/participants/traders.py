"""3.9-3.11: suspending a trader, which ends in its removal unless its firm asks for it back."""

from datetime import datetime, time

from domain.core.messages import Command, Context, Event
from domain.core.refusals import Rule
from domain.core.time import Instant, day_of, in_budapest
from domain.core.values import Code
from domain.participants.questions import ask
from domain.participants.state import Register, TraderSuspension
from domain.participants.users import UserRemoved

LONGEST_SUSPENSION = 10
"""In exchange days, of which the first is the day on which it starts."""


class TraderSuspended(Event, stored_as="trader.suspended.v1"):
    suspension: TraderSuspension

    def apply(self, register: Register, at: datetime) -> None:
        register.set_trader_suspension(self.suspension.username, self.suspension)


class TraderReinstated(Event, stored_as="trader.reinstated.v1"):
    username: str

    def apply(self, register: Register, at: datetime) -> None:
        register.set_trader_suspension(self.username, None)


class SuspendTrader(Command, stored_as="trader.suspend.v1"):
    """Suspend a trader at its firm's request, now or from `starts`. After 10 days it is removed."""

    username: Code
    starts: Instant | None = None

    def decide(self, register: Register, context: Context) -> list[Event]:
        user = register.user(self.username)
        if user.role != "trader" or user.firm is None:
            raise Rule.UNKNOWN_USER.refuse(
                "{username} is no trader", "username", username=self.username
            )
        starts = max(self.starts or context.at, context.at)
        known = register.trader_suspensions.get(self.username)
        # One that has yet to start must not stand in the way of an earlier one.
        if known and (context.rules < 2 or known.starts <= starts):
            raise Rule.TRADER_SUSPENDED.refuse("it is suspended already", "username")
        first, facts = day_of(starts), ask(context)
        days = LONGEST_SUSPENSION + (not facts.is_open("exchange", first))
        expires = in_budapest(facts.shift("exchange", first, days), time())
        suspension = TraderSuspension(
            username=self.username, firm=user.firm, starts=starts, expires=expires
        )
        return [TraderSuspended(suspension=suspension)]


class ReinstateTrader(Command, stored_as="trader.reinstate.v1"):
    """End a trader's suspension at its firm's request (3.10)."""

    username: Code

    def decide(self, register: Register, context: Context) -> list[Event]:
        if self.username not in register.trader_suspensions:
            raise Rule.NOT_ON_RECORD.refuse(
                "{username} is not suspended", "username", username=self.username
            )
        return [TraderReinstated(username=self.username)]


class ExpireSuspensions(Command, stored_as="trader.expire.v1"):
    def decide(self, register: Register, context: Context) -> list[Event]:
        return [
            UserRemoved(username=username)
            for username, suspension in register.trader_suspensions.items()
            if suspension.expires <= context.at
        ]

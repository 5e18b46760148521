"""A firm's own limits, beyond which its counteroffers need a confirmation."""

from datetime import datetime

from domain.messages import Command, Context, Event
from domain.participants.standing import require_trader_may_act
from domain.participants.state import Limits, Register
from domain.rules import Rule


class LimitsSet(Event, stored_as="limits.set.v1"):
    limits: Limits

    def apply(self, register: Register, at: datetime) -> None:
        key = self.limits.firm, self.limits.isin
        register.limits[key] = self.limits
        if not self.limits.model_dump(exclude={"firm", "isin"}, exclude_none=True):
            del register.limits[key]


class SetLimits(Command, Limits, stored_as="limits.set.v1"):
    """Replace a firm's limits, for one ISIN or in general. With no limit given, remove them."""

    def decide(self, register: Register, context: Context) -> list[Event]:
        register.firm(self.firm)
        require_trader_may_act(context)
        for quote in ("price", "yield"):
            low, high = getattr(self, f"min_{quote}"), getattr(self, f"max_{quote}")
            if low is not None and high is not None and low > high:
                raise Rule.INVALID_VALUE.refuse(f"should be at least {low}", f"max_{quote}")
        return [LimitsSet(limits=Limits(**vars(self)))]

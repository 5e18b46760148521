"""Setting limits on a firm's counteroffers and orders: the firm's own, and the exchange's."""

from datetime import datetime

from pydantic.json_schema import SkipJsonSchema

from domain.core.messages import Actor, Command, Context, Event
from domain.core.record import NeedsItsActor
from domain.core.refusals import Rule
from domain.core.values import Text
from domain.participants.standing import owner_of, require_trader_may_act
from domain.participants.state import OWNERS, Limits, OwnedLimits, Owner, Register

MOST_ISINS = 1_000
"""With limits of their own, for each firm and owner."""


class LimitsSet(Event, stored_as="limits.set.v2"):
    limits: Limits
    owner: Owner
    set_by: str

    def apply(self, register: Register, at: datetime) -> None:
        key = self.limits.firm, self.limits.isin, self.owner
        if self.owner == "exchange":
            register.terms_changed[self.limits.firm] = at
        if self.limits.is_empty:
            register.limits.pop(key, None)
        else:
            register.limits[key] = OwnedLimits.model_construct(
                **dict(self.limits), owner=self.owner, set_by=self.set_by
            )


class SharedLimitsSet(NeedsItsActor, stored_as="limits.set.v1"):
    """A firm and the exchange had one set between them, which now belongs to who set it last."""

    limits: Limits

    def apply_by(self, actor: Actor, register: Register, at: datetime) -> None:
        for owner in OWNERS:
            register.limits.pop((self.limits.firm, self.limits.isin, owner), None)
        LimitsSet(limits=self.limits, owner=owner_of(actor), set_by=actor.user).apply(register, at)


class SetLimits(Command, Limits, stored_as="limits.set.v1"):
    """Replace limits for one ISIN or in general. With no limit given, remove them.

    A trader sets its firm's own, and an operator the exchange's. Neither changes the other's.
    """

    # A row of the list has these two, and a program may send a row back as it got it.
    owner: SkipJsonSchema[Owner | None] = None
    set_by: SkipJsonSchema[Text | None] = None

    def decide(self, register: Register, context: Context) -> list[Event]:
        register.firm(self.firm)
        require_trader_may_act(context)
        for quote in ("price", "yield"):
            low, high = getattr(self, f"min_{quote}"), getattr(self, f"max_{quote}")
            if low is not None and high is not None and low > high:
                raise Rule.INVALID_VALUE.refuse(
                    "should be at least {least}", f"max_{quote}", least=low
                )
        limits, owner = Limits.model_construct(**dict(self)), owner_of(context.actor)
        if context.rules < 2:
            return [SharedLimitsSet(limits=limits)]
        if self.owner not in (None, owner):
            raise Rule.INVALID_VALUE.refuse("each side sets only its own limits", "owner")
        if not limits.is_empty:
            self._require_room(register, owner)
        return [LimitsSet(limits=limits, owner=owner, set_by=context.actor.user)]

    def _require_room(self, register: Register, owner: Owner) -> None:
        if self.isin is None or (self.firm, self.isin, owner) in register.limits:
            return
        kept = sum(1 for f, isin, o in register.limits if f == self.firm and o == owner and isin)
        if kept >= MOST_ISINS:
            raise Rule.TOO_MANY.refuse(
                "limits are kept for at most {most} securities; remove some first",
                "isin",
                most=MOST_ISINS,
            )

"""Several changes to one firm's counteroffers, all or none."""

from copy import copy
from typing import Annotated

from msgspec.structs import replace
from pydantic import Field

from domain.auction.bidding import AmendCounteroffer, CancelCounteroffer, EnterCounteroffer
from domain.auction.state import Auction
from domain.core.messages import Command, Context, Event, OnAccounts, Refusal, decide
from domain.core.refusals import Rule

MAX_ACTIONS = 1000
Bounded = Field(max_length=MAX_ACTIONS)


class Batch(OnAccounts, stored_as="counteroffer.batch.v1"):
    """Cancellations come first, then amendments, then entries. Each gets an event."""

    cancel: Annotated[tuple[CancelCounteroffer, ...], Bounded] = ()
    amend: Annotated[tuple[AmendCounteroffer, ...], Bounded] = ()
    enter: Annotated[tuple[EnterCounteroffer, ...], Bounded] = ()

    @property
    def actions(self) -> tuple[Command, ...]:
        return (*self.cancel, *self.amend, *self.enter)

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        # No check looks at other counteroffers, so a trial needs only those that are named.
        trial, named = copy(auction), [c.id for c in self.cancel] + [a.id for a in self.amend]
        trial.book = auction.book.extract(context.actor.firm or "", named)
        events: list[Event] = []
        actions = [(a, replace(context, id=context.new_id(n))) for n, a in enumerate(self.actions)]
        for action, own in actions:
            [event] = decide(action, trial, own)
            event.apply(trial, context.at)
            events.append(event)
        if not events:
            raise Rule.INVALID_VALUE.refuse("a batch needs something to enter, amend or cancel")
        if not any(isinstance(event, Refusal) for event in events):
            return events
        faults = (Rule.BATCH_REFUSED.fault("another part of its batch was refused"),)
        return [
            event if isinstance(event, Refusal) else action.refused(auction, own, faults)[0]
            for (action, own), event in zip(actions, events, strict=True)
        ]

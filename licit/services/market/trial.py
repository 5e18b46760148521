"""Asking a market's rules what they would say, without giving a command."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy

from domain.core.messages import Actor, Command
from domain.core.refusals import Fault, Refused
from domain.market.entry import member
from domain.market.orders import AmendMarketOrder, EnterOrder
from domain.market.state import MarketDay
from licit.runtime.venue import Venue
from licit.services.commands import context_now


def bar_to_orders(
    venue: Venue, actor: Actor, day: MarketDay, product: str | None = None
) -> Fault | None:
    """Why nothing that this trader could enter or amend would be taken now."""
    try:
        member(day, context_now(venue, actor, day))
        if product:
            day.rules.require_open(day, product)
    except Refused as refusal:
        return day.cited(refusal.faults)[0]
    return None


def faults_of(venue: Venue, actor: Actor, day: MarketDay, command: Command) -> Sequence[Fault]:
    """In a book that holds nobody else's order. So it is quick, and tells nothing of a rival."""
    trial = copy(day)
    trial.book = day.book.emptied()
    trial.tickets, trial.orders_of, trial.quotes = {}, defaultdict(set), {}
    if isinstance(command, AmendMarketOrder) and command.id in day.orders_of.get(
        actor.firm or "", ()
    ):
        trial.keep(day.tickets[command.id])
        trial.book.add(copy(day.book.orders[command.id]))
    if isinstance(command, EnterOrder) and command.condition == "fok":
        command = command.model_copy(update={"condition": "ioc"})  # Nothing there could fill it.
    try:
        command.decide(trial, context_now(venue, actor, day))
    except Refused as refusal:
        return day.cited(refusal.faults)
    return ()

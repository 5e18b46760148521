"""Whose the orders in a book are, while a decision is changing it, and which may not trade."""

from collections.abc import Mapping
from typing import Protocol

from domain.market.book import Order
from domain.market.terms import Terms


class Owned(Protocol):
    @property
    def dealer(self) -> str: ...
    @property
    def terms(self) -> Terms: ...


class Owners:
    def __init__(self, tickets: Mapping[str, Owned]) -> None:
        self._tickets = tickets
        self.new: dict[str, Owned] = {}
        """What this decision has entered or amended, which the day's tickets do not have yet."""

    def of(self, order: str) -> Owned:
        return self.new.get(order) or self._tickets[order]

    def loser(self, incoming: Order, resting: Order) -> Order | None:
        """The one that self-trade prevention cancels as they meet, if it does."""
        if not incoming.self_trade:
            return None
        one, other = self.of(incoming.id), self.of(resting.id)
        if one.dealer != other.dealer or one.terms.account != other.terms.account:
            return None
        return incoming if incoming.self_trade == "cancel-incoming" else resting

    def loser_of_either(self, taker: Order, met: Order) -> Order | None:
        """Where an order may take one that came after it. That one then chooses first."""
        is_newer = met.priority > taker.priority
        return (self.loser(met, taker) if is_newer else None) or self.loser(taker, met)

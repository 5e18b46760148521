"""Whose the orders in a book are, while a decision is changing it."""

from collections.abc import Mapping
from typing import Protocol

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

"""What a contract's day holds outside its book."""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import Literal, NamedTuple

from domain.market.day import TradingDay
from domain.market.derivatives.book import ContractBook
from domain.market.derivatives.standing import Scope
from domain.market.rule_set import no_such_thing
from domain.market.terms import Side
from domain.reference.derivatives import ContractTerms

NAME = "code-2011-derivatives"
Direction = Literal["up", "down"]


class Clearing(NamedTuple):
    """An intraday one, with the trade that has ordered it."""

    scope: Scope
    product: str
    direction: Direction
    at: datetime


@dataclass
class ContractState:
    terms: ContractTerms
    pauses: dict[str, datetime] = field(default_factory=dict)
    """When each ends, by product."""
    clearings: list[Clearing] = field(default_factory=list)
    operators_prices: dict[tuple[str, bool], Decimal] = field(default_factory=dict)
    """By product, and by whether it is for the running intraday clearing."""
    reflagged: set[tuple[str, Side]] = field(default_factory=set)
    """The sides of trades whose flag is not the one that they traded with."""


def own(day: TradingDay) -> ContractState:
    assert isinstance(day.own, ContractState)
    return day.own


def book_of(day: TradingDay) -> ContractBook:
    assert isinstance(day.book, ContractBook)
    return day.book


def running_book(day: TradingDay) -> ContractBook:
    """For a command that no other rule set has."""
    day.require_running()
    if day.rule_set != NAME:
        raise no_such_thing()
    return book_of(day)

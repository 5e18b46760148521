"""All that one market does its own way. The shared code asks for nothing else."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Generic, Literal, NamedTuple, TypeVar

from domain.core.messages import COMMON_RULES, Context, Event
from domain.core.refusals import Fault, Refused, Rule
from domain.market.book import Order
from domain.market.call import Uncrossing
from domain.market.matching import Matcher, Obstacle
from domain.market.terms import Changes, Deadlines, Proposal, Side, Terms, Ticket

Day = TypeVar("Day")
"""It is `TradingDay`, which imports this module."""


class HaltAsked(NamedTuple):
    kind: Literal["pause", "technical-break", "suspension"]
    reason: str
    products: tuple[str, ...]
    """With none, it is for all."""
    minutes: int | None = None


class ResumptionAsked(NamedTuple):
    products: tuple[str, ...]
    waive_call: bool


def no_such_thing(field: str | None = None) -> Refused:
    return Rule.OTHER_RULES.refuse("this market's rules have no such thing", field)


def require_no_product(_: object, product: object, field: str = "product") -> None:
    if product:
        raise no_such_thing(field)


@dataclass(frozen=True, kw_only=True)
class RuleSet(Generic[Day]):
    """No part has a default, so one that is left out fails at import."""

    name: str
    """Each of its days records this, so it never changes."""
    version: int
    """Of its code. `Aggregate.rules_version` says when to raise it."""
    sections: Mapping[tuple[str, str | None], str]
    """Its own rule book's, by the `Rule.value` that a check gives."""

    # The schedule.
    advance: Callable[[Day, Context], Sequence[Event]]
    """What happens when the phase or a halt is due to end."""
    halt: Callable[[Day, Context, HaltAsked], Sequence[Event]]
    resume: Callable[[Day, Context, ResumptionAsked], Sequence[Event]]
    cut_short: Callable[[Day, Context, str], Sequence[Event]]
    """It is given the operator's reason."""
    last_day: Callable[[Day, Ticket], date | None]
    """Of an order, unless it lasts for ever."""

    # The checks at entry, beyond those of the firm's standing and account.
    completed: Callable[[Day, str, Terms, bool], Terms]
    """A firm's new order with this market's defaults. It is told whether a validity was given."""
    require_open: Callable[[Day, str | None], None]
    """Refuses unless the day takes orders for that product, or for no product."""
    price_at: Callable[[Day, Side, Decimal], Decimal]
    """The limit of an order that is given as a yield, or a refusal."""
    order_faults: Callable[[Day, Context, Terms], Iterable[Fault]]
    require_amendable: Callable[[Day, Context, Order, Changes], None]
    """Asked before the changes are looked into."""
    amendment_faults: Callable[[Day, Context, Terms, Order, Changes], Iterable[Fault]]
    """It is given the terms as amended, and the order as it stands."""
    require_fit: Callable[[Day, Order], None]
    """Refuses an order with no faults, new or at a new price, if the book cannot take it now."""
    deal_faults: Callable[[Day, Context, Terms, Ticket | None], Iterable[Fault]]
    """Of either side of a negotiated deal. With the second comes the first."""
    proposal_faults: Callable[[Day, Context, Terms, Proposal], Iterable[Fault]]
    """Of its first side alone."""
    deadlines: Callable[[Day, Context, Proposal], Deadlines | None]

    # Trading.
    matcher: Callable[[Day, Context, int | None], Matcher]
    """On the day's book, with this budget. It holds the price guard."""
    interruption: Callable[[Day, Context, Obstacle], Event]
    """What is recorded when that guard, or the budget, has stopped trading."""
    call_price: Callable[[Day], Uncrossing | None]
    tally: Callable[[Day, Event, datetime], None]
    """Folds a phase, a trade, a refusal or an order's event into the day's `own` state.

    It must not read the book, which may be ahead. The rest of the day is as before that event.
    """

    def __post_init__(self) -> None:
        # Shared code takes a lower one for a decision of the first release, and checks less.
        if self.version < COMMON_RULES:
            raise ValueError(f"the versions of {self.name} should count from {COMMON_RULES}")

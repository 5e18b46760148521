"""All that one market does its own way. The shared code asks for nothing else."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Generic, TypeVar

from domain.core.fees import Section
from domain.core.messages import COMMON_RULES, Context, Event
from domain.core.refusals import Fault
from domain.market.book import Order
from domain.market.call import Uncrossing
from domain.market.matching import Matcher
from domain.market.terms import Terms

Day = TypeVar("Day")
"""It is `TradingDay`, which imports this module."""
NewPrices = Mapping[str, Decimal | None]
"""An amendment's `price` and `stop`, each None if it stays as it is."""


@dataclass(frozen=True, kw_only=True)
class RuleSet(Generic[Day]):
    """No part has a default, so one that is left out fails at import."""

    name: str
    """Each of its days records this, so it never changes."""
    version: int
    """Of its code. `Aggregate.rules_version` says when to raise it."""
    section: Section
    """A firm needs access to it."""

    # The schedule.
    advance: Callable[[Day, Context], Sequence[Event]]
    """What happens when the day is `due`."""
    halt: Callable[[Day, Context, str], Sequence[Event]]
    """It is given the operator's reason."""
    resume: Callable[[Day, Context], Sequence[Event]]
    carries_over: Callable[[Day, Terms], bool]
    """Whether an order outlives this day."""

    # The checks at entry, beyond those of the firm's standing and account.
    order_faults: Callable[[Day, Context, Terms], Iterable[Fault]]
    amendment_faults: Callable[[Day, Context, Terms, Order, NewPrices], Iterable[Fault]]
    """It is given the terms as amended, and the order as it stands."""
    require_fit: Callable[[Day, Order], None]
    """Refuses an order with no faults, new or at a new price, if the book cannot take it now."""
    deal_faults: Callable[[Day, Context, Terms], Iterable[Fault]]
    """Of either side of a negotiated deal."""
    proposal_faults: Callable[[Day, Context, Terms], Iterable[Fault]]
    """Of its first side alone."""

    # Trading.
    matcher: Callable[[Day, int | None], Matcher]
    """On the day's book, with this budget. It holds the price guard."""
    interruption: Callable[[Day, Context], Event]
    """The `BookEvent` that is recorded when that guard has stopped trading."""
    call_price: Callable[[Day], Uncrossing | None]
    tally: Callable[[Day, Event], None]
    """Folds an entry, amendment, trigger, removal, refusal or trade into the day's `own` state.

    It must not read the book, which may be ahead. The rest of the day is as before that event.
    """

    def __post_init__(self) -> None:
        # Shared code takes a lower one for a decision of the first release, and checks less.
        if self.version < COMMON_RULES:
            raise ValueError(f"the versions of {self.name} should count from {COMMON_RULES}")

"""What a market's pages do their own way under a rule set."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from domain.core.phrases import Phrase
from domain.market.day import TradingDay
from licit.console.market.steps import Step
from licit.console.market.tickets import Ticket


@dataclass(frozen=True, kw_only=True)
class Manners:
    tickets: Mapping[str, Ticket]
    """By their paths, in the order of their tabs."""
    steps: Mapping[str, Step]
    """By their paths."""
    explain: Callable[[TradingDay], Phrase | None]
    """What the day's phase means, unless that is plain."""

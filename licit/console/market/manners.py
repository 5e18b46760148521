"""What a market's pages do their own way under a rule set."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from domain.core.phrases import Phrase
from domain.market.day import TradingDay
from licit.console.market.steps import Step
from licit.console.market.tickets import Ticket
from projections.market.public import Depth
from projections.market.view import MarketView


@dataclass(frozen=True, kw_only=True)
class Manners:
    tickets: Mapping[str, Ticket]
    """By their paths, in the order of their tabs."""
    amendment: Ticket
    amends_quotes: bool
    withheld: Callable[[TradingDay, str | None], Set[str]]
    """The tickets, fields and validities that the instrument or that product always refuses."""
    steps: Mapping[str, Step]
    """By their paths."""
    explain: Callable[[TradingDay, str | None, datetime], Phrase | None]
    """What the day's phase means at that time, unless that is plain."""
    prices: Callable[[MarketView, Depth], Mapping[str, Decimal | None]]
    """Those above the chart, by their keys in `WORDS`."""
    calls_end_at_random: bool
    deal_mark: Phrase | None
    """Of a trade that was negotiated, if there are any."""

"""A market day by any rule set. No other shared module names one."""

from dataclasses import dataclass, field

from domain.market.code2011.book import CodeBook
from domain.market.code2011.opening import OpenCodeDay
from domain.market.code2011.state import CodeState
from domain.market.day import TradingDay
from domain.market.derivatives.book import ContractBook
from domain.market.derivatives.opening import OpenContractDay
from domain.market.derivatives.state import ContractState
from domain.market.rule_set import RuleSet
from domain.market.xtend.book import XtendBook
from domain.market.xtend.opening import OpenDay
from domain.market.xtend.state import XtendState

OPENINGS = (OpenDay, OpenCodeDay, OpenContractDay)
"""Each rule set has its own command to open a day."""
RULE_SETS = {opening.RULES.name: opening.RULES for opening in OPENINGS}


@dataclass(eq=False, repr=False)
class MarketDay(TradingDay):
    # A snapshot is read by these types, so each lists what any rule set puts there.
    own: XtendState | CodeState | ContractState = field(init=False)
    book: XtendBook | CodeBook | ContractBook = field(init=False)

    @property
    def rules(self) -> RuleSet[TradingDay]:
        return RULE_SETS[self.rule_set]

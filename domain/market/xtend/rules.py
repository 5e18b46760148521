"""Xtend's rule set."""

from domain.market.day import TradingDay
from domain.market.rule_set import RuleSet
from domain.market.xtend import checks, ratios, schedule
from domain.market.xtend.call import call_price
from domain.market.xtend.state import matcher

XTEND = RuleSet[TradingDay](
    name="xtend",
    version=2,
    section="equity",
    advance=schedule.advance,
    halt=schedule.halt,
    resume=schedule.resume,
    carries_over=checks.outlives,
    order_faults=checks.order_faults,
    amendment_faults=checks.amendment_faults,
    require_fit=checks.require_fit,
    deal_faults=checks.deal_faults,
    proposal_faults=checks.proposal_faults,
    matcher=matcher,
    interruption=schedule.interruption,
    call_price=lambda day: call_price(day.book),
    tally=ratios.tally,
)

"""Xtend's rule set."""

from domain.market.day import TradingDay
from domain.market.rule_set import RuleSet, require_no_product
from domain.market.xtend import checks, ratios, schedule
from domain.market.xtend.call import call_price
from domain.market.xtend.state import matcher

XTEND = RuleSet[TradingDay](
    name="xtend",
    version=2,
    sections={},
    advance=schedule.advance,
    halt=schedule.halt,
    resume=schedule.resume,
    last_day=checks.last_day,
    cut_short=schedule.cut_short,
    completed=lambda day, firm, terms, _: terms,
    require_open=require_no_product,
    price_at=checks.price_at,
    order_faults=checks.order_faults,
    require_amendable=checks.require_amendable,
    amendment_faults=checks.amendment_faults,
    require_fit=checks.require_fit,
    deal_faults=checks.deal_faults,
    proposal_faults=checks.proposal_faults,
    deadlines=lambda *_: None,
    matcher=lambda day, _, budget: matcher(day, budget),
    interruption=lambda day, context, _: schedule.interruption(day, context),
    call_price=lambda day: call_price(day.book),
    tally=ratios.tally,
)

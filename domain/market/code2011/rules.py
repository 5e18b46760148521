"""The rule set of the Code's cash market."""

from domain.core.refusals import Rule
from domain.market.code2011 import checks, fix_board, halts
from domain.market.code2011.matching import CodeMatcher, call_price
from domain.market.code2011.schedule import cut_short
from domain.market.code2011.state import NAME
from domain.market.code2011.tally import tally
from domain.market.code2011.yields import price_at
from domain.market.day import TradingDay
from domain.market.rule_set import RuleSet, require_no_product

SECTIONS = {
    Rule.NO_ACCESS: "2",
    Rule.FIRM_SUSPENDED: "2",
    Rule.TRADER_SUSPENDED: "2",
    Rule.TRADER_BANNED: "2",
    Rule.OFF_LOT: "5.2",
    Rule.MARKET_TICK: "5.2",
    Rule.ORDER_TOO_SMALL: "5.2",
    Rule.ORDER_TOO_LARGE: "5.2",
    Rule.ACCOUNT_REQUIRED: "8.1.2",
    Rule.UNKNOWN_ACCOUNT: "8.1.2",
    Rule.MIFID_FIELDS: "8.1.2",
    Rule.ORDER_TERMS: "8.1, 9",
    Rule.UNKNOWN_ORDER: "9.6",
    Rule.NOT_IN_THIS_PHASE: "12",
    Rule.UNKNOWN_FIRM: "20.2",
    Rule.NOT_A_MARKET_MAKER: "23",
    Rule.MARKET_CLOSED: "34.1",
    Rule.MARKET_HALTED: "35.2",
}

CODE_2011 = RuleSet[TradingDay](
    name=NAME,
    version=2,
    sections={rule.value: f"Code {section}" for rule, section in SECTIONS.items()},
    advance=halts.advance,
    halt=halts.halt,
    cut_short=cut_short,
    resume=halts.resume,
    last_day=checks.last_day,
    completed=lambda day, firm, terms, has_validity: checks.completed(terms, has_validity),
    require_open=require_no_product,
    price_at=price_at,
    order_faults=checks.order_faults,
    require_amendable=checks.require_amendable,
    amendment_faults=checks.amendment_faults,
    require_fit=lambda day, order: None,
    deal_faults=fix_board.deal_faults,
    proposal_faults=fix_board.proposal_faults,
    deadlines=fix_board.deadlines,
    matcher=lambda day, _, budget: CodeMatcher(day, budget),
    interruption=halts.interruption,
    call_price=call_price,
    tally=tally,
)

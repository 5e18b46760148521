"""The rule set of the Code's derivatives and commodities sections."""

from typing import NoReturn

from domain.core.refusals import Rule
from domain.market.code2011.checks import last_day
from domain.market.code2011.rules import CODE_2011
from domain.market.day import TradingDay
from domain.market.derivatives import checks, halts, schedule
from domain.market.derivatives.matching import ContractMatcher
from domain.market.derivatives.state import NAME
from domain.market.rule_set import RuleSet, no_such_thing


def _never(*_: object) -> NoReturn:
    """These markets have no negotiated deals (7.4.2, 20.1)."""
    raise no_such_thing()


def _no_yields(*_: object) -> NoReturn:
    raise Rule.ORDER_TERMS.refuse("this market's rules have no such thing", "yield_percent")


DERIVATIVES = RuleSet[TradingDay](
    name=NAME,
    version=2,
    sections=CODE_2011.sections,
    advance=schedule.advance,
    halt=halts.halt,
    resume=halts.resume,
    cut_short=schedule.cut_short,
    last_day=last_day,
    completed=checks.completed,
    require_open=checks.require_open,
    price_at=_no_yields,
    order_faults=checks.order_faults,
    require_amendable=checks.require_amendable,
    amendment_faults=checks.amendment_faults,
    require_fit=lambda day, order: None,
    deal_faults=_never,
    proposal_faults=_never,
    deadlines=_never,
    matcher=ContractMatcher,
    interruption=_never,  # Its matcher makes its own events, since they change the book.
    call_price=lambda day: None,
    tally=lambda day, event, at: None,
)

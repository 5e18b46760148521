"""20: the fix board, which is this market's way with negotiated deals."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import islice

from domain.core.messages import Context
from domain.core.refusals import Fault, Rule
from domain.market.code2011.checks import firms_faults, limit_fault, step_faults, value_faults
from domain.market.code2011.state import own
from domain.market.day import TradingDay
from domain.market.terms import Deadlines, Proposal, Terms, Ticket
from domain.participants.questions import ask

USUAL_MINUTES = 15  # 20.9
EQUITY_DAYS, DEBT_DAYS = 3, 2
SETTLEMENT_DAYS = range(1, 8)  # 20.4


def proposal_faults(
    day: TradingDay, context: Context, terms: Terms, proposal: Proposal
) -> Iterator[Fault]:
    return islice(_proposal_faults(day, context, terms, proposal), 1)


def deal_faults(
    day: TradingDay, context: Context, terms: Terms, first: Ticket | None
) -> Iterator[Fault]:
    return islice(_acceptance_faults(day, context, terms, first) if first else (), 1)


def deadlines(day: TradingDay, context: Context, proposal: Proposal) -> Deadlines:
    days = DEBT_DAYS if own(day).terms.is_debt else proposal.settlement or EQUITY_DAYS
    return Deadlines(
        lapses=context.at + timedelta(minutes=proposal.minutes or USUAL_MINUTES),
        settles=ask(context).shift("exchange", day.day, days),
        trader=proposal.trader,
    )


def _proposal_faults(
    day: TradingDay, context: Context, terms: Terms, proposal: Proposal
) -> Iterator[Fault]:
    listed, fault, days = own(day).terms, Rule.ORDER_TERMS.fault, proposal.settlement
    if listed.kind == "structured":
        yield fault("a structured product has no fix board").citing("Code 20.1")
    if days is not None and listed.is_debt:
        yield fault("cannot be chosen for debt", "settlement").citing("Code 38.2")
    if days is not None and days not in SETTLEMENT_DAYS:
        yield fault("should be from 1 to 7 days", "settlement").citing("Code 20.4")
    yield from _phase_faults(day)
    yield from step_faults(day, terms)
    yield from value_faults(day, terms, listed.min_fix_value)
    assert terms.price is not None
    for buys in (True, False):  # 20.3
        yield from limit_fault(day, buys, terms.price)
    yield from firms_faults(day, context, terms)


def _acceptance_faults(
    day: TradingDay, context: Context, terms: Terms, first: Ticket
) -> Iterator[Fault]:
    yield from _phase_faults(day)
    firm, accounts = first.dealer, (terms.account or "", first.terms.account or "")
    kinds = (ask(context).account_kind(firm, account) for account in accounts)
    if firm == context.actor.firm and "client" not in kinds:
        yield Rule.OWN_ACCOUNTS.fault("your firm cannot deal with itself on both sides", "account")
    yield from firms_faults(day, context, terms)


def _phase_faults(day: TradingDay) -> Iterator[Fault]:
    if day.phase != "continuous":
        yield Rule.NOT_IN_PHASE.fault("the fix board is open in continuous trading only").citing(
            "Code 20.8"
        )

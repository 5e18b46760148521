"""Negotiated deals. They leave the book and its prices alone."""

from dataclasses import field
from datetime import datetime
from typing import ClassVar

from domain.core.messages import Context, Event, OnAccounts
from domain.core.mifid import Mifid
from domain.core.refusals import Fault, Rule, refuse_if_any
from domain.core.values import Flag, Positive, Quantity, Text
from domain.market import bounds
from domain.market.day import DayCommand, Deal, Trade, TradingDay
from domain.market.entry import member, order_id, refusal, require_usual_price, resolved
from domain.market.events import OrderEvent, TradeMade
from domain.market.terms import Deadlines, Proposal, Side, Terms, Ticket
from domain.participants.account_check import account_faults
from domain.participants.limit_checks import Asked, breaches, exchanges_limits
from domain.participants.questions import ask

BARS = {
    "suspended": Rule.TRADER_SUSPENDED,
    "banned": Rule.TRADER_BANNED,
    "removed": Rule.UNKNOWN_USER,
}


class DealProposed(OrderEvent, stored_as="market-deal.proposed.v1"):
    terms: Terms
    user: str
    counterparty: str
    deadlines: ClassVar[Deadlines | None] = None

    def apply(self, day: TradingDay, at: datetime) -> None:
        ticket = Ticket(
            id=self.id, dealer=self.dealer, user=self.user, terms=self.terms, entered=at
        )
        day.keep_deal(Deal(ticket=ticket, counterparty=self.counterparty, deadlines=self.deadlines))


class TimedDealProposed(DealProposed, stored_as="market-deal.proposed-timed.v1"):
    deadlines: Deadlines = field()  # type: ignore[misc]


class DealConfirmed(OrderEvent, stored_as="market-deal.confirmed.v1"):
    """Its own id is that of the confirming side."""

    terms: Terms
    deal: str

    def apply(self, day: TradingDay, at: datetime) -> None:
        day.confirmed = day.deals[self.deal], self.terms
        day.forget_deal(self.deal)


class DealEnded(OrderEvent, stored_as="market-deal.ended.v1"):
    counterparty: str
    by: str | None
    """The firm that withdrew or declined it. With none, it lapsed."""

    def apply(self, day: TradingDay, at: datetime) -> None:
        day.forget_deal(self.id)


def lapsed(deal: Deal, by: str | None = None) -> Event:
    return DealEnded(
        id=deal.ticket.id, dealer=deal.ticket.dealer, counterparty=deal.counterparty, by=by
    )


def _faults(day: TradingDay, context: Context, terms: Terms, first: Ticket | None) -> list[Fault]:
    """Of either side."""
    return [
        *day.rules.deal_faults(day, context, terms, first),
        *account_faults(context, context.actor.firm or "", terms.account, terms.mifid),
    ]


def _require_proposer_may_act(day: TradingDay, proposal: Ticket, context: Context) -> None:
    """A proposal binds only while its firm and its trader could still make it."""
    firm, facts = proposal.dealer, ask(context)
    if facts.is_suspended(firm):
        raise Rule.FIRM_SUSPENDED.refuse("{firm}'s access is suspended", "id", firm=firm)
    if context.rules < 2:
        return
    imposed, terms = exchanges_limits(context, firm, day.instrument.isin), proposal.terms
    asked = Asked(terms.quantity, day.security.par or terms.price, terms.price)
    if context.origin == "live" and not facts.has_access(firm, day.security.section):
        rule = Rule.NO_ACCESS
    elif bar := facts.proposer_bar(proposal.user, context.at):
        rule = BARS[bar]
    elif facts.is_killed(firm):
        rule = Rule.KILL_SWITCH
    elif imposed and any(breaches(imposed, asked, Rule.EXCHANGE_LIMIT)):
        rule = Rule.EXCHANGE_LIMIT
    else:
        return
    raise rule.refuse("whoever proposed it for {firm} may not trade now", "id", firm=firm)


class ProposeDeal(OnAccounts, Proposal, stored_as="market-deal.propose.v1"):
    """Propose a deal to one other member. It trades when that member confirms it."""

    side: Side
    quantity: Quantity
    price: Positive
    account: Text | None = None
    mifid: Mifid | None = None
    confirmed: Flag = False
    """That its price is meant, although it is beyond the firm's own limits."""

    def accounts_in(self, day: TradingDay, firm: str) -> list[str | None]:
        return [self.account]

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        dealer, terms = member(day, context), resolved(self._terms(), context)
        faults = _faults(day, context, terms, None)
        faults += day.rules.proposal_faults(day, context, terms, self)
        known = context.origin == "imported" or not ask(context).unregistered(
            "counterparty", [self.counterparty]
        )
        if not known:
            faults.append(Rule.UNKNOWN_FIRM.fault("should be a member", "counterparty"))
        refuse_if_any(faults)
        bounds.require_room_for_a_deal(day, context)
        require_usual_price(day, context, terms, confirmed=self.confirmed)
        deadlines = day.rules.deadlines(day, context, self)
        proposed = DealProposed(
            id=order_id(context),
            dealer=dealer,
            terms=terms,
            user=context.actor.user,
            counterparty=self.counterparty,
        )
        return [TimedDealProposed(**dict(proposed), deadlines=deadlines) if deadlines else proposed]

    def refused(self, day: TradingDay, context: Context, faults: tuple[Fault, ...]) -> list[Event]:
        return [refusal(day, "enter", order_id(context), self._terms(), context, faults)]

    def _terms(self) -> Terms:
        return Terms.model_construct(**dict(self))


class ConfirmDeal(OnAccounts, stored_as="market-deal.confirm.v1"):
    """Take the other side of a deal that was proposed to your firm."""

    id: Text
    account: Text | None = None
    mifid: Mifid | None = None
    confirmed: Flag = False
    """That its price is meant, although it is beyond the firm's own limits."""

    def accounts_in(self, day: TradingDay, firm: str) -> list[str | None]:
        return [self.account]

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        dealer, deal = member(day, context), day.deals.get(self.id)
        if deal is None or deal.counterparty != dealer:
            raise Rule.UNKNOWN_ORDER.refuse("no such deal waits for your firm", "id")
        proposed, proposer = deal.ticket.terms, deal.ticket.dealer
        if context.origin != "imported":
            _require_proposer_may_act(day, deal.ticket, context)
        buys = proposed.side == "sell"
        own = {"side": "buy" if buys else "sell", "account": self.account, "mifid": self.mifid}
        terms, id = resolved(proposed.model_copy(update=own), context), order_id(context)
        refuse_if_any(_faults(day, context, terms, deal.ticket))
        require_usual_price(day, context, terms, confirmed=self.confirmed)
        assert terms.price is not None
        (buy, buyer), (sell, seller) = [(id, dealer), (self.id, proposer)][:: 1 if buys else -1]
        trade = Trade(
            id=context.new_id("trade"),
            at=context.at,
            kind="negotiated",
            quantity=terms.quantity,
            price=terms.price,
            buy=buy,
            sell=sell,
            buyer=buyer,
            seller=seller,
        )
        return [
            DealConfirmed(id=id, dealer=dealer, terms=terms, deal=self.id),
            TradeMade(trade=trade),
        ]

    def refused(self, day: TradingDay, context: Context, faults: tuple[Fault, ...]) -> list[Event]:
        return [refusal(day, "enter", order_id(context), None, context, faults)]


class EndDeal(DayCommand, OnAccounts, stored_as="market-deal.end.v1"):
    """Withdraw a deal that your firm proposed, or decline one that was proposed to it."""

    id: Text

    def accounts_in(self, day: TradingDay, firm: str) -> list[str | None]:
        deal = day.deals.get(self.id)
        return [deal.ticket.terms.account] if deal and deal.ticket.dealer == firm else []

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        day.require_running()
        deal, firm = day.deals.get(self.id), context.actor.firm
        if deal is None or firm not in (deal.ticket.dealer, deal.counterparty):
            raise Rule.UNKNOWN_ORDER.refuse("no such deal waits for your firm", "id")
        return [lapsed(deal, firm)]

"""9: negotiated deals. They are large in scale, and leave the book and its prices alone."""

from datetime import datetime

from domain.market import checks
from domain.market.entry import order_id, refusal, resolved
from domain.market.events import OrderEvent, TradeMade
from domain.market.state import Deal, MarketDay, Trade
from domain.market.terms import Side, Terms, Ticket
from domain.messages import Command, Context, Event
from domain.mifid import Mifid
from domain.rules import Fault, Rule, refuse_if_any
from domain.values import Positive, Quantity, Text


class DealProposed(OrderEvent, stored_as="market-deal.proposed.v1"):
    terms: Terms
    user: str
    counterparty: str

    def apply(self, day: MarketDay, at: datetime) -> None:
        ticket = Ticket(
            id=self.id, dealer=self.dealer, user=self.user, terms=self.terms, entered=at
        )
        day.deals[self.id] = Deal(ticket=ticket, counterparty=self.counterparty)


class DealConfirmed(OrderEvent, stored_as="market-deal.confirmed.v1"):
    """Its own id is that of the confirming side."""

    terms: Terms
    deal: str

    def apply(self, day: MarketDay, at: datetime) -> None:
        del day.deals[self.deal]


class DealEnded(OrderEvent, stored_as="market-deal.ended.v1"):
    counterparty: str
    by: str | None
    """The firm that withdrew or declined it. With none, it lapsed."""

    def apply(self, day: MarketDay, at: datetime) -> None:
        del day.deals[self.id]


def lapsed(deal: Deal, by: str | None = None) -> Event:
    return DealEnded(
        id=deal.ticket.id, dealer=deal.ticket.dealer, counterparty=deal.counterparty, by=by
    )


class ProposeDeal(Command, stored_as="market-deal.propose.v1"):
    """Propose a deal to one other member. It trades when that member confirms it."""

    counterparty: Text
    side: Side
    quantity: Quantity
    price: Positive
    account: Text | None = None
    mifid: Mifid | None = None

    def decide(self, day: MarketDay, context: Context) -> list[Event]:
        dealer, terms = checks.member(day, context), resolved(self._terms(), context)
        faults = [*checks.size_faults(day, context, terms), *checks.account_faults(context, terms)]
        least = -(-day.security.large_in_scale // checks.in_forints(day, context, self.price))
        if self.quantity < least:
            faults.append(Rule.NOT_LARGE_IN_SCALE.fault(f"should be at least {least}", "quantity"))
        known = context.origin == "imported" or not context.facts.unregistered(
            "counterparty", [self.counterparty]
        )
        if not known or self.counterparty == dealer:
            faults.append(Rule.UNKNOWN_FIRM.fault("should be another member", "counterparty"))
        refuse_if_any(faults)
        return [
            DealProposed(
                id=order_id(context),
                dealer=dealer,
                terms=terms,
                user=context.actor.user,
                counterparty=self.counterparty,
            )
        ]

    def refused(self, _: MarketDay, context: Context, faults: tuple[Fault, ...]) -> list[Event]:
        return [refusal("enter", order_id(context), self._terms(), context, faults)]

    def _terms(self) -> Terms:
        return Terms(
            **{name: value for name, value in vars(self).items() if name != "counterparty"}
        )


class ConfirmDeal(Command, stored_as="market-deal.confirm.v1"):
    """Take the other side of a deal that was proposed to your firm."""

    id: Text
    account: Text | None = None
    mifid: Mifid | None = None

    def decide(self, day: MarketDay, context: Context) -> list[Event]:
        dealer, deal = checks.member(day, context), day.deals.get(self.id)
        if deal is None or deal.counterparty != dealer:
            raise Rule.UNKNOWN_ORDER.refuse("no such deal waits for your firm", "id")
        proposed, proposer = deal.ticket.terms, deal.ticket.dealer
        if context.origin != "imported" and context.facts.is_suspended(proposer):
            raise Rule.FIRM_SUSPENDED.refuse(f"{proposer}'s access is suspended", "id")
        buys = proposed.side == "sell"
        own = {"side": "buy" if buys else "sell", "account": self.account, "mifid": self.mifid}
        terms, id = resolved(proposed.model_copy(update=own), context), order_id(context)
        refuse_if_any(
            [*checks.size_faults(day, context, terms), *checks.account_faults(context, terms)]
        )
        assert terms.price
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

    def refused(self, _: MarketDay, context: Context, faults: tuple[Fault, ...]) -> list[Event]:
        return [refusal("enter", order_id(context), None, context, faults)]


class EndDeal(Command, stored_as="market-deal.end.v1"):
    """Withdraw a deal that your firm proposed, or decline one that was proposed to it."""

    id: Text

    def decide(self, day: MarketDay, context: Context) -> list[Event]:
        day.require_running()
        deal, firm = day.deals.get(self.id), context.actor.firm
        if deal is None or firm not in (deal.ticket.dealer, deal.counterparty):
            raise Rule.UNKNOWN_ORDER.refuse("no such deal waits for your firm", "id")
        return [lapsed(deal, firm)]

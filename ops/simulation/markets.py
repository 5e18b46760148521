"""What members and the exchange do in a market of any rule set, over several short days."""

from abc import abstractmethod
from datetime import datetime, timedelta
from decimal import Decimal
from random import Random
from typing import Any

from domain.core.messages import Command, Event
from domain.core.streams import REGISTER, market_stream
from domain.core.time import day_of, in_budapest
from domain.market import deals, events, halting, orders, phases, quotes, removals
from domain.market.code2011.halts import Halted
from domain.market.day import day_name
from domain.market.derivatives.events import ContractEvent
from domain.market.derivatives.logout import LoggedOut
from domain.market.state import MarketDay
from domain.market.terms import Ticket
from domain.participants.listing import ListInstrument, SetKillSwitch
from domain.participants.state import Register
from infrastructure.store.store import Store
from licit.runtime.market_days import opening_hours
from licit.runtime.openings import is_exchange_day
from ops.simulation.player import Move, Player, account, trader
from ops.simulation.register import DEALERS, MAIN_DEALER

FIRMS = (*DEALERS, MAIN_DEALER)
USUAL_PRICE = Decimal(100)
PRICES = (*range(97, 104), *range(98, 103), 112, 88, 130, Decimal("100.01"))
"""Mostly near each other. The last are beyond a guard, beyond a wider one, and off a tick."""
Fields = dict[str, Any]


def next_opening(store: Store, register: Register, now: datetime) -> datetime | None:
    """No stream is due then, since that day's has yet to begin."""
    days = (day_of(now) + timedelta(days=ahead) for ahead in range(7))
    openings = (
        in_budapest(day, opening_hours(register, instrument)[0])
        for day in days
        if is_exchange_day(store, register, day)
        for instrument in register.instruments.values()
    )
    return min((at for at in openings if at > now), default=None)


def sighting(event: Event) -> str | None:
    """What to count it as, to show that the runs get everywhere."""
    match event:
        case events.MarketPhaseChanged():
            return f"market phases: {event.phase}"
        case events.TradeMade():
            return f"market trades: {event.trade.kind}"
        case events.OrderRemoved():
            return f"market orders removed: {event.why}"
        case events.OrderCarried():
            return f"market orders carried: {event.carried.ticket.kind}"
        case events.OrderAmended() | events.StopMoved() | events.StopTriggered():
            return f"market orders {event.TYPE.split('.')[1]}"
        case deals.DealEnded(by=None):
            return "market deals lapsed"
        case Halted():
            return f"market halts: {'automatic' if event.by_a_trade_in else event.halt.kind}"
        case ContractEvent() | LoggedOut():
            return f"contracts: {event.TYPE.split('.')[1]}"
        case phases.DayEnded():
            return "market days"
    return None


class Market(Player):
    """Each rule set has a subclass, with its own kinds of order and the operator's own commands."""

    def __init__(self, listing: ListInstrument, random: Random) -> None:
        self.listing, self.random = listing, random

    @abstractmethod
    def order_terms(self, price: Decimal, now: datetime) -> Fields:
        """All but the side, the quantity and the account."""

    @abstractmethod
    def changes(self) -> Fields:
        """An amendment takes one of these, of a field that its order has."""

    @abstractmethod
    def interventions(self, now: datetime) -> list[Command]: ...

    def remedy(self, day: MarketDay) -> Command | None:
        """For a day that waits for the operator."""
        return halting.Resume() if day.is_halted else None

    def proposal_terms(self) -> Fields:
        return {}

    def stream(self, now: datetime) -> str:
        return market_stream(day_name(self.listing.ticker, day_of(now)))

    def opening(self) -> list[Move]:
        return [Move(REGISTER, self.listing)]

    def move(self, state: MarketDay, now: datetime) -> Move:
        random, stream = self.random, self.stream(now)
        firm, luck = random.choice(FIRMS), random.random()
        if luck < 0.3 and (remedy := self.remedy(state)):
            return Move(stream, remedy)
        if luck > 0.94:
            return self._by_the_exchange(now, state, firm)
        if luck > 0.86:
            return self._deal(stream, state, firm)
        if luck > 0.8:
            return Move(stream, self._quote(), trader(random.choice((MAIN_DEALER, firm))))
        if luck > 0.6 and state.tickets:
            return self._second_thought(stream, list(state.tickets.values()), firm)
        terms = self._basics(firm) | self.order_terms(self.price(), now)
        return Move(stream, orders.EnterOrder(**terms), trader(firm))

    def price(self) -> Decimal:
        return Decimal(self.random.choice(PRICES))

    def stop(self) -> Decimal:
        """A price that is above zero, as only a spread's need not be."""
        return max(self.price(), Decimal(1))

    def lasting(self, now: datetime) -> list[Fields]:
        """The validities that carry an order over."""
        until = day_of(now) + timedelta(days=self.random.randint(0, 2))
        return [{"validity": "until-cancelled"}, {"validity": "until-date", "until": until}]

    def _basics(self, firm: str) -> Fields:
        side, quantity = self.random.choice(quotes.SIDES), self.random.randint(1, 100)
        return {"side": side, "quantity": quantity, "account": account(firm)}

    def _second_thought(self, stream: str, tickets: list[Ticket], anyone: str) -> Move:
        """Now and then about a rival's order."""
        random = self.random
        ticket = random.choice(tickets)
        usual = {"quantity": random.randint(1, 100), "price": self.price(), "stop": self.stop()}
        changes: Fields = usual | self.changes()
        field = random.choice([name for name in changes if getattr(ticket.terms, name)])
        amend = orders.AmendMarketOrder(id=ticket.id, **{field: changes[field]})
        command = random.choice((amend, amend, orders.CancelOrder(id=ticket.id)))
        return Move(stream, command, trader(ticket.dealer if random.random() < 0.9 else anyone))

    def _quote(self) -> quotes.Quote | quotes.WithdrawQuote:
        if self.random.random() < 0.2:
            return quotes.WithdrawQuote()
        buy, sell = (
            quotes.QuoteSide(quantity=self.random.randint(1, 100), price=price)
            for price in sorted((self.price(), self.price()))
        )
        return quotes.Quote(buy=buy, sell=sell, account=account(MAIN_DEALER))

    def _deal(self, stream: str, day: MarketDay, firm: str) -> Move:
        random = self.random
        if not day.deals or random.random() < 0.4:
            terms = self._basics(firm) | self.proposal_terms()
            proposal = deals.ProposeDeal(
                **terms, counterparty=random.choice(FIRMS), price=self.price()
            )
            return Move(stream, proposal, trader(firm))
        deal = random.choice(list(day.deals.values()))
        confirm = deals.ConfirmDeal(id=deal.ticket.id, account=account(deal.counterparty))
        answer = random.choice((confirm, confirm, deals.EndDeal(id=deal.ticket.id)))
        return Move(stream, answer, trader(deal.counterparty))

    def _by_the_exchange(self, now: datetime, day: MarketDay, firm: str) -> Move:
        """A kill switch's two parts come apart here, as a crash between them would leave them."""
        commands = [
            halting.Halt(reason="-"),
            phases.SkipMarketPhase(),
            removals.RemoveOrder(id=self.random.choice([*day.tickets, "unknown"]), reason="-"),
            removals.KillOrders(firm=firm),
            *self.interventions(now),
        ]
        moves = [Move(self.stream(now), command) for command in commands]
        return self.random.choice([*moves, Move(REGISTER, SetKillSwitch(firm=firm, on=True))])

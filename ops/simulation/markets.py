"""Two instruments, one of them in euros, traded over several short days."""

from datetime import datetime, time, timedelta
from decimal import Decimal
from random import Random
from typing import Any

from domain.core.messages import Event
from domain.core.streams import REGISTER, market_stream
from domain.core.time import day_of, in_budapest
from domain.market import deals, events, halting, orders, phases
from domain.market.day import day_name
from domain.market.state import MarketDay
from domain.market.xtend.schedule import EndCall
from domain.participants.listing import (
    ListInstrument,
    LoadParameters,
    RecordEuroRate,
    SetKillSwitch,
)
from domain.participants.state import Register
from domain.reference.xtend import Hours, SecurityTerms
from ops.simulation.player import START, Move, Player, account, trader
from ops.simulation.register import DEALERS, MAIN_DEALER

FIRMS = (*DEALERS, MAIN_DEALER)
PARAMETERS = LoadParameters(
    hours=Hours(
        pre_trading=time(9),
        opening_call=time(9, 3),
        continuous=time(9, 7),
        closing_call=time(9, 40),
        closing_price=time(9, 44),
        post_trading=time(9, 50),
        ended=time(9, 53),
    ),
    volatility_call_seconds=60,
    iceberg_peak_value=500,
    iceberg_value=2_000,
    iceberg_euros=1,
)
PRICES = (*range(97, 104), *range(98, 103), 112, 88, 130, Decimal("100.01"))
"""Mostly near each other. The last are beyond a range, beyond the extended one, and off a tick."""


def markets(random: Random) -> list[Player]:
    return [
        Market("FORINT", "HU000DEMO029", SecurityTerms(large_in_scale=3_000), random),
        Market(
            "EURO", "HU000DEMO037", SecurityTerms(currency="EUR", large_in_scale=1_000_000), random
        ),
    ]


def next_opening(register: Register, now: datetime) -> datetime | None:
    """No stream is due then, since that day's has yet to begin."""
    days = (day_of(now) + timedelta(days=ahead) for ahead in (0, 1))
    openings = (in_budapest(day, register.parameters.hours.pre_trading) for day in days)
    return next(at for at in openings if at > now) if register.instruments else None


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
        case phases.DayEnded():
            return "market days"
    return None


class Market:
    def __init__(self, ticker: str, isin: str, terms: SecurityTerms, random: Random) -> None:
        self.listing = ListInstrument(
            ticker=ticker,
            isin=isin,
            name=ticker,
            reference_price=Decimal(100),
            market_makers=(MAIN_DEALER,),
            terms=terms,
        )
        self.in_euros, self.random = terms.currency == "EUR", random

    def stream(self, now: datetime) -> str:
        return market_stream(day_name(self.listing.ticker, day_of(now)))

    def opening(self) -> list[Move]:
        days = (day_of(START) + timedelta(days=n) for n in range(-1, 7 if self.in_euros else -1))
        rates = (RecordEuroRate(day=day, forints=Decimal(400)) for day in days)
        return [Move(REGISTER, command) for command in (PARAMETERS, *rates, self.listing)]

    def move(self, state: MarketDay, now: datetime) -> Move:
        random, stream = self.random, self.stream(now)
        firm, luck = random.choice(FIRMS), random.random()
        if state.phase in ("halted", "extended-volatility-call") and luck < 0.3:
            return Move(stream, halting.Resume() if state.phase == "halted" else EndCall())
        if luck > 0.94:
            return self._by_the_exchange(stream, state, firm)
        if luck > 0.86:
            return self._deal(stream, state, firm)
        if luck > 0.8:
            return Move(stream, self._quote(), trader(random.choice((MAIN_DEALER, firm))))
        if luck > 0.6 and state.tickets:
            return self._second_thought(stream, state, firm)
        return Move(stream, self._order(firm, now), trader(firm))

    def _price(self) -> Decimal:
        return Decimal(self.random.choice(PRICES))

    def _basics(self, firm: str) -> dict[str, Any]:
        side, quantity = self.random.choice(orders.SIDES), self.random.randint(1, 100)
        return {"side": side, "quantity": quantity, "account": account(firm)}

    def _order(self, firm: str, now: datetime) -> orders.EnterOrder:
        random, price = self.random, self._price()
        kinds: list[dict[str, Any]] = [
            *[{"price": price}] * 6,
            {},
            {"price": price, "peak": random.randint(5, 20)},
            {"stop": self._price(), "price": random.choice((None, price))},
            {random.choice(("trail", "trail_percent")): Decimal(random.randint(1, 3))},
            {"price": price, "stop": self._price(), "one_cancels_other": True},
            *({"price": price, "condition": condition} for condition in ("ioc", "fok", "boc")),
            {"price": price, "only_in": random.choice(("opening", "intraday", "closing"))},
            {"only_in": "auctions"},
        ]
        until = day_of(now) + timedelta(days=random.randint(0, 2))
        validities: list[dict[str, Any]] = [
            {},
            {},
            {"validity": "until-cancelled"},
            {"validity": "until-date", "until": until},
        ]
        terms = self._basics(firm) | random.choice(kinds) | random.choice(validities)
        return orders.EnterOrder(**terms, at_closing_price=random.random() < 0.5)

    def _second_thought(self, stream: str, day: MarketDay, anyone: str) -> Move:
        """Now and then about a rival's order."""
        random = self.random
        ticket = random.choice(list(day.tickets.values()))
        changes: dict[str, Any] = {
            "quantity": random.randint(1, 100),
            "price": self._price(),
            "peak": random.randint(5, 20),
            "stop": self._price(),
        }
        field = random.choice([name for name in changes if getattr(ticket.terms, name)])
        amend = orders.AmendMarketOrder(id=ticket.id, **{field: changes[field]})
        command = random.choice((amend, amend, orders.CancelOrder(id=ticket.id)))
        return Move(stream, command, trader(ticket.dealer if random.random() < 0.9 else anyone))

    def _quote(self) -> orders.Quote | orders.WithdrawQuote:
        if self.random.random() < 0.2:
            return orders.WithdrawQuote()
        buy, sell = (
            orders.QuoteSide(quantity=self.random.randint(1, 100), price=price)
            for price in sorted((self._price(), self._price()))
        )
        return orders.Quote(buy=buy, sell=sell, account=account(MAIN_DEALER))

    def _deal(self, stream: str, day: MarketDay, firm: str) -> Move:
        random = self.random
        if not day.deals or random.random() < 0.4:
            terms: dict[str, Any] = self._basics(firm) | {"counterparty": random.choice(FIRMS)}
            return Move(stream, deals.ProposeDeal(**terms, price=self._price()), trader(firm))
        deal = random.choice(list(day.deals.values()))
        confirm = deals.ConfirmDeal(id=deal.ticket.id, account=account(deal.counterparty))
        answer = random.choice((confirm, confirm, deals.EndDeal(id=deal.ticket.id)))
        return Move(stream, answer, trader(deal.counterparty))

    def _by_the_exchange(self, stream: str, day: MarketDay, firm: str) -> Move:
        """A kill switch's two parts come apart here, as a crash between them would leave them."""
        order = self.random.choice([*day.tickets, "unknown"])
        return self.random.choice(
            [
                Move(stream, halting.Halt(reason="-")),
                Move(stream, phases.SkipMarketPhase()),
                Move(stream, orders.RemoveOrder(id=order, reason="-")),
                Move(stream, orders.KillOrders(firm=firm)),
                Move(REGISTER, SetKillSwitch(firm=firm, on=True)),
            ]
        )

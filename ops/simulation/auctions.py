"""Auctions of several kinds, from their notice to their end, with all that can go wrong."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal
from random import Random
from typing import Any

from domain.auction import announced, approvals, decision, minimum, off_market, offering, outages
from domain.auction.batch import Batch
from domain.auction.bidding import AmendCounteroffer, CancelCounteroffer, EnterCounteroffer
from domain.auction.form_input import parse_form
from domain.auction.removal import ExcludeCounteroffer
from domain.auction.rescheduling import ExtendTransactionPeriod, Reschedule
from domain.auction.schedule import Period
from domain.auction.state import Auction
from domain.core.messages import Actor, Command
from domain.core.streams import REGISTER, auction_stream
from domain.core.time import in_budapest
from domain.participants.diary import ConfirmNotice, GiveNotice
from licit.demo.cast import bond
from ops.simulation.player import OPERATOR, SECOND_OPERATOR, Move, Player, account, trader
from ops.simulation.register import DEALERS, ISSUER, MAIN_DEALER

AUCTIONS, DAY = 4, date(2026, 3, 26)
AUCTIONEER = Actor("issuer", "auctioneer", ISSUER)
PRICES = (None, *map(Decimal, ("98", "98.5", "99", "99", "99.25", "99.001", "900")))
COMPETITIVE = {"kind": "competitive", "start": "10:00", "end": "11:00"}
NON_COMPETITIVE = {"kind": "non-competitive", "start": "11:00", "end": "11:30"}
TRANSACTION = {"kind": "transaction", "start": "12:00", "end": "14:00"}
TERMS: dict[str, Any] = {
    "date": DAY,
    "settlement_date": date(2026, 3, 30),
    "auctioneer": ISSUER,
    "main_dealer": MAIN_DEALER,
    "main_dealer_account": account(MAIN_DEALER),
    "security": bond(issued=DAY),
    "side": "sell",
    "quantity": 200,
    "algorithm": "multiple-price",
    "allocation": "pro-rata",
    "book": "non-public",
    "tick": "0.01",
    "periods": [COMPETITIVE, NON_COMPETITIVE, TRANSACTION],
}
VARIANTS: list[dict[str, Any]] = [
    {"book": "public", "may_accept_less": True},
    {"dealer_non_competitive_ratio": 30, "max_share": 40},
    {"minimum_total": 2_000},
    {"periods": [NON_COMPETITIVE, TRANSACTION], "limit_price": "99"},
    {"periods": [COMPETITIVE, TRANSACTION], "algorithm": "equilibrium", "allocation": None}
    | {"limit_price": "98"},
    {"edition": "2022", "side": "buy", "main_dealer": None, "main_dealer_account": None},
]
"""Changes to the terms. None leaves a field out."""
Deed = tuple[Command, Actor]


def auctions(random: Random) -> list[Player]:
    variants = random.sample(VARIANTS, AUCTIONS)
    return [AuctionDay(f"SIM-{n}", variant, random) for n, variant in enumerate(variants, 1)]


class AuctionDay(Player):
    def __init__(self, name: str, variant: dict[str, Any], random: Random) -> None:
        fields = TERMS | variant | {"auction": name}
        self.form = parse_form({key: value for key, value in fields.items() if value is not None})
        self.random = random
        self.bad_luck = random.choice((0.02, 0.1, 0.4))

    def stream(self, now: datetime) -> str:
        return auction_stream(self.form.auction)

    def opening(self) -> list[Move]:
        name, start = self.form.auction, self.form.periods[0].start
        notice = GiveNotice(auction=name, auctioneer=ISSUER, start=start)
        return [Move(REGISTER, notice, AUCTIONEER), Move(REGISTER, ConfirmNotice(auction=name))]

    def move(self, state: Auction, now: datetime) -> Move:
        if self.random.random() < self.bad_luck:
            deeds = self._trouble(state, now)
        elif not state.accepted:
            deeds = [self._paperwork(state)]
        elif state.proposals and self.random.random() < 0.5:
            deeds = self._second_opinions(state)
        elif state.closed and self.random.random() < 0.6:
            deeds = [self._decision(state)]
        else:
            deeds = self._bidding(state)
        return Move(self.stream(now), *self.random.choice(deeds))

    def _paperwork(self, auction: Auction) -> Deed:
        if auction.phase is None:
            return offering.SubmitForm(form=self.form), trader(self.form.submitter)
        if not auction.submission.signed:
            return offering.SignForm(submission=auction.submission.id), AUCTIONEER
        return offering.AcceptForm(), OPERATOR

    def _entry(self, firm: str) -> EnterCounteroffer:
        quantity, price = self.random.randint(1, 120), self.random.choice(PRICES)
        return EnterCounteroffer(quantity=quantity, price=price, account=account(firm))

    def _bidding(self, auction: Auction) -> list[Deed]:
        firm = self.random.choice(DEALERS)
        own = [offer.id for offer in auction.book.in_time_order() if offer.dealer == firm]
        commands: list[Command] = [self._entry(firm) for _ in range(4)]
        if own:
            cancel = CancelCounteroffer(id=self.random.choice(own))
            amend = AmendCounteroffer(id=cancel.id, quantity=self.random.randint(1, 120))
            commands += cancel, amend, Batch(cancel=(cancel,), enter=(self._entry(firm),))
        return [(command, trader(firm)) for command in commands]

    def _second_opinions(self, auction: Auction) -> list[Deed]:
        waiting = self.random.choice(list(auction.proposals))
        approve, reject = approvals.Approve(id=waiting), approvals.Reject(id=waiting, reason="-")
        return [(approve, SECOND_OPERATOR), (approve, OPERATOR), (reject, SECOND_OPERATOR)]

    def _decision(self, auction: Auction) -> Deed:
        minutes = auction.valid_minutes
        if minutes is None:
            quantity = self.random.choice((200, self.random.randint(1, 250)))
            return decision.SignMinutes(quantity=quantity), AUCTIONEER
        if self.form.main_dealer and not minutes.countersigned:
            return decision.CountersignMinutes(id=minutes.id), trader(MAIN_DEALER)
        return decision.RecordOrder(), OPERATOR if self.form.main_dealer else AUCTIONEER

    def _trouble(self, auction: Auction, now: datetime) -> list[Deed]:
        random, firm = self.random, self.random.choice(DEALERS)
        earlier = now - timedelta(minutes=random.randint(0, 30))
        soon = max(now, in_budapest(DAY, time(9)))
        edges = sorted(soon + timedelta(minutes=m) for m in random.sample(range(-5, 120), 4))
        periods = (
            Period(kind="competitive", start=edges[0], end=edges[1]),
            Period(kind="transaction", start=edges[2], end=edges[3]),
        )
        by_the_exchange: list[Command] = [
            outages.DeclareOutage(scope=random.choice(("total", "partial")), reason="-"),
            Reschedule(periods=periods, reason="-"),
            ExtendTransactionPeriod(until=edges[-1], reason="-"),
            approvals.KeyIn(dealer=firm, received=earlier, counteroffer=self._entry(firm)),
            approvals.Depart(authority="17.2", reason="-", waives=("hours", "schedule")),
            decision.AmendOrder(quantity=random.randint(1, 200), price=Decimal(99)),
        ]
        deeds: list[Deed] = [(command, OPERATOR) for command in by_the_exchange]
        deeds += (minimum.LowerMinimum(), AUCTIONEER), (minimum.DeclareUnsuccessful(), AUCTIONEER)
        if random.random() < 0.1:
            deeds.append((announced.Withdraw(reason="-"), AUCTIONEER))
        if auction.outage:
            deeds.append((outages.Abandon(reason="-"), OPERATOR))
        if auction.book.by_id:
            offer = random.choice(auction.book.in_time_order())
            granted = random.random() < 0.5
            deeds += (
                (off_market.RequestDeletion(id=offer.id, mistake="price"), trader(offer.dealer)),
                (off_market.DecideDeletion(id=offer.id, granted=granted, reason="-"), OPERATOR),
                (ExcludeCounteroffer(id=offer.id, reason="-"), AUCTIONEER),
            )
        return deeds

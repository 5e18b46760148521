"""A share, its depositary receipt and a bond under the 2011 Code."""

from datetime import date, datetime, time
from decimal import Decimal
from random import Random

from domain.core.messages import Command
from domain.core.streams import REGISTER
from domain.core.time import day_of
from domain.market.code2011 import base_price, halts
from domain.market.code2011.hours import ChangeHours
from domain.market.halting import EndDay, Pause, Resume, Suspend
from domain.market.removals import ClearOrders
from domain.market.state import MarketDay
from domain.participants.access import LiftSuspension, SuspendFirm
from domain.participants.listing import DelistInstrument, ListInstrument
from domain.participants.state import Register
from domain.reference.code2011 import CodeHours, CodeTerms
from domain.reference.makers import Duty
from ops.simulation.markets import FIRMS, Fields, Market
from ops.simulation.player import Move, Player
from ops.simulation.register import DEALERS, MAIN_DEALER

COMMON: Fields = {
    "hours": CodeHours(
        opening=time(9),
        continuous=time(9, 6),
        closing=time(9, 50),
        closing_price=time(9, 54),
        ended=time(10),
    ),
    "makers": (Duty(firm=MAIN_DEALER, size=10, spread=Decimal(3)),),
    "max_conditional": 4,
    "reopening_minutes": 2,
}
SHARE: Fields = {"kind": "a", "pause_limit": Decimal(2)}
BOND: Fields = {
    "kind": "debt",
    "coupon": Decimal(6),
    "issue": date(2025, 3, 25),
    "first_coupon": date(2026, 3, 25),
    "maturity": date(2029, 3, 25),
}


def code_markets(random: Random) -> list[Player]:
    markets = [
        CodeMarket("SHARE", "HU000DEMO029", SHARE, random),
        CodeMarket("RECEIPT", "HU000DEMO037", SHARE | {"underlying": "SHARE"}, random),
        CodeMarket("BOND", "HU000DEMO045", BOND, random),
    ]
    return [*markets, *markets[:2], Board([market.listing for market in markets], random)]


class CodeMarket(Market):
    def __init__(self, ticker: str, isin: str, own: Fields, random: Random) -> None:
        terms = CodeTerms(**COMMON, **own)
        listing = ListInstrument(
            ticker=ticker,
            isin=isin,
            name=ticker,
            reference_price=Decimal(100),
            rules="code-2011",
            terms=terms,
        )
        super().__init__(listing, random)
        self.is_debt = terms.is_debt

    def order_terms(self, price: Decimal, now: datetime) -> Fields:
        random = self.random
        limit = {"yield_percent": self._yield()} if self.is_debt else {"price": price}
        kinds: list[Fields] = [
            *[{"price": price}, limit] * 3,
            {},
            {"stop": self.price()},
            {"stop": self.price(), "price": price},
            {"price": price, "quote": True},
        ]
        need = {"minimum": random.randint(1, 40)} if self.is_debt else {"all_or_none": True}
        needs: list[Fields] = [{}, {}, {}, {}, need, {"all_or_none": True}]
        validities: list[Fields] = [{}, {}, {}, {"validity": "ioc"}, {"validity": "phase"}]
        validities += [] if self.is_debt else self.lasting(now) * 2
        return random.choice(kinds) | random.choice(needs) | random.choice(validities)

    def changes(self) -> Fields:
        return {
            "minimum": self.random.randint(1, 40),
            "yield_percent": self._yield(),
            "validity": self.random.choice(("phase", "day", "until-cancelled")),
        }

    def proposal_terms(self) -> Fields:
        settlement = None if self.is_debt else self.random.randint(1, 8)
        return {"minutes": self.random.choice((None, 1, 4)), "settlement": settlement}

    def interventions(self, now: datetime) -> list[Command]:
        random = self.random
        hour = {random.choice(("continuous", "closing")): time(9, random.randint(6, 59))}
        return [
            Pause(reason="-", minutes=random.choice((None, 3))),
            *[Suspend(reason="-")] * 2,
            base_price.SetBasePrice(price=random.choice((None, self.price())), reason="-"),
            base_price.SetEntryLimit(percent=random.choice((None, Decimal(2))), reason="-"),
            ChangeHours(**hour, reason="-"),
            ClearOrders(firm=random.choice((None, *FIRMS))),
            EndDay(reason="-"),
        ]

    def remedy(self, day: MarketDay) -> Command | None:
        """A pause mostly runs out by itself."""
        luck = self.random.random()
        if day.halt is None or (day.halt.kind == "pause" and luck > 0.2):
            return None
        if day.halt.kind == "technical-break" and luck < 0.5:
            return halts.GiveUpRepair(reason="-")
        return Resume(waive_call=luck > 0.8)

    def _yield(self) -> Decimal:
        return Decimal(self.random.randint(500, 700)).scaleb(-2)


class Board(Player):
    """It suspends firms and delists instruments, which reaches running days. It soon relents."""

    def __init__(
        self, listings: list[ListInstrument], random: Random, delists_from: date = date.min
    ) -> None:
        self.listings, self.random, self.delists_from = listings, random, delists_from

    def stream(self, now: datetime) -> str:
        return REGISTER

    def opening(self) -> list[Move]:
        return []

    def move(self, state: Register, now: datetime) -> Move:
        return Move(REGISTER, self._command(state, day_of(now)))

    def _command(self, register: Register, today: date) -> Command:
        if register.suspensions:
            return LiftSuspension(id=next(iter(register.suspensions)))
        for listing in self.listings:
            if listing.ticker not in register.instruments:
                return listing
        listing, firm = self.random.choice(self.listings), self.random.choice(DEALERS)
        commands = [
            listing,
            SuspendFirm(firm=firm, ground="unpaid-fees", reason="-"),
            DelistInstrument(ticker=listing.ticker),
        ]
        return self.random.choices(commands, (12, 2, today >= self.delists_from))[0]

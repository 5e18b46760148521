"""A share with its futures and options, grain and a commodity, and their clearing house."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from random import Random
from typing import get_args

from domain.core.messages import Command
from domain.core.streams import REGISTER
from domain.core.time import day_of
from domain.participants.clearing import LoadPositions, SetIntradayClearing, SetRestriction
from domain.participants.listing import ListInstrument
from domain.participants.products import (
    BringLastDayForward,
    ListFuture,
    ListOption,
    ListSpot,
    ListSpread,
)
from domain.participants.state import Register
from domain.reference.derivatives import ContractHours, ContractTerms, Position
from domain.reference.makers import Duty
from ops.simulation.code2011 import SHARE, Board, CodeMarket
from ops.simulation.contracts import ContractMarket
from ops.simulation.markets import FIRMS, USUAL_PRICE, Fields
from ops.simulation.player import START, Move, Player, account
from ops.simulation.register import DEALERS, MAIN_DEALER

Listing = ListFuture | ListOption | ListSpread
TICK = Decimal(1)
HOURS = ContractHours(opening=time(9), continuous=time(9, 6), closing=time(9, 50), ended=time(10))
LATER_HOURS = HOURS.model_copy(update={"opening": time(9, 8), "continuous": time(9, 10)})
"""Such a contract can begin while its group is being cleared, or its share is halted."""


def derivatives_markets(random: Random) -> list[Player]:
    def contract(ticker: str, products: Sequence[Command], **terms: object) -> ContractMarket:
        usual: Fields = {
            "underlying": "SHARE" if terms["group"] == "equity" else "goods",
            "size": 10,
            "hours": random.choice((HOURS, HOURS, LATER_HOURS)),
            "makers": (Duty(firm=MAIN_DEALER, size=10, spread=Decimal(3)),),
        }
        listing = ListInstrument(
            ticker=ticker,
            name=ticker,
            rules="code-2011-derivatives",
            terms=ContractTerms.model_validate(usual | terms),
        )
        return ContractMarket(listing, products, random)

    share = CodeMarket("SHARE", "HU000DEMO029", SHARE, random)
    expiries = [_future("FUT", 1), _future("FUT", 30), _spread(1, 30)]
    futures = contract("FUT", expiries, group="equity", kind="future", hours=HOURS)
    spot = ListSpot(contract="CORN", symbol="CORN1", tick=TICK)
    others = [
        contract("OPT", [_option(1, 100)], group="equity", kind="option"),
        contract("WHEAT", [_future("WHEAT", 30)], group="grain", kind="future"),
        contract("GOLD", [_future("GOLD", 30)], group="commodity", kind="future"),
        contract("CORN", [spot], group="grain", kind="spot"),
    ]
    later: list[Listing] = [
        _option(30, 110),
        _future("FUT", 60),
        _spread(30, 60),
        _future("WHEAT", 4),
    ]
    house = ClearingHouse(later, random)
    # The share's delisting ends all that is written on it.
    board = Board([share.listing], random, delists_from=_in(5))
    return [share, share, *[futures] * 7, *others, *others[:3], house, house, board]


def _in(days: int) -> date:
    return day_of(START) + timedelta(days=days)


def _future(contract: str, days: int) -> ListFuture:
    return ListFuture(
        contract=contract,
        symbol=f"{contract}{days}",
        tick=TICK,
        last_day=_in(days),
        base_price=None if contract == "WHEAT" else USUAL_PRICE,
        max_move=Decimal(15),
        band=Decimal(2),
    )


def _option(days: int, strike: int) -> ListOption:
    return ListOption(
        contract="OPT",
        symbol=f"OPT{days}C{strike}",
        tick=TICK,
        last_day=_in(days),
        base_price=USUAL_PRICE,
        right="call",
        strike=Decimal(strike),
        step=Decimal(5),
    )


def _spread(near: int, far: int) -> ListSpread:
    return ListSpread(contract="FUT", symbol=f"FUT{near}X{far}", near=f"FUT{near}", far=f"FUT{far}")


class ClearingHouse(Player):
    """All that reaches contracts' days from the register: its files and requests, and listings."""

    def __init__(self, to_list: Sequence[Listing], random: Random) -> None:
        self.to_list, self.random = to_list, random

    def stream(self, now: datetime) -> str:
        return REGISTER

    def opening(self) -> list[Move]:
        return [Move(REGISTER, SetIntradayClearing(on=True))]

    def move(self, state: Register, now: datetime) -> Move:
        return Move(REGISTER, self._command(state, day_of(now)))

    def _command(self, register: Register, today: date) -> Command:
        random = self.random
        if register.restrictions and random.random() < 0.7:
            return SetRestriction(**dict(next(iter(register.restrictions.values()))), on=False)
        unlisted = (
            listing
            for listing in self.to_list
            if not (register.product(listing.symbol) or listing.symbol in register.spreads)
        )
        ground = random.choice(get_args(SetRestriction.model_fields["ground"].annotation))
        commands = [
            next(unlisted, self.to_list[0]),
            SetIntradayClearing(on=random.random() < 0.7),
            SetRestriction(firm=random.choice(DEALERS), ground=ground, on=True),
            self._file(register, today),
            BringLastDayForward(
                contract=random.choice(("OPT", "GOLD", "WHEAT")),
                last_day=today + timedelta(days=random.randint(0, 12)),
            ),
        ]
        return random.choices(commands, (3, 4, 3, 2, 1))[0]

    def _file(self, register: Register, today: date) -> LoadPositions:
        random, products = self.random, register.futures | register.options
        positions = (
            Position(
                firm=firm,
                account=account(firm),
                product=symbol,
                long=random.randint(0, 60),
                short=random.randint(0, 60),
            )
            for symbol, product in products.items()
            for firm in random.sample(FIRMS, 2)
            if product.ends > today
        )
        return LoadPositions(accounts=tuple(register.accounts.values()), positions=tuple(positions))

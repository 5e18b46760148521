"""Two instruments on Xtend, one of them in euros."""

from datetime import datetime, time, timedelta
from decimal import Decimal
from random import Random

from domain.core.messages import Command
from domain.core.streams import REGISTER
from domain.core.time import day_of
from domain.market.state import MarketDay
from domain.market.xtend.schedule import EndCall
from domain.participants.listing import ListInstrument, LoadParameters, RecordEuroRate
from domain.reference.xtend import Hours, SecurityTerms
from ops.simulation.markets import Fields, Market
from ops.simulation.player import START, Move, Player
from ops.simulation.register import MAIN_DEALER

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


def xtend_markets(random: Random) -> list[Player]:
    in_euros = SecurityTerms(currency="EUR", large_in_scale=1_000_000)
    return [
        XtendMarket("FORINT", "HU000DEMO029", SecurityTerms(large_in_scale=3_000), random),
        XtendMarket("EURO", "HU000DEMO037", in_euros, random),
    ]


class XtendMarket(Market):
    def __init__(self, ticker: str, isin: str, terms: SecurityTerms, random: Random) -> None:
        listing = ListInstrument(
            ticker=ticker,
            isin=isin,
            name=ticker,
            reference_price=Decimal(100),
            market_makers=(MAIN_DEALER,),
            terms=terms,
        )
        super().__init__(listing, random)
        self.in_euros = terms.currency == "EUR"

    def opening(self) -> list[Move]:
        days = (day_of(START) + timedelta(days=n) for n in range(-1, 7 if self.in_euros else -1))
        rates = (RecordEuroRate(day=day, forints=Decimal(400)) for day in days)
        return [Move(REGISTER, command) for command in (PARAMETERS, *rates, self.listing)]

    def order_terms(self, price: Decimal, now: datetime) -> Fields:
        random = self.random
        kinds: list[Fields] = [
            *[{"price": price}] * 6,
            {},
            {"price": price, "peak": random.randint(5, 20)},
            {"stop": self.price(), "price": random.choice((None, price))},
            {random.choice(("trail", "trail_percent")): Decimal(random.randint(1, 3))},
            {"price": price, "stop": self.price(), "one_cancels_other": True},
            *({"price": price, "condition": condition} for condition in ("ioc", "fok", "boc")),
            {"price": price, "only_in": random.choice(("opening", "intraday", "closing"))},
            {"only_in": "auctions"},
        ]
        validity = random.choice([{}, {}, *self.lasting(now)])
        return random.choice(kinds) | validity | {"at_closing_price": random.random() < 0.5}

    def changes(self) -> Fields:
        return {"peak": self.random.randint(5, 20)}

    def interventions(self, now: datetime) -> list[Command]:
        return []

    def remedy(self, day: MarketDay) -> Command | None:
        return EndCall() if day.phase == "extended-volatility-call" else super().remedy(day)

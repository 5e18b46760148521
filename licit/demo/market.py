"""DEMO: an invented share that trades round the clock, with some orders in its book."""

from datetime import time
from decimal import Decimal

from domain.core.messages import Actor, Command
from domain.core.streams import REGISTER
from domain.market.orders import EnterOrder
from domain.market.terms import Side
from domain.participants.listing import ListInstrument, LoadParameters
from domain.reference.xtend import Hours, SecurityTerms
from infrastructure.auth.keys import SigningKey
from infrastructure.clock import Clock
from infrastructure.engine.ledger import Ledger
from infrastructure.store.store import Store
from licit.demo.cast import MAIN_DEALER, own_account
from licit.runtime.market_days import days_to_open

TICKER = "DEMO"
ALL_DAY = Hours(
    pre_trading=time(0),
    opening_call=time(0, 0, 10),
    continuous=time(0, 0, 20),
    closing_call=time(23, 57),
    closing_price=time(23, 58),
    post_trading=time(23, 59),
    ended=time(23, 59, 50),
)
ORDERS: list[tuple[str, Side, int, int, int | None]] = [
    ("DELTA", "sell", 400, 1_000, None),
    ("EPSZILON", "buy", 400, 1_000, None),
    ("DELTA", "buy", 1_200, 999, None),
    ("EPSZILON", "buy", 3_500, 998, None),
    ("DELTA", "buy", 20_000, 995, 2_000),
    ("EPSZILON", "sell", 900, 1_002, None),
    ("DELTA", "sell", 2_600, 1_004, None),
    ("EPSZILON", "sell", 18_000, 1_008, 1_500),
]


def set_up_market(store: Store, key: SigningKey) -> None:
    ledger, now = Ledger(store, "rehearsal", key=key), Clock().now()
    register = ledger.stream(REGISTER).state
    if TICKER in register.instruments:
        return
    listing = ListInstrument(
        ticker=TICKER,
        isin="HU000DEMO029",
        name="Minta Demo share (invented)",
        reference_price=Decimal(1_000),
        market_makers=(MAIN_DEALER,),
        terms=SecurityTerms(band=4),
    )
    commands: tuple[Command, ...] = (LoadParameters(hours=ALL_DAY), listing)
    for command in commands:
        ledger.execute(REGISTER, command, Actor("demo", "operator"), now)
    for stream, opening in days_to_open(store, register, now):
        ledger.execute(stream, opening, Actor("demo", "operator"), now)
        for firm, side, quantity, price, peak in ORDERS:
            order = EnterOrder(
                side=side,
                quantity=quantity,
                price=Decimal(price),
                peak=peak,
                account=own_account(firm),
                validity="until-cancelled",
            )
            ledger.execute(stream, order, Actor(firm.lower(), "trader", firm), now)
    ledger.commit()

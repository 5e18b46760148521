"""Three invented securities that trade round the clock, with some orders in their books."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from typing import NamedTuple

from domain.core.messages import Actor
from domain.core.streams import REGISTER
from domain.core.time import day_of
from domain.market.orders import EnterOrder
from domain.market.terms import Side
from domain.participants.listing import ListInstrument, LoadParameters
from domain.participants.securities import ChangeSecurity, RecordSecurity
from domain.reference.code2011 import CodeHours
from domain.reference.derivatives import Derivative
from domain.reference.makers import Duty
from domain.reference.recorded_terms import terms_of
from domain.reference.xtend import Hours, SecurityTerms
from infrastructure.auth.keys import SigningKey
from infrastructure.clock import Clock
from infrastructure.engine.ledger import Ledger
from infrastructure.store.store import Store
from licit.demo.cast import ISSUER, MAIN_DEALER, own_account
from licit.demo.register import OPERATOR
from licit.runtime.market_days import days_to_open

TICKER, SHARE, BOND = "DEMO", "MINTA-SHARE", "MINTA-BOND"
ALL_DAY = Hours(
    pre_trading=time(0),
    opening_call=time(0, 0, 10),
    continuous=time(0, 0, 20),
    closing_call=time(23, 57),
    closing_price=time(23, 58),
    post_trading=time(23, 59),
    ended=time(23, 59, 50),
)
ALL_DAY_UNDER_THE_CODE = CodeHours(
    opening=ALL_DAY.pre_trading,
    continuous=ALL_DAY.continuous,
    closing=ALL_DAY.closing_call,
    closing_price=ALL_DAY.closing_price,
    ended=ALL_DAY.ended,
)


class Early(NamedTuple):
    """An order of a firm that has no login."""

    firm: str
    side: Side
    quantity: int
    price: int | str
    peak: int | None = None
    all_or_none: bool = False
    product: str | None = None

    def command(self, *, lasts: bool) -> EnterOrder:
        """Unless it lasts, it has its market's usual validity."""
        terms = {name: value for name, value in self._asdict().items() if name != "firm"}
        lasting = {"validity": "until-cancelled"} if lasts else {}
        return EnterOrder.model_validate(terms | lasting | {"account": own_account(self.firm)})


ORDERS: dict[str, Sequence[Early]] = {
    TICKER: [
        Early("DELTA", "sell", 400, 1_000),
        Early("EPSZILON", "buy", 400, 1_000),
        Early("DELTA", "buy", 1_200, 999),
        Early("EPSZILON", "buy", 3_500, 998),
        Early("DELTA", "buy", 20_000, 995, peak=2_000),
        Early("EPSZILON", "sell", 900, 1_002),
        Early("DELTA", "sell", 2_600, 1_004),
        Early("EPSZILON", "sell", 18_000, 1_008, peak=1_500),
    ],
    SHARE: [
        Early("DELTA", "sell", 200, 5_000),
        Early("EPSZILON", "buy", 200, 5_000),
        Early("DELTA", "buy", 300, 4_995),
        Early("EPSZILON", "buy", 150, 4_995),
        Early("EPSZILON", "buy", 800, 4_980),
        Early("EPSZILON", "sell", 250, 5_010),
        Early("DELTA", "sell", 600, 5_025),
        Early("EPSZILON", "sell", 2_000, 5_025, all_or_none=True),
    ],
    BOND: [
        Early("DELTA", "sell", 1_000, "99.5"),
        Early("EPSZILON", "buy", 1_000, "99.5"),
        Early("DELTA", "buy", 5_000, "99.4"),
        Early("EPSZILON", "buy", 8_000, "99.25"),
        Early("EPSZILON", "sell", 4_000, "99.65"),
        Early("DELTA", "sell", 10_000, "99.8", all_or_none=True),
    ],
}


def set_up_market(store: Store, key: SigningKey) -> None:
    """What is listed already stays as it is."""
    ledger, now = Ledger(store, "rehearsal", key=key), Clock().now()
    register = ledger.stream(REGISTER).state
    if TICKER not in register.instruments:
        ledger.execute(REGISTER, LoadParameters(hours=ALL_DAY), OPERATOR, now)
    new = {i.ticker: i for i in _listings(day_of(now)) if i.ticker not in register.instruments}
    for listing in new.values():
        # One that was delisted in an earlier year comes back with this year's terms.
        record = ChangeSecurity if listing.isin in register.securities else RecordSecurity
        terms = {"isin": listing.isin, "issuer": ISSUER, **terms_of(listing, register.parameters)}
        ledger.execute(REGISTER, record.model_validate(terms), OPERATOR, now)
        ledger.execute(REGISTER, listing, OPERATOR, now)
    open_with({ticker: ORDERS[ticker] for ticker in new}, ledger, now)
    ledger.commit()


def open_with(orders: Mapping[str, Sequence[Early]], ledger: Ledger, now: datetime) -> None:
    """Today's days of these tickers, where one can open now."""
    for stream, opening in days_to_open(ledger.store, ledger.stream(REGISTER).state, now):
        if (ticker := opening.instrument.ticker) in orders:
            ledger.execute(stream, opening, OPERATOR, now)
            for early in orders[ticker]:
                # No order in debt, grain or a spread outlasts its day.
                product = ledger.stream(REGISTER).state.product(early.product or "")
                lasts = isinstance(product, Derivative) if early.product else ticker != BOND
                trader = Actor(early.firm.lower(), "trader", early.firm)
                ledger.execute(stream, early.command(lasts=lasts), trader, now)


def _listings(today: date) -> list[ListInstrument]:
    xtend = ListInstrument(
        ticker=TICKER,
        isin="HU000DEMO029",
        name="Minta Demo share (invented)",
        reference_price=Decimal(1_000),
        market_makers=(MAIN_DEALER,),
        terms=SecurityTerms(band=4),
    )
    share = {
        "ticker": SHARE,
        "isin": "HU000DEMO052",
        "name": "Minta Demo category A share (invented)",
        "reference_price": 5_000,
        "terms": {"kind": "a", "tick": 5, **_with_a_maker(100, "50")},
    }
    # It is past its first coupon, and has some ten years to run, whenever the demo is started.
    coupons = {
        "coupon": "6.50",
        "issue": date(today.year - 2, 6, 24),
        "first_coupon": date(today.year - 1, 6, 24),
        "maturity": date(today.year + 10, 6, 24),
    }
    bond = {
        "ticker": BOND,
        "isin": "HU000DEMO060",
        "name": f"Minta Demo 6.50% {today.year + 10}/B (invented)",
        "reference_price": "99.5",
        "terms": {"kind": "debt", **coupons, **_with_a_maker(1_000, "0.5")},
    }
    under_the_code = ({"rules": "code-2011", **fields} for fields in (share, bond))
    return [xtend, *map(ListInstrument.model_validate, under_the_code)]


def maker(size: int, spread: str) -> Duty:
    return Duty(firm=MAIN_DEALER, size=size, spread=Decimal(spread), allowance_minutes=600)


def _with_a_maker(size: int, spread: str) -> dict[str, object]:
    return {"hours": ALL_DAY_UNDER_THE_CODE, "makers": [maker(size, spread)]}

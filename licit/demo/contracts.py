"""An invented future and options on the demo's share, and spot wheat, with some orders."""

from datetime import date
from typing import NamedTuple

from domain.core.calendar import add_months
from domain.core.messages import Command
from domain.core.streams import REGISTER
from domain.core.time import day_of
from domain.participants.access import GrantAccess
from domain.participants.listing import ListInstrument
from domain.participants.products import ListFuture, ListOption, ListSpot, ListSpread
from domain.reference.derivatives import ContractHours
from infrastructure.auth.keys import SigningKey
from infrastructure.clock import Clock
from infrastructure.engine.ledger import Ledger
from infrastructure.store.store import Store
from licit.demo.cast import DEALERS, invented_isin
from licit.demo.market import ALL_DAY, SHARE, Early, maker, open_with
from licit.demo.register import OPERATOR

FUTURE, OPTIONS, WHEAT = "MINTA-FUT", "MINTA-OPT", "MINTA-WHEAT"
HOURS = ContractHours(
    opening=ALL_DAY.pre_trading,
    continuous=ALL_DAY.continuous,
    closing=ALL_DAY.closing_call,
    ended=ALL_DAY.ended,
)
PREMIUMS = {4_800: (340, 90), 5_000: (220, 170), 5_200: (130, 280)}
"""Of the call and the put, by strike."""


class Contract(NamedTuple):
    listing: ListInstrument
    products: list[Command]
    orders: list[Early]


def set_up_contracts(store: Store, key: SigningKey) -> None:
    """A contract gets new products only once all that it had have expired."""
    ledger, now = Ledger(store, "rehearsal", key=key), Clock().now()
    register, today = ledger.stream(REGISTER).state, day_of(now)
    orders = {}
    for listing, products, early in (_future(today), _options(today), _wheat()):
        ticker, terms = listing.ticker, listing.contract_terms
        assert terms
        if register.products_of(ticker, today):
            continue
        commands: list[Command] = []
        if ticker not in register.instruments:
            section = terms.security.section
            firms = (firm for firm in DEALERS if (firm, section) not in register.access)
            commands += (GrantAccess(firm=firm, section=section, basis="member") for firm in firms)
            commands.append(listing)
        for command in (*commands, *products):
            ledger.execute(REGISTER, command, OPERATOR, now)
        orders[ticker] = early
    open_with(orders, ledger, now)
    ledger.commit()


def _contract(ticker: str, name: str, **terms: object) -> ListInstrument:
    named = {"ticker": ticker, "name": f"Minta Demo {name} (invented)"}
    return ListInstrument.model_validate(
        named | {"rules": "code-2011-derivatives", "terms": terms | {"hours": HOURS}}
    )


def _expiry(today: date, quarters: int) -> date:
    """The 15th of a later quarter's last month."""
    return add_months(today.replace(day=15), -today.month % 3 + 3 * quarters)


def _future(today: date) -> Contract:
    terms = {"group": "equity", "kind": "future", "underlying": SHARE, "size": 100}
    listing = _contract(FUTURE, "share future", makers=[maker(10, "50")], **terms)
    expiries = _expiry(today, 1), _expiry(today, 2)
    near, far = (f"MINTA-{day:%y%m}" for day in expiries)
    spread = f"{near}-{expiries[1]:%y%m}"
    usual = {"contract": FUTURE, "tick": 5, "max_move": 750, "band": 375}
    products: list[Command] = [
        ListFuture.model_validate(
            usual
            | {
                "symbol": symbol,
                "isin": invented_isin(f"{day:%y%m}F"),
                "last_day": day,
                "base_price": base,
            }
        )
        for symbol, day, base in zip((near, far), expiries, (5_050, 5_120), strict=True)
    ]
    products.append(ListSpread(contract=FUTURE, symbol=spread, near=near, far=far))
    orders = [
        Early("DELTA", "sell", 20, 5_055, product=near),
        Early("EPSZILON", "buy", 20, 5_055, product=near),
        Early("DELTA", "buy", 15, 5_045, product=near),
        Early("EPSZILON", "buy", 40, 5_030, product=near),
        Early("EPSZILON", "sell", 25, 5_065, product=near),
        Early("DELTA", "sell", 60, 5_080, product=near),
        Early("EPSZILON", "buy", 10, 5_105, product=far),
        Early("DELTA", "sell", 30, 5_140, product=far),
        Early("DELTA", "buy", 5, -100, product=spread),
        Early("EPSZILON", "sell", 8, -55, product=spread),
    ]
    return Contract(listing, products, orders)


def _options(today: date) -> Contract:
    terms = {"group": "equity", "kind": "option", "underlying": SHARE, "size": 100}
    day = _expiry(today, 1)
    contract = Contract(_contract(OPTIONS, "share options", **terms), [], [])
    usual = {"contract": OPTIONS, "tick": 1, "last_day": day, "step": 200, "max_move": 750}
    for strike, premiums in PREMIUMS.items():
        for right, premium in zip(("call", "put"), premiums, strict=True):
            symbol = f"MINTA-{day:%y%m}-{right[0].upper()}{strike}"
            named = {"symbol": symbol, "isin": invented_isin(f"{day:%y%m}{len(contract.products)}")}
            series = {"right": right, "strike": strike, "base_price": premium}
            contract.products.append(ListOption.model_validate(usual | named | series))
            contract.orders.append(Early("DELTA", "buy", 20, premium - 6, product=symbol))
            contract.orders.append(Early("EPSZILON", "sell", 25, premium + 6, product=symbol))
    at_the_money = f"MINTA-{day:%y%m}-C5000"
    contract.orders.append(Early("DELTA", "buy", 5, 226, product=at_the_money))
    return contract


def _wheat() -> Contract:
    terms = {"group": "grain", "kind": "spot", "underlying": "Wheat, in tonnes", "size": 100}
    symbol = "MILLING-WHEAT"
    product = {"contract": WHEAT, "symbol": symbol, "isin": invented_isin("WHEAT"), "tick": 100}
    orders = [
        Early("DELTA", "sell", 2, 72_000, product=symbol),
        Early("EPSZILON", "buy", 2, 72_000, product=symbol),
        Early("EPSZILON", "buy", 5, 71_500, product=symbol),
        Early("DELTA", "sell", 4, 72_400, product=symbol),
    ]
    listing = _contract(WHEAT, "spot wheat", **terms)
    return Contract(listing, [ListSpot.model_validate(product)], orders)

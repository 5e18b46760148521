"""The one market that a benchmark trades in, under each rule set."""

from datetime import date
from decimal import Decimal
from itertools import combinations
from typing import NamedTuple

from domain.core.messages import Command
from domain.participants.listing import ListInstrument
from domain.participants.products import ListFuture, ListOption, ListSpread
from domain.reference.code2011 import CodeTerms
from domain.reference.derivatives import ContractTerms
from domain.reference.xtend import SecurityTerms

TICKER, PRICE = "X", 1_000
_PRODUCT = {"contract": TICKER, "tick": 1, "base_price": PRICE, "max_move": PRICE // 2}


class Listing(NamedTuple):
    instrument: ListInstrument
    products: tuple[Command, ...] = ()
    symbols: tuple[str | None, ...] = (None,)
    """What orders name as their product, in turn."""


def share(terms: SecurityTerms | CodeTerms) -> Listing:
    return Listing(
        ListInstrument(
            ticker=TICKER,
            isin="HU000DEMO029",
            name="Invented",
            reference_price=Decimal(PRICE),
            rules="code-2011" if isinstance(terms, CodeTerms) else "xtend",
            terms=terms,
        )
    )


def _contract(kind: str) -> ListInstrument:
    terms = ContractTerms.model_validate({"group": "equity", "kind": kind, "underlying": "Index"})
    return ListInstrument(
        ticker=TICKER, name="Invented", rules="code-2011-derivatives", terms=terms
    )


def futures(expiries: int) -> Listing:
    """With a spread between each two of them."""
    symbols = tuple(f"F{number}" for number in range(expiries))
    listed = (
        ListFuture.model_validate(
            _PRODUCT | {"symbol": symbol, "band": PRICE // 4, "last_day": date(year, 6, 15)}
        )
        for year, symbol in enumerate(symbols, 2027)
    )
    spreads = (
        ListSpread(contract=TICKER, symbol=f"{near}-{far}", near=near, far=far)
        for near, far in combinations(symbols, 2)
    )
    return Listing(_contract("future"), (*listed, *spreads), symbols)


def options(series: int) -> Listing:
    symbols = tuple(f"C{number}" for number in range(series))
    calls = _PRODUCT | {"right": "call", "step": 1, "last_day": date(2027, 6, 15)}
    listed = (
        ListOption.model_validate(calls | {"symbol": symbol, "strike": strike})
        for strike, symbol in enumerate(symbols, 1)
    )
    return Listing(_contract("option"), tuple(listed), symbols)


ON_XTEND = share(SecurityTerms(band=4))

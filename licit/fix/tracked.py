"""An order or a counteroffer as its reports have described it so far."""

from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import msgspec

from domain.core.arithmetic import EXACT, round_half_up
from domain.market.call import shortest
from infrastructure.fix.dictionary import Fields

NEW, PARTLY_FILLED, FILLED, CANCELLED, REFUSED, EXPIRED = "01248C"
"""OrdStatus."""
AMENDED, RESTATED, TRADED, STATUS = "5DFI"
"""ExecType, where it is not the status."""
AVERAGE_DECIMALS = 8
PREFIX = "fix/"


def idempotency_key(comp_id: str, name: str) -> str:
    return f"{PREFIX}{comp_id}/{name}"


class Asker(NamedTuple):
    """The session and the request that a decision answers."""

    firm: str
    comp_id: str
    name: str
    """Its ClOrdID, QuoteID or TradeReportID."""


class Tracked(msgspec.Struct, array_like=True, gc=False):
    id: str
    firm: str
    symbol: str
    quantity: int
    terms: dict[str, str]
    mifid: Fields
    reference: str | None = None
    session: str | None = None
    """The SenderCompID that entered it."""
    names: dict[str, str] = {}
    """By SenderCompID, its latest ClOrdID there."""
    filled: int = 0
    value: Decimal = Decimal(0)
    reports: int = 0
    ending: str | None = None
    """Its status, if it has gone without being filled."""
    is_deal: bool = False
    in_prices: dict[str, str] = {}
    """What replaces the yield of a market's order, once it has fills, which are in prices."""

    @property
    def status(self) -> str:
        if self.ending or not self.filled:
            return self.ending or NEW
        return FILLED if self.filled >= self.quantity else PARTLY_FILLED

    @property
    def is_open(self) -> bool:
        return self.ending is None and self.filled < self.quantity

    def fill(self, quantity: int, price: Decimal) -> None:
        self.filled, self.value = self.filled + quantity, EXACT.fma(quantity, price, self.value)

    def next_report(self) -> str:
        """Its ExecID. It counts nothing of a rival's, and a replay gives the same."""
        self.reports += 1
        return f"{self.id}-{self.reports}"

    def name_in(self, comp_id: str) -> str | None:
        return self.names.get(comp_id) or self.names.get(self.session or "") or self.reference

    def report(self, id: str, type: str, at: datetime) -> Fields:
        """An ExecutionReport, but for its ClOrdID."""
        mean = self.filled and round_half_up(Fraction(self.value) / self.filled, AVERAGE_DECIMALS)
        return {
            "OrderID": self.id,
            "SecondaryClOrdID": self.reference,
            "ExecID": id,
            "ExecType": type,
            "OrdStatus": self.status,
            "Symbol": self.symbol,
            "OrderQty": self.quantity or None,
            **self.terms,
            **(self.in_prices if self.filled else {}),
            "CumQty": self.filled,
            "LeavesQty": self.quantity - self.filled if self.is_open else 0,
            "AvgPx": mean and shortest(mean),
            "TransactTime": at,
        }

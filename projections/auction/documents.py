"""What the printed documents need from an auction's events, beyond its state."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from functools import reduce
from typing import NamedTuple

from domain.auction.decision import MinutesCountersigned, MinutesSigned
from domain.auction.ending import AuctionEnded
from domain.auction.form import OrderForm
from domain.auction.offering import FormAccepted
from domain.auction.phases import PhaseChanged
from domain.auction.schedule import Period
from domain.auction.state import Auction, Trade
from domain.core.arithmetic import EXACT
from domain.core.record import Record


class Signature(NamedTuple):
    user: str
    at: datetime


class Totals(NamedTuple):
    """A sum is None where its parts are unknown."""

    quantity: int
    value: Decimal
    accrued: Decimal | None
    amount: Decimal | None
    fee: int | None


class Papers(NamedTuple):
    accepted: datetime | None = None
    announced: tuple[OrderForm, tuple[Period, ...]] | None = None
    """The terms and periods as they stood up to the start."""
    has_started: bool = False
    signed: Signature | None = None
    countersigned: Signature | None = None
    """Of the latest minutes. Of a signature given twice, the first counts."""
    ended: datetime | None = None

    def after(self, record: Record, auction: Auction) -> "Papers":
        """The auction has had the event applied."""
        papers, signature = self, Signature(record.actor.user, record.at)
        match record.event:
            case FormAccepted():
                papers = self._replace(accepted=record.at)
            case PhaseChanged():
                papers = self._replace(has_started=True)
            case MinutesSigned():
                papers = self._replace(signed=signature, countersigned=None)
            case MinutesCountersigned():
                papers = self._replace(countersigned=self.countersigned or signature)
            case AuctionEnded():
                papers = self._replace(ended=record.at)
        if papers.accepted and not papers.has_started:
            return papers._replace(announced=(auction.form, auction.schedule.periods))
        return papers


def totals(trades: Sequence[Trade]) -> Totals:
    amounts = [trade.amount for trade in trades if trade.amount is not None]
    fees = [trade.fee for trade in trades if trade.fee is not None]
    value = reduce(EXACT.add, (trade.value for trade in trades))
    amount = reduce(EXACT.add, amounts) if amounts else None
    return Totals(
        quantity=sum(trade.quantity for trade in trades),
        value=value,
        accrued=None if amount is None else EXACT.subtract(amount, value),
        amount=amount,
        fee=sum(fees) if fees else None,
    )

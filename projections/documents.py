"""What the printed documents need from an auction's events, beyond its state."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from functools import reduce
from typing import NamedTuple

from domain.arithmetic import EXACT
from domain.auction.decision import MinutesCountersigned, MinutesSigned
from domain.auction.ending import AuctionEnded
from domain.auction.offering import FormAccepted
from domain.auction.phases import PhaseChanged
from domain.auction.state import Auction, Minutes, Trade
from domain.record import Record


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


def as_announced(records: Iterable[Record]) -> tuple[Auction, datetime]:
    """An accepted auction as it stood before its start, and when it was accepted.

    No counteroffer is read, and a minimum that is lowered later rewrites nothing.
    """
    auction, accepted = Auction(), None
    for record in records:
        if isinstance(record.event, PhaseChanged | AuctionEnded):
            break
        record.event.apply(auction, record.at)
        if isinstance(record.event, FormAccepted):
            accepted = record.at
    assert accepted
    return auction, accepted


def signatures(records: Iterable[Record], minutes: Minutes) -> tuple[Signature, Signature | None]:
    """The auctioneer's and the main dealer's. Of one given twice, the first counts."""
    found: dict[type, Signature] = {}
    for record in records:
        event = record.event
        if isinstance(event, MinutesSigned | MinutesCountersigned) and event.id == minutes.id:
            found.setdefault(type(event), Signature(record.actor.user, record.at))
    return found[MinutesSigned], found.get(MinutesCountersigned)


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

"""What becomes of a counteroffer."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from typing import Literal, NamedTuple

from domain.auction.bidding import CounterofferAmended, CounterofferCancelled, CounterofferEntered
from domain.auction.decision import TradesMade
from domain.auction.ending import RestDeleted
from domain.auction.phases import CounterofferTrimmed
from domain.auction.removal import CounterofferRemoved
from domain.auction.state import Trade
from domain.core.record import Record
from domain.core.values import unchecked

Status = Literal["open", "cancelled", "removed", "filled", "partly-filled", "unfilled"]
GONE: tuple[Status, ...] = ("cancelled", "removed")
"""Taken out before the match: by its dealer, or by a rule or the exchange."""


class Standing(NamedTuple):
    id: str
    dealer: str
    quantity: int
    price: Decimal | None
    account: str | None
    status: Status
    filled: int
    changed_at: datetime
    in_exchange: str | None = None
    reason: str | None = None
    """Why someone else removed it."""
    reference: str | None = None


class Allotment(Trade):
    reference: str | None
    """Of its counteroffer. The auctioneer is never told it."""


def allotment(trade: Trade, reference: str | None) -> Allotment:
    return unchecked(Allotment, trade.__dict__ | {"reference": reference})


def changed_by(record: Record, by_id: Mapping[str, Standing]) -> list[Standing]:
    """The counteroffers that an event changes, as it leaves them."""

    def change(counteroffer: str, status: Status, **more: object) -> Standing:
        return by_id[counteroffer]._replace(status=status, changed_at=record.at, **more)  # type: ignore[arg-type]

    match event := record.event:
        case CounterofferEntered():
            terms = event.id, event.dealer, event.quantity, event.price, event.account
            return [
                Standing(*terms, "open", 0, record.at, event.in_exchange, None, event.reference)
            ]
        case CounterofferAmended():
            new = {"quantity": event.quantity, "price": event.price, "account": event.account}
            return [change(event.id, "open", **new)]
        case CounterofferRemoved():
            return [change(event.id, "removed", reason=f"{event.ground}: {event.reason}")]
        case CounterofferCancelled():
            return [change(event.id, "cancelled")]
        case CounterofferTrimmed() if event.quantity:
            return [change(event.id, "open", quantity=event.quantity)]
        case CounterofferTrimmed():
            return [change(event.id, "removed", reason="beyond the non-competitive ratio")]
        case TradesMade():
            return [
                change(
                    t.counteroffer,
                    "filled" if t.quantity == by_id[t.counteroffer].quantity else "partly-filled",
                    filled=t.quantity,
                )
                for t in event.trades
            ]
        case RestDeleted():
            # Sorted, as storing sorts them: a live feed must number them as a replay does.
            rest = sorted(event.counteroffers)
            return [change(o, "unfilled") for o in rest if not by_id[o].filled]
    return []

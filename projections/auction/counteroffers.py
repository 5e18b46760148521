"""Every counteroffer that was ever entered, and what became of it."""

from collections import defaultdict
from datetime import datetime
from decimal import Decimal
from typing import Literal, NamedTuple

from domain.auction.bidding import CounterofferAmended, CounterofferCancelled, CounterofferEntered
from domain.auction.decision import TradesMade
from domain.auction.ending import RestDeleted
from domain.auction.phases import CounterofferTrimmed
from domain.auction.removal import CounterofferRemoved
from domain.core.record import Record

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


class Counteroffers:
    def __init__(self) -> None:
        self.by_id: dict[str, Standing] = {}
        self._ids: defaultdict[str | None, list[str]] = defaultdict(list)

    def ids(self, dealer: str | None) -> list[str]:
        """One dealer's or everyone's, in the order of entry. The list only ever grows."""
        return self._ids.get(dealer, [])

    def fold(self, record: Record) -> list[Standing]:
        """Returns those that the event changed."""
        changed = self._changed_by(record)
        for offer in changed:
            if offer.id not in self.by_id:
                self._ids[None].append(offer.id)
                self._ids[offer.dealer].append(offer.id)
            self.by_id[offer.id] = offer
        return changed

    def _changed_by(self, record: Record) -> list[Standing]:
        def change(counteroffer: str, status: Status, **more: object) -> Standing:
            return self.by_id[counteroffer]._replace(status=status, changed_at=record.at, **more)  # type: ignore[arg-type]

        match event := record.event:
            case CounterofferEntered():
                terms = event.id, event.dealer, event.quantity, event.price, event.account
                return [Standing(*terms, "open", 0, record.at, event.in_exchange)]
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
                        "filled"
                        if t.quantity == self.by_id[t.counteroffer].quantity
                        else "partly-filled",
                        filled=t.quantity,
                    )
                    for t in event.trades
                ]
            case RestDeleted():
                # Sorted, as storing sorts them: a live feed must number them as a replay does.
                rest = sorted(event.counteroffers)
                return [change(o, "unfilled") for o in rest if not self.by_id[o].filled]
        return []

"""The counteroffers that stand."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from hashlib import sha256
from operator import attrgetter
from typing import NamedTuple

from domain.allocation import Offer
from domain.core.mifid import Mifid
from domain.core.refusals import Rule


class Counteroffer(NamedTuple):
    id: str
    dealer: str
    quantity: int
    price: Decimal | None
    account: str | None
    since: datetime
    """Its time priority. Among equal times, the one that was placed first goes first."""
    in_exchange: str | None = None
    extra: bool = False
    """Entered in an extra period."""
    mifid: Mifid | None = None
    reference: str | None = None


@dataclass(eq=False, repr=False)
class CounterofferBook:
    by_id: dict[str, Counteroffer] = field(default_factory=dict)
    changes: int = 0
    _totals: Counter[tuple[str, bool]] = field(default_factory=Counter)
    _counts: Counter[str] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        self._hash: str | None = None
        self._own: defaultdict[str, dict[str, Counteroffer]] = defaultdict(dict)
        for offer in self.by_id.values():
            self._own[offer.dealer][offer.id] = offer

    def place(self, offer: Counteroffer) -> None:
        """Add a counteroffer behind all others, or change one where it stands."""
        before = self.by_id.get(offer.id)
        self.by_id[offer.id] = self._own[offer.dealer][offer.id] = offer
        self._counts[offer.dealer] += before is None
        self._count(offer, offer.quantity - (before.quantity if before else 0))

    def remove(self, counteroffer: str) -> Counteroffer:
        offer = self.by_id.pop(counteroffer)
        del self._own[offer.dealer][counteroffer]
        self._counts[offer.dealer] -= 1
        self._count(offer, -offer.quantity)
        return offer

    def _count(self, offer: Counteroffer, added: int) -> None:
        self._hash, self.changes = None, self.changes + 1
        if offer.price is not None or not offer.extra:
            self._totals[offer.dealer, offer.price is not None] += added

    def owned_by(self, dealer: str, counteroffer: str) -> Counteroffer:
        offer = self.by_id.get(counteroffer)
        # A rival's id must answer exactly as an unknown one does.
        if offer is None or offer.dealer != dealer:
            raise Rule.UNKNOWN_COUNTEROFFER.refuse("your firm has no such counteroffer in the book")
        return offer

    def account_of(self, dealer: str, counteroffer: str) -> str | None:
        """None for a rival's counteroffer, as for an unknown one."""
        offer = self.by_id.get(counteroffer)
        return offer.account if offer and offer.dealer == dealer else None

    def copy(self) -> "CounterofferBook":
        other = CounterofferBook()
        other.by_id, other._totals = self.by_id.copy(), self._totals.copy()
        other._counts, other._hash = self._counts.copy(), self._hash
        other._own.update((dealer, own.copy()) for dealer, own in self._own.items())
        return other

    def only(self, dealer: str) -> "CounterofferBook":
        return self._part(dealer, self._own.get(dealer, {}).copy())

    def extract(self, dealer: str, ids: Iterable[str]) -> "CounterofferBook":
        """Those of a dealer's counteroffers, with the totals and the count of all that it has."""
        own = self._own.get(dealer, {})
        return self._part(dealer, {id: own[id] for id in ids if id in own})

    def _part(self, dealer: str, offers: dict[str, Counteroffer]) -> "CounterofferBook":
        part = CounterofferBook()
        part.by_id, part._own[dealer] = offers.copy(), offers
        part._counts[dealer] = self.count(dealer)
        for priced in (True, False):
            part._totals[dealer, priced] = self.total(dealer, priced=priced)
        return part

    def count(self, dealer: str) -> int:
        return self._counts[dealer]

    def total(self, dealer: str, *, priced: bool) -> int:
        """What counts towards the limits of 7.2.7, which an extra period lifts."""
        return self._totals.get((dealer, priced), 0)

    def in_time_order(self) -> list[Counteroffer]:
        return sorted(self.by_id.values(), key=attrgetter("since"))

    def offers(self) -> list[Offer]:
        return [Offer(*offer[:4]) for offer in self.in_time_order()]

    def hash(self) -> str:
        """Changes with anything that could change a trade, priority included."""
        if self._hash is None:
            rows = [
                (o.id, o.dealer, o.quantity, o.price, o.account, o.in_exchange)
                for o in self.in_time_order()
            ]
            text = json.dumps(
                rows, ensure_ascii=False, separators=(",", ":"), default="{:f}".format
            )
            self._hash = sha256(text.encode()).hexdigest()
        return self._hash

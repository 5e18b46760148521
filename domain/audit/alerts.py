"""What surveillance finds, and what staff say of it."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from hashlib import sha256
from typing import Literal

from domain.core.messages import Command, Context, Event
from domain.core.values import Prose, Value

AlertKind = Literal[
    "wash-trade",
    "spoofing",
    "marking-the-close",
    "similar-bids",
    "client-cap",
    "big-moves",
    "second-clearing",
]
Status = Literal["open", "investigating", "dismissed", "reported"]
Part = Literal["order", "trade", "cancellation", "counteroffer", "clearing", "settlement"]
MOST_EVIDENCE = 30


@dataclass(frozen=True, slots=True, order=True)
class Evidence:
    version: int
    at: datetime
    what: Part


@dataclass(frozen=True, slots=True, kw_only=True)
class Finding:
    """It names clients by their firms' short codes, and never says whom those stand for."""

    id: str
    kind: AlertKind
    stream: str
    day: date
    count: int
    evidence: tuple[Evidence, ...]
    """In the order of the stream."""
    product: str | None = None
    firms: tuple[str, ...] = ()
    clients: tuple[str, ...] = ()
    direction: Literal["up", "down"] | None = None
    quantity: Decimal | None = None
    """A sum of pieces, which can be more than a stored integer holds."""
    percent: Decimal | None = None


def alert_id(kind: AlertKind, stream: str, *subject: object) -> str:
    """It says what the alert is about, so more evidence, a restart or a bundle gives the same."""
    return sha256("\n".join(map(str, (kind, stream, *subject))).encode()).hexdigest()[:24]


class Verdict(Value):
    status: Status
    note: Prose


class AlertReviewed(Event, stored_as="alert.reviewed.v1"):
    status: Status
    note: str
    finding: Finding
    """As it stood, since a book can change until it raises the alert no more."""


class ReviewAlert(Command, Verdict, stored_as="alert.review.v1"):
    finding: Finding

    def decide(self, _: object, context: Context) -> list[Event]:
        return [AlertReviewed(status=self.status, note=self.note, finding=self.finding)]

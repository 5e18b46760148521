"""What every kind of stream's surveillance has in common."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from domain.audit.alerts import MOST_EVIDENCE, Evidence, Finding
from domain.core.record import Record
from domain.reference.thresholds import Thresholds


class Holding(NamedTuple):
    """What one dealer gets, or bids for, in one name."""

    firm: str
    client: int | None
    """Its short code. With none, the firm deals for itself."""
    quantity: int
    evidence: tuple[Evidence, ...]


class Capped(NamedTuple):
    """Events do not say whether two dealers' clients are one, so this waits for the long codes."""

    stream: str
    day: date
    order: int
    cap: int
    holdings: tuple[Holding, ...]
    """In the order of their first counteroffers."""


class Scan(NamedTuple):
    """All that follows from one stream's events."""

    thresholds: Thresholds
    findings: tuple[Finding, ...] = ()
    self_trades: tuple[Finding, ...] = ()
    """However few, since the day's other markets may have more."""
    capped: Capped | None = None

    @property
    def is_empty(self) -> bool:
        return not (self.findings or self.self_trades or self.capped)


@dataclass
class Tally:
    count: int = 0
    quantity: int = 0
    evidence: set[Evidence] = field(default_factory=set)

    def add(self, quantity: int, *evidence: Evidence) -> None:
        self.count, self.quantity = self.count + 1, self.quantity + quantity
        if len(self.evidence) + len(evidence) <= MOST_EVIDENCE:
            self.evidence.update(evidence)

    @property
    def in_order(self) -> tuple[Evidence, ...]:
        return tuple(sorted(self.evidence))


class Watch:
    """It takes each event of a stream once, and can be asked at any point."""

    def __init__(self, stream: str, thresholds: Thresholds) -> None:
        self.stream, self.thresholds, self.version = stream, thresholds, 0
        self._scan: Scan | None = None

    def follow(self, record: Record) -> None:
        self._follow(record)
        self.version, self._scan = record.version, None

    def scan(self) -> Scan:
        self._scan = self._scan or self._found()
        return self._scan

    def _follow(self, record: Record) -> None:
        raise NotImplementedError

    def _found(self) -> Scan:
        raise NotImplementedError

"""An alert as staff get it, and how they choose among alerts."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Literal, NamedTuple, Self

from pydantic import model_validator

from domain.audit.alerts import AlertKind, Finding, Part, Status
from domain.core.phrases import Invalid, Phrase, phrase
from domain.core.streams import without_its_date
from domain.core.values import Code, Text, Value
from infrastructure.audit.reviews import Review
from infrastructure.kinds import AUCTION, MARKET, kind_of
from licit.services.filters import Days
from projections.market import contracts


class Link(Value):
    what: Part
    version: int
    at: datetime
    timeline: str
    """The console's page at that event."""
    event: str
    """The API's route that gives that event."""


class Alert(Value):
    id: str
    kind: AlertKind
    day: date
    auction: str | None
    market: str | None
    """The day's name. An alert has one of these two."""
    product: str | None
    firms: tuple[str, ...]
    clients: tuple[str, ...]
    """Each is a firm and its short code."""
    summary: str
    count: int
    direction: Literal["up", "down"] | None
    quantity: int | None
    percent: Decimal | None
    status: Status
    note: str | None
    reviewed_by: str | None
    reviewed_at: datetime | None
    lapsed: bool
    """It is raised no more, and is listed as it stood when it last got a status."""
    evidence: tuple[Link, ...]


class Note(Value):
    at: datetime
    user: str
    status: Status
    note: str
    count: int
    """The alert's, at that time."""

    @classmethod
    def of(cls, review: Review) -> "Note":
        fields = review._asdict()
        return cls(count=fields.pop("finding").count, **fields)


class WholeAlert(Alert):
    notes: tuple[Note, ...]


class Case(NamedTuple):
    finding: Finding
    reviews: Sequence[Review] = ()
    lapsed: bool = False

    @property
    def status(self) -> Status:
        return self.reviews[-1].status if self.reviews else "open"

    @property
    def key(self) -> str:
        """Its place in the list."""
        found = self.finding
        return f"{found.day}.{found.evidence[0].at.astimezone(UTC):%Y%m%d%H%M%S%f}.{found.id}"

    @property
    def name(self) -> str:
        return self.finding.stream.partition("/")[2]

    @property
    def path(self) -> str:
        """Of its auction or day, in the console and under `/v1` alike."""
        return "/" + self.finding.stream.replace("/", "s/", 1)

    @property
    def summary(self) -> Phrase:
        return summary(self.finding)

    @property
    def links(self) -> tuple[Link, ...]:
        return tuple(
            Link(
                what=each.what,
                version=each.version,
                at=each.at,
                timeline=f"{self.path}/timeline?version={each.version}",
                event=f"/v1{self.path}/audit?after={each.version - 1}&limit=1",
            )
            for each in self.finding.evidence
        )

    def alert(self) -> Alert:
        found, last = self.finding, self.reviews[-1] if self.reviews else None
        same = "id", "kind", "day", "product", "firms", "clients", "count", "direction", "percent"
        is_an_auction = kind_of(found.stream) is AUCTION
        return Alert(
            **{name: getattr(found, name) for name in same},
            auction=self.name if is_an_auction else None,
            market=None if is_an_auction else self.name,
            summary=str(self.summary),
            quantity=None if found.quantity is None else int(found.quantity),
            status=self.status,
            note=last.note if last else None,
            reviewed_by=last.user if last else None,
            reviewed_at=last.at if last else None,
            lapsed=self.lapsed,
            evidence=self.links,
        )

    def whole(self) -> WholeAlert:
        return WholeAlert(**dict(self.alert()), notes=tuple(map(Note.of, self.reviews)))


class Wanted(Days):
    kind: AlertKind | None = None
    status: Status | None = None
    firm: Text | None = None
    auction: Code | None = None
    market: Code | None = None
    """A ticker, or a day's name."""

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.auction and self.market:
            raise Invalid("name an auction or a market, not both")
        return self

    @property
    def days(self) -> tuple[date, date]:
        return self.first or date.min, self.last or date.max

    def covers(self, stream: str) -> bool:
        if self.market:
            return MARKET.stream(self.market) in (stream, without_its_date(stream))
        return self.auction is None or AUCTION.stream(self.auction) == stream

    def takes(self, case: Case) -> bool:
        found = case.finding
        return (
            self.kind in (None, found.kind)
            and self.status in (None, case.status)
            and self.firm in (None, *found.firms)
            and self.covers(found.stream)
            and self.has(found.day)
        )


def cases(
    findings: Iterable[Finding], reviews: Mapping[str, Sequence[Review]], wanted: Wanted
) -> list[Case]:
    """The oldest first. One that has had a status stays, whatever its book or thresholds become."""
    found = {id: Case(own[-1].finding, own, lapsed=True) for id, own in reviews.items()}
    found |= {each.id: Case(each, reviews.get(each.id, ())) for each in findings}
    return sorted(filter(wanted.takes, found.values()), key=lambda case: case.key)


def summary(found: Finding) -> Phrase:
    firms, count, quantity = ", ".join(found.firms), found.count, found.quantity or 0
    percent = found.percent or 0
    match found.kind:
        case "wash-trade":
            return phrase(
                "{who} was both the buyer and the seller. Trades: {count}. Quantity: {quantity}.",
                who=phrase("Client {client}", client=found.clients[0]) if found.clients else firms,
                count=count,
                quantity=quantity,
            )
        case "spoofing":
            return phrase(
                "{firm} cancelled soon after trading on the other side. "
                "Large orders: {count}. Quantity: {quantity}.",
                firm=firms,
                count=count,
                quantity=quantity,
            )
        case "marking-the-close" if found.direction == "up":
            return phrase(
                "The price rose by {percent}% at the close, on buying by {firm}.",
                percent=percent,
                firm=firms,
            )
        case "marking-the-close":
            return phrase(
                "The price fell by {percent}% at the close, on selling by {firm}.",
                percent=percent,
                firm=firms,
            )
        case "similar-bids":
            return phrase(
                "{one} and {other} bid alike at {percent}% of their prices. Prices: {count}.",
                one=found.firms[0],
                other=found.firms[1],
                percent=percent,
                count=count,
            )
        case "client-cap" if found.evidence[-1].what == "trade":
            return phrase(
                "One client got {percent}% of the order through {firms}, over the cap.",
                percent=percent,
                firms=firms,
            )
        case "client-cap":
            return phrase(
                "One client bids for {percent}% of the offer through {firms}, over the cap.",
                percent=percent,
                firms=firms,
            )
    return contracts.Alert.model_validate(found, from_attributes=True).summary

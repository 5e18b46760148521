"""What needs no login: results and the calendar of auctions."""

from datetime import date, datetime
from decimal import Decimal

from licit.client.base import BaseClient
from licit.client.models import Answer, Period, Result


class Heading(Answer):
    auction: str
    origin: str
    settlement_date: date
    date: date
    security: str
    isin: str
    issuer: str | None
    auctioneer: str | None
    side: str
    quote: str


class Figures(Result):
    best_net_price: Decimal | None
    worst_net_price: Decimal | None
    average_net_price: Decimal | None
    best_yield: Decimal | None
    worst_yield: Decimal | None
    average_yield: Decimal | None
    tail: Decimal | None
    tail_bp: Decimal | None


class PublicResult(Heading):
    ending: str
    result: Figures | None


class Announcement(Heading):
    phase: str
    start: datetime
    end: datetime
    periods: list[Period]
    quantity: int | None
    value: Decimal | None
    limit_price: Decimal | None
    tick: Decimal


class PublicCalls(BaseClient):
    def public_results(
        self,
        *,
        isin: str | None = None,
        issuer: str | None = None,
        first: date | str | None = None,
        last: date | str | None = None,
    ) -> list[PublicResult]:
        """Of the auctions that have ended, the earliest first. `first` and `last` are days."""
        days = {"from": first, "to": last}
        found = self.items("public/results", isin=isin, issuer=issuer, **days)
        return list(map(PublicResult.model_validate, found))

    def public_calendar(
        self,
        *,
        isin: str | None = None,
        issuer: str | None = None,
        first: date | str | None = None,
        last: date | str | None = None,
    ) -> list[Announcement]:
        """The accepted auctions that have not ended, the earliest first."""
        days = {"from": first, "to": last}
        found = self.items("public/calendar", isin=isin, issuer=issuer, **days)
        return list(map(Announcement.model_validate, found))

"""Surveillance, for staff."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any
from urllib.parse import quote

from licit.client.base import BaseClient, Key
from licit.client.models import Answer


class Link(Answer):
    what: str
    version: int
    at: datetime
    timeline: str
    event: str


class Alert(Answer):
    id: str
    kind: str
    day: date
    auction: str | None
    market: str | None
    product: str | None
    firms: list[str]
    clients: list[str]
    summary: str
    count: int
    direction: str | None
    quantity: int | None
    percent: Decimal | None
    status: str
    note: str | None
    reviewed_by: str | None
    reviewed_at: datetime | None
    lapsed: bool
    evidence: list[Link]


class AlertCalls(BaseClient):
    def alerts(
        self,
        *,
        kind: str | None = None,
        status: str | None = None,
        firm: str | None = None,
        auction: str | None = None,
        market: str | None = None,
        first: date | str | None = None,
        last: date | str | None = None,
    ) -> list[Alert]:
        """The oldest first. `first` and `last` are days."""
        where = {"auction": auction, "market": market, "from": first, "to": last}
        found = self.items("alerts", kind=kind, status=status, firm=firm, **where)
        return list(map(Alert.model_validate, found))

    def set_alert_status(self, id: str, status: str, note: str, *, key: Key | None = None) -> None:
        self.post(f"alerts/{quote(id, safe='')}/status", {"status": status, "note": note}, key=key)

    def alert_thresholds(self) -> dict[str, Any]:
        return dict(self.get("alert-thresholds"))

    def set_alert_thresholds(
        self, *, key: Key | None = None, **changes: Decimal | str | int
    ) -> None:
        """Those that are left out stay as they are."""
        self.post("alert-thresholds", changes, key=key)

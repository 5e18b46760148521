"""The securities master, and an auction as the draft of the next."""

from datetime import date
from decimal import Decimal
from typing import Any
from urllib.parse import quote

from licit.client.base import BaseClient, Key
from licit.client.models import Answer


class Security(Answer):
    isin: str
    name: str
    section: str
    currency: str
    face_value: Decimal | None
    maturity: date | None
    coupon: Decimal | None
    issue: date | None
    first_coupon: date | None
    issuer: str | None
    government: bool
    traded_on_venue: bool | None
    known_to: list[str] | None


class SecuritiesCalls(BaseClient):
    def securities(self) -> list[Security]:
        return list(map(Security.model_validate, self.items("securities")))

    def record_security(self, isin: str, *, key: Key | None = None, **terms: Any) -> None:
        """For an operator. An order form or a listing then needs only the ISIN."""
        self.post("securities", {"isin": isin, **terms}, key=key)

    def change_security(self, isin: str, *, key: Key | None = None, **terms: Any) -> None:
        """For an operator. It replaces the whole record, so give every term."""
        self.post("securities/change", {"isin": isin, **terms}, key=key)

    def remove_security(self, isin: str, *, key: Key | None = None) -> None:
        self.post("securities/remove", {"isin": isin}, key=key)

    def draft(
        self, auction: str, *, name: str | None = None, date: date | str | None = None
    ) -> dict[str, Any]:
        """That auction's order form, for the next one. Nothing is stored until you submit it."""
        return dict(self.get(f"auctions/{quote(auction, safe='')}/draft", name=name, date=date))

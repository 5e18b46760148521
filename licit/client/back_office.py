"""A firm's fills, and the status of their settlement."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Literal

from licit.client.base import BaseClient, Key, bytes_of, given
from licit.client.models import Answer

Day = date | str | None


class Fill(Answer):
    cursor: int
    firm: str
    name: str
    origin: str
    trade_date: date
    at: datetime
    trade: str
    order: str
    reference: str | None
    kind: str
    symbol: str
    isin: str | None
    account: str | None
    side: str
    quantity: int
    price: Decimal
    net_price: Decimal
    currency: str
    value: Decimal
    amount: Decimal | None
    fee: int | None
    settlement_date: date | None
    position: str | None
    in_exchange: str | None
    pieces_in_exchange: int | None


class Settlement(Answer):
    id: str
    status: str
    status_date: date | None
    reason: str | None
    auction: str
    origin: str
    trade: str
    firm: str
    account: str | None
    movement: str
    counterparty: str
    isin: str
    quantity: int
    currency: str
    amount: Decimal | None
    trade_date: date
    settlement_date: date


class SettlementsRecorded(Answer):
    recorded: int
    unchanged: int
    unread_columns: list[str]
    unread_rows: int


class BackOfficeCalls(BaseClient):
    def fills(
        self,
        *,
        after: int = 0,
        isin: str | None = None,
        account: str | None = None,
        first: Day = None,
        last: Day = None,
    ) -> Iterator[Fill]:
        """Your firm's, the oldest first. `after` is the `cursor` of the last that you have."""
        days = {"from": first, "to": last}
        found = self.items("fills", after=after, isin=isin, account=account, **days)
        return map(Fill.model_validate, found)

    def settlements(
        self,
        *,
        status: Literal["due", "overdue", "failed", "settled", "unsettled"] | None = None,
        auction: str | None = None,
        isin: str | None = None,
        firm: str | None = None,
        first: Day = None,
        last: Day = None,
    ) -> list[Settlement]:
        """The auctions' instructions that you may see. `first` and `last` are settlement dates."""
        asked = {"status": status, "auction": auction, "isin": isin, "firm": firm}
        found = self.items("settlements", **asked, **{"from": first, "to": last})
        return list(map(Settlement.model_validate, found))

    def record_settlement(
        self,
        id: str,
        status: Literal["settled", "failed"],
        *,
        status_date: Day = None,
        reason: str | None = None,
        correction: bool = False,
        key: Key | None = None,
    ) -> SettlementsRecorded:
        """For an operator: what has become of one instruction."""
        body = given(
            id=id, status=status, status_date=status_date, reason=reason, correction=correction
        )
        return SettlementsRecorded.model_validate(self.post("settlements", body, key=key))

    def load_settlements(
        self, file: Path | str | bytes, *, key: Key | None = None
    ) -> SettlementsRecorded:
        """For an operator: a CSV or xlsx file of them, by its path or as its bytes."""
        return SettlementsRecorded.model_validate(
            self.post("settlements/file", bytes_of(file), key=key)
        )

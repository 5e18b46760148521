"""Transaction reports for the regulator, for staff."""

import json
from collections.abc import Sequence
from datetime import date, datetime
from typing import Literal

from licit.client.base import BaseClient, Key, given
from licit.client.models import Answer

Profile = Literal["iso", "esma"]


class TransactionReport(Answer):
    id: int | None
    """None if nothing was due."""
    at: datetime | None
    user: str | None
    corrections: bool
    profile: str
    selection: dict[str, str]
    records: int
    unchanged: int
    changed: int
    left_out: int
    more: bool
    missing: list[str]
    not_checked: list[str]
    sha256: str | None
    size: int


class TransactionsFile(Answer):
    content: bytes
    complete: bool
    failure_count: int
    failures: list[str]
    """The first ones, each with its code and its record."""
    not_checked: list[str]


class ReportCalls(BaseClient):
    def export_transactions(
        self,
        auction: str | None = None,
        *,
        first: date | str | None = None,
        last: date | str | None = None,
        firms: Sequence[str] = (),
        profile: Profile = "iso",
    ) -> TransactionsFile:
        """As XML, with what its checks found. It marks nothing."""
        asked = _chosen(auction, first, last, firms, profile)
        answer = self._get("exports/transactions", asked | {"format": "xml"})
        return TransactionsFile(
            content=answer.content,
            complete=answer.headers["Licit-Complete"] == "true",
            failure_count=int(answer.headers["Licit-Failure-Count"]),
            failures=json.loads(answer.headers["Licit-Failures"]),
            not_checked=json.loads(answer.headers["Licit-Not-Checked"]),
        )

    def report_transactions(
        self,
        auction: str | None = None,
        *,
        first: date | str | None = None,
        last: date | str | None = None,
        firms: Sequence[str] = (),
        profile: Profile | None = None,
        corrections: bool = False,
        key: Key | None = None,
    ) -> TransactionReport:
        """Make a report of record, of what has not been reported or else of corrections."""
        body = _chosen(auction, first, last, firms, profile) | {"corrections": corrections}
        return TransactionReport.model_validate(self.post("transaction-reports", body, key=key))

    def transaction_reports(self) -> list[TransactionReport]:
        return list(map(TransactionReport.model_validate, self.items("transaction-reports")))

    def transaction_report_file(self, id: int) -> bytes:
        return bytes(self.get(f"transaction-reports/{id}/file"))


def _chosen(
    auction: str | None, first: object, last: object, firms: Sequence[str], profile: Profile | None
) -> dict[str, object]:
    firm = [firms] if isinstance(firms, str) else list(firms)
    return given(auction=auction, firm=firm, profile=profile, **{"from": first, "to": last})

"""The register's past, for staff."""

from datetime import date, datetime
from typing import Any

from licit.client.base import BaseClient
from licit.client.models import Answer


class RegisterChange(Answer):
    at: datetime
    user: str
    role: str
    event: str
    subject: str
    key: str
    firm: str | None
    before: Any
    after: Any


class RegisterCalls(BaseClient):
    def register_trail(
        self,
        *,
        subject: str | None = None,
        firm: str | None = None,
        key: str | None = None,
        user: str | None = None,
        first: date | str | None = None,
        last: date | str | None = None,
    ) -> list[RegisterChange]:
        """Who changed what, the oldest first. `first` and `last` are days."""
        days = {"from": first, "to": last}
        found = self.items("register/trail", subject=subject, firm=firm, key=key, user=user, **days)
        return list(map(RegisterChange.model_validate, found))

    def register_at(self, at: datetime | str) -> dict[str, Any]:
        """Each of its lists and settings by name, as it stood then."""
        return dict(self.get("register", at=at if isinstance(at, str) else at.isoformat()))

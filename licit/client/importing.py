"""Importing a file into the register, and the links with which its users set their passwords."""

from datetime import datetime
from pathlib import Path
from urllib.parse import quote, urlencode

from licit.client.base import BaseClient, Key, bytes_of
from licit.client.models import Answer


class ImportedRow(Answer):
    row: int
    record: str
    key: str
    outcome: str
    link: str | None
    expires: datetime | None


class Imported(Answer):
    dry_run: bool
    new: int
    unchanged: int
    items: list[ImportedRow]
    awaited: list[str]


class PasswordLink(Answer):
    username: str
    link: str
    expires: datetime


class ImportCalls(BaseClient):
    def import_records(
        self,
        file: Path | str | bytes,
        *,
        dry_run: bool = False,
        new_links: bool = False,
        key: Key | None = None,
    ) -> Imported:
        """For an operator: firms, accounts, users, access and securities, as CSV or xlsx."""
        query = urlencode({"dry_run": dry_run, "new_links": new_links})
        return Imported.model_validate(
            self.post(f"register/import?{query}", bytes_of(file), key=key)
        )

    def new_password_link(self, username: str, *, key: Key | None = None) -> PasswordLink:
        """For an operator. The user must have no password yet, and any earlier link stops."""
        path = f"users/{quote(username, safe='')}/password-link"
        return PasswordLink.model_validate(self.post(path, key=key))

    def use_password_link(self, link: str, password: str, *, key: Key | None = None) -> str:
        """It needs no login. Returns the username whose password it has set."""
        body = {"link": link, "password": password}
        return str(self.post("password-links/use", body, key=key)["username"])

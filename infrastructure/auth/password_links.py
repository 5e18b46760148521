"""One-time links with which a new user sets a password. Only each secret's hash is kept.

A link works while its user has no password, so setting one in any way uses it up.
"""

from collections.abc import Mapping
from datetime import datetime, timedelta
from itertools import chain
from typing import NamedTuple

from domain.core.denials import Denied, Failure
from infrastructure.auth.credentials import digest
from infrastructure.auth.idempotency import FULL, Write, once
from infrastructure.store.database import Transaction
from infrastructure.store.store import Store

LIFETIME = timedelta(days=7)
TABLE = "licit_password_links"
CREATE = (
    f"CREATE TABLE IF NOT EXISTS {TABLE}"
    " (username TEXT PRIMARY KEY, hash TEXT NOT NULL UNIQUE, expires TEXT NOT NULL,"
    " replaced TEXT NOT NULL)"
)
"""It is made by the first link, so that a store without it can be read as it is."""


class Link(NamedTuple):
    secret: str
    expires: datetime


def dead_link() -> Denied:
    return Failure.NOT_FOUND.because(
        "this link is wrong, has expired, or has been used or replaced; "
        "log in, or ask the exchange for a new one"
    )


class PasswordLinks:
    """Every method blocks."""

    def __init__(self, store: Store) -> None:
        self.store = store

    def with_a_password(self) -> set[str]:
        return {name for (name,) in self.store.query("SELECT username FROM licit_passwords")}

    def issue(self, secrets: Mapping[str, str], now: datetime, *, renew: bool) -> dict[str, Link]:
        """By username, those that now stand. Only with `renew` is another link replaced.

        A secret that was issued before changes nothing, so a retry gets the first answer, and a
        late one does not bring back a link that has been replaced.
        """
        if not secrets:
            return {}
        expires = (now + LIFETIME).replace(microsecond=0).isoformat()
        rows = [(username, digest(secret), expires) for username, secret in secrets.items()]
        marks = ", ".join(["(?, ?, ?, '')"] * len(rows))
        replacing = (
            "UPDATE SET hash = excluded.hash, expires = excluded.expires,"
            " replaced = old.replaced || ' ' || old.hash WHERE old.hash <> excluded.hash"
            " AND replace(old.replaced, excluded.hash, '') = old.replaced"
        )
        with self.store.changing() as sql:
            sql.execute(CREATE)
            sql.execute(
                f"INSERT INTO {TABLE} AS old VALUES {marks}"
                f" ON CONFLICT (username) DO {replacing if renew else 'NOTHING'}",
                *chain(*rows),
            )
            standing = dict(sql.execute(f"SELECT hash, expires FROM {TABLE}"))
        return {
            username: Link(secrets[username], datetime.fromisoformat(standing[hash]))
            for username, hash, _ in rows
            if hash in standing
        }

    def holder(self, secret: str, now: datetime) -> str | None:
        """Of a link that has neither expired nor been replaced. It may have been used."""
        if not self.store.has_tables(TABLE):
            return None
        statement = f"SELECT username, expires FROM {TABLE} WHERE hash = ?"
        found = self.store.query(statement, digest(secret))
        return next((name for name, until in found if now < datetime.fromisoformat(until)), None)

    def use(self, secret: str, password: str, key: str) -> None:
        """Of two who use it at once, one sets the password. Only that one's retry succeeds."""
        link, hashed = digest(secret), FULL.hash(password)

        def change(sql: Transaction) -> int:
            if not sql.execute(
                f"INSERT INTO licit_passwords SELECT username, ? FROM {TABLE} WHERE hash = ?"
                " ON CONFLICT DO NOTHING RETURNING 1",
                *(hashed, link),
            ):
                raise dead_link()
            return 1

        once(self.store, Write(f"password-link {link} {key}", password), change)

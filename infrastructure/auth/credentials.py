"""Passwords, sessions and API keys. They are kept as hashes, in tables that can be changed."""

from datetime import UTC, datetime
from functools import partial
from hashlib import sha256
from typing import Any, Literal, NamedTuple

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from domain.audit.logins import RecordLoginChange, What
from domain.core.messages import Scope
from infrastructure.auth.changes import Author, change_login
from infrastructure.auth.idempotency import Write, once
from infrastructure.store.database import Transaction
from infrastructure.store.store import Store

MIN_PASSWORD, MAX_PASSWORD = 12, 200
NEVER = datetime(9999, 1, 1, tzinfo=UTC)
_hasher = PasswordHasher()
WITH_A_CODE = "second factor"
"""The name of a session whose holder has given one."""
SCOPES = "licit_key_scopes"
CREATE_SCOPES = (
    f"CREATE TABLE IF NOT EXISTS {SCOPES}"
    " (id TEXT PRIMARY KEY, scope TEXT NOT NULL, accounts TEXT NOT NULL)"
)
_SELECT = (
    "SELECT id, hash, username, kind, name, salt, expires, scope, accounts"
    f" FROM licit_tokens LEFT JOIN {SCOPES} USING (id)"
)


class Token(NamedTuple):
    id: str
    hash: str
    username: str
    kind: Literal["session", "api-key"]
    name: str
    salt: str
    expires: datetime
    scope: Scope | None = None
    """Only an API key that is limited has one."""


def digest(secret: str) -> str:
    return sha256(secret.encode(errors="replace")).hexdigest()


def _stamp(instant: datetime) -> str:
    return instant.isoformat(timespec="microseconds")


def _token(row: tuple[Any, ...]) -> Token:
    *fields, expires, name, accounts = row
    scope = Scope(name, tuple(accounts.split())) if name else None
    return Token._make((*fields, datetime.fromisoformat(expires), scope))


def end_sessions(sql: Transaction, username: str, but: str = "") -> None:
    ending = "UPDATE licit_tokens SET revoked = 1 WHERE username = ? AND kind = 'session'"
    sql.execute(f"{ending} AND id <> ?", username, but)


def _revoke(token: Token, sql: Transaction) -> RecordLoginChange | None:
    revoking = "UPDATE licit_tokens SET revoked = 1 WHERE id = ? AND revoked = 0 RETURNING 1"
    return _of_a_key(token, "api-key-revoked") if sql.execute(revoking, token.id) else None


def _of_a_key(token: Token, what: What) -> RecordLoginChange | None:
    if token.kind == "session":
        return None
    return RecordLoginChange(username=token.username, what=what, api_key=token.id)


class Credentials:
    """Every method blocks, and those for passwords take tens of milliseconds on purpose."""

    def __init__(self, store: Store) -> None:
        self.store = store
        store.make_tables({SCOPES: CREATE_SCOPES})

    def set_password(
        self, username: str, password: str, by: Author | None = None, write: Write | None = None
    ) -> None:
        """It ends the user's sessions. API keys go on, so that programs do."""
        hashed = _hasher.hash(password)

        def change(sql: Transaction) -> RecordLoginChange:
            sql.execute(
                "INSERT INTO licit_passwords VALUES (?, ?)"
                " ON CONFLICT (username) DO UPDATE SET hash = excluded.hash",
                username,
                hashed,
            )
            end_sessions(sql, username)
            return RecordLoginChange(username=username, what="password-set")

        change_login(self.store, by, change, write)

    def set_first_password(self, username: str, password: str) -> None:
        """Raises `KeyReused` if the user was given another, whatever it has changed to since."""
        statement = "INSERT INTO licit_passwords VALUES (?, ?) ON CONFLICT DO NOTHING RETURNING 1"
        write, hashed = Write(f"first-password {username}", password), _hasher.hash(password)
        once(self.store, write, lambda sql: len(sql.execute(statement, username, hashed)))

    def password_hash(self, username: str) -> str | None:
        rows = self.store.query("SELECT hash FROM licit_passwords WHERE username = ?", username)
        return str(rows[0][0]) if rows else None

    def password_matches(self, username: str, password: str) -> bool:
        """It takes as long for an unknown user, so that the time tells nothing."""
        if (known := self.password_hash(username)) is None:
            _hasher.hash(password)
            return False
        try:
            return _hasher.verify(known, password)
        except VerificationError:
            return False

    def add(self, token: Token, now: datetime, by: Author | None = None) -> Token:
        """Store a token, unless its id is taken. Returns the one that holds the id."""
        expired = "FROM licit_tokens WHERE expires <= ?"
        insert = "INSERT INTO licit_tokens VALUES (?, ?, ?, ?, ?, ?, ?, 0) ON CONFLICT DO NOTHING"

        def change(sql: Transaction) -> RecordLoginChange | None:
            sql.execute(f"DELETE FROM {SCOPES} WHERE id IN (SELECT id {expired})", _stamp(now))
            sql.execute(f"DELETE {expired}", _stamp(now))
            if not sql.execute(f"{insert} RETURNING 1", *token[:-2], _stamp(token.expires)):
                return None
            if token.scope:
                scope = token.scope.name, " ".join(token.scope.accounts)
                sql.execute(f"INSERT INTO {SCOPES} VALUES (?, ?, ?)", token.id, *scope)
            return _of_a_key(token, "api-key-made")

        change_login(self.store, by, change)
        return self._select("id = ?", token.id)[0]

    def in_force(self, now: datetime, hash: str | None = None) -> list[Token]:
        if hash is None:
            return self._select("revoked = 0 AND expires > ? ORDER BY id", _stamp(now))
        return self._select("revoked = 0 AND expires > ? AND hash = ?", _stamp(now), hash)

    def held_by(self, username: str, now: datetime) -> list[Token]:
        condition = "revoked = 0 AND expires > ? AND username = ? ORDER BY id"
        return self._select(condition, _stamp(now), username)

    def revoked(self, now: datetime, hash: str) -> list[Token]:
        return self._select("revoked = 1 AND expires > ? AND hash = ?", _stamp(now), hash)

    def revoke(self, ids: list[str], by: Author | None = None) -> None:
        """A repeat writes nothing, so that a revoked token cannot hold up the store's writer."""
        for id in ids:
            for token in self._select("id = ? AND revoked = 0", id):
                change_login(self.store, by, partial(_revoke, token))

    def _select(self, condition: str, *values: object) -> list[Token]:
        return list(map(_token, self.store.query(f"{_SELECT} WHERE {condition}", *values)))

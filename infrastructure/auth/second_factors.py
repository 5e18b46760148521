"""Time-based one-time passwords (RFC 6238), and the recovery codes that stand in for them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

import pyotp
from pyotp.exceptions import OTPVerificationError

from domain.audit.logins import RecordLoginChange
from domain.core.denials import Failure
from domain.core.phrases import phrase
from domain.core.refusals import Rule
from infrastructure.auth.changes import Author, change_login
from infrastructure.auth.credentials import WITH_A_CODE, Token, digest, end_sessions
from infrastructure.auth.idempotency import Write
from infrastructure.store.database import Transaction
from infrastructure.store.store import Store

TOTP, RECOVERY = "licit_totp", "licit_recovery_codes"
CREATE = {
    TOTP: f"CREATE TABLE IF NOT EXISTS {TOTP} (username TEXT PRIMARY KEY, secret TEXT NOT NULL,"
    " last_step BIGINT NOT NULL, wrong INTEGER NOT NULL, barred_until BIGINT NOT NULL)",
    RECOVERY: f"CREATE TABLE IF NOT EXISTS {RECOVERY}"
    " (username TEXT NOT NULL, hash TEXT NOT NULL, PRIMARY KEY (username, hash))",
}
"""A secret is on from its first right code. Until then its `last_step` is 0."""
FREE_GUESSES, FIRST_WAIT_SECONDS, LONGEST_WAIT_SECONDS = 5, 30, 3600
WRONG_CODE = phrase("the code is wrong, or has been used")
ALREADY_ON = phrase("you have a second factor; turn it off before you set up another")


def _plain(code: str) -> str:
    """Apps show a code in groups, and people copy it so."""
    return re.sub(r"[\s-]", "", code).lower()


def _step_of(secret: str, code: str, now: datetime) -> int:
    """0 if it is wrong. The steps before and after count too, for a clock that is a little off."""
    with suppress(OTPVerificationError):
        totp = pyotp.TOTP(secret)
        return totp.verify_and_get_timecode(_plain(code), for_time=now, valid_window=1)
    return 0


def _wait_after(wrong: int) -> int:
    if wrong < FREE_GUESSES:
        return 0
    return min(FIRST_WAIT_SECONDS << (wrong - FREE_GUESSES), LONGEST_WAIT_SECONDS)


def _rename(sql: Transaction, carried: Token, username: str, name: str) -> None:
    renaming = "UPDATE licit_tokens SET name = ? WHERE id = ? AND username = ? AND kind = 'session'"
    sql.execute(renaming, name, carried.id, username)


class SecondFactors:
    """Every method blocks. All is in the tables, so it holds across servers and restarts."""

    def __init__(self, store: Store) -> None:
        self.store = store
        store.make_tables(CREATE)

    def is_on(self, username: str) -> bool:
        statement = f"SELECT 1 FROM {TOTP} WHERE username = ? AND last_step > 0"
        return bool(self.store.query(statement, username))

    def codes_left(self) -> dict[str, int]:
        """For each user who has it on, the unused recovery codes."""
        joined = f"{TOTP} LEFT JOIN {RECOVERY} USING (username)"
        statement = f"SELECT username, COUNT(hash) FROM {joined} WHERE last_step > 0 GROUP BY 1"
        return dict(self.store.query(statement))

    def begin(self, username: str, secret: str) -> None:
        """It takes the place of one that was never confirmed."""
        if not self.store.change(
            f"INSERT INTO {TOTP} VALUES (?, ?, 0, 0, 0) ON CONFLICT (username) DO UPDATE"
            f" SET secret = excluded.secret, wrong = 0, barred_until = 0"
            f" WHERE {TOTP}.last_step = 0 RETURNING 1",
            username,
            secret,
        ):
            raise Rule.TOTP_IS_ON.refuse(ALREADY_ON)

    def secret_of(self, username: str) -> str | None:
        rows = self.store.query(f"SELECT secret FROM {TOTP} WHERE username = ?", username)
        return str(rows[0][0]) if rows else None

    def confirm(
        self, carried: Token, code: str, recovery: Sequence[str], now: datetime, by: Author
    ) -> None:
        """The user's other sessions end. With the same recovery codes again, it is a retry."""
        username, hashes = carried.username, {digest(_plain(each)) for each in recovery}

        def change(sql: Transaction) -> RecordLoginChange | None:
            if not self._take(sql, username, code, now, is_on=False):
                return None
            for hash in hashes:
                sql.execute(f"INSERT INTO {RECOVERY} VALUES (?, ?)", username, hash)
            end_sessions(sql, username, but=carried.id)
            _rename(sql, carried, username, WITH_A_CODE)
            return RecordLoginChange(username=username, what="totp-set-up")

        if not self.is_on(username):
            change_login(self.store, by, change)
        if not self.is_on(username):
            raise Failure.UNAUTHENTICATED.because(WRONG_CODE)
        kept = self.store.query(f"SELECT hash FROM {RECOVERY} WHERE username = ?", username)
        if hashes.isdisjoint(hash for (hash,) in kept):
            raise Rule.TOTP_IS_ON.refuse(ALREADY_ON)

    def use(self, username: str, code: str, now: datetime) -> None:
        """The app's code, or a recovery code. Each counts once."""
        with self.store.changing() as sql:
            is_right = self._take(sql, username, code, now, is_on=True)
        if not is_right:  # Only now, so that the guess is committed.
            raise Failure.UNAUTHENTICATED.because(WRONG_CODE)

    def remove(
        self, username: str, by: Author, carried: Token | None = None, write: Write | None = None
    ) -> None:
        """If it was on, the user's sessions end, but for the one that asks."""

        def change(sql: Transaction) -> RecordLoginChange | None:
            gone = sql.execute(
                f"DELETE FROM {TOTP} WHERE username = ? RETURNING last_step", username
            )
            sql.execute(f"DELETE FROM {RECOVERY} WHERE username = ?", username)
            if carried:
                _rename(sql, carried, username, "")
            if not (gone and gone[0][0]):
                return None
            end_sessions(sql, username, but=carried.id if carried else "")
            return RecordLoginChange(username=username, what="totp-removed")

        change_login(self.store, by, change, write)

    def _take(
        self, sql: Transaction, username: str, code: str, now: datetime, *, is_on: bool
    ) -> bool:
        # Counting first locks the row, so guesses that come at once are judged one by one.
        counted = sql.execute(
            f"UPDATE {TOTP} SET wrong = wrong + 1"
            f" WHERE username = ? AND last_step {'>' if is_on else '='} 0"
            " RETURNING secret, last_step, wrong, barred_until",
            username,
        )
        if not counted:
            raise Failure.UNAUTHENTICATED.because("this user has no second factor; give no code")
        [(secret, last_step, wrong, barred_until)], second = counted, int(now.timestamp())
        if barred_until > second:
            wait = barred_until - second
            raise Failure.TOO_MANY_REQUESTS.because(
                "too many wrong codes; wait {seconds} seconds", wait=wait, seconds=wait
            )
        spending = f"DELETE FROM {RECOVERY} WHERE username = ? AND hash = ? RETURNING 1"
        step = max(_step_of(secret, code, now), last_step)
        is_right = step > last_step or bool(sql.execute(spending, username, digest(_plain(code))))
        after = (0, 0) if is_right else (wrong, second + _wait_after(wrong))
        update = f"UPDATE {TOTP} SET last_step = ?, wrong = ?, barred_until = ? WHERE username = ?"
        sql.execute(update, step, *after, username)
        return is_right

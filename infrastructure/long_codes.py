"""The firms' long codes, in a table that can be changed and erased, as events cannot."""

import json
from collections.abc import Sequence
from datetime import date

from domain.long_codes import LongCode
from domain.stored import stored
from infrastructure.answers import Write, once
from infrastructure.store.database import Transaction
from infrastructure.store.store import Store


class LongCodes:
    def __init__(self, store: Store) -> None:
        self.store = store

    def put(self, firm: str, codes: Sequence[LongCode], write: Write | None = None) -> int:
        """All or none. Each replaces the one of the same subject and first day."""

        def change(sql: Transaction) -> int:
            for code in codes:
                sql.execute(
                    "INSERT INTO licit_long_codes VALUES (?, ?, ?, ?)"
                    " ON CONFLICT (firm, subject, valid_from) DO UPDATE SET code = excluded.code",
                    firm,
                    code.label,
                    code.valid_from.isoformat(),
                    code.model_dump_json(exclude_none=True),
                )
            return len(codes)

        return once(self.store, write, change)

    def erase(self, firm: str, label: str, write: Write) -> int:
        """Every period of one subject. Returns how many there were."""
        statement = "DELETE FROM licit_long_codes WHERE firm = ? AND subject = ? RETURNING 1"
        return once(self.store, write, lambda sql: len(sql.execute(statement, firm, label)))

    def of(self, firm: str) -> list[LongCode]:
        rows = self.store.query(
            "SELECT subject, valid_from, code FROM licit_long_codes WHERE firm = ?", firm
        )
        return [stored(LongCode, json.loads(code)) for *_, code in sorted(rows)]

    def valid_on(self, firm: str, label: str, day: date) -> LongCode | None:
        """A period ends, at the latest, where the subject's next one begins."""
        rows = self.store.query(
            "SELECT code FROM licit_long_codes WHERE firm = ? AND subject = ? AND valid_from <= ?"
            " ORDER BY valid_from DESC LIMIT 1",
            firm,
            label,
            day.isoformat(),
        )
        code = stored(LongCode, json.loads(rows[0][0])) if rows else None
        return code if code and day <= (code.valid_to or day) else None

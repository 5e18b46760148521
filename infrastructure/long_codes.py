"""The firms' long codes, in tables that can be changed and erased, as events cannot.

Each change is also an event in the firm's log, in the same commit. That event's place in the log
keeps two servers from changing one firm's codes at once: the second gets `Conflict`.
"""

import json
from collections.abc import Callable, Sequence
from datetime import date
from itertools import chain
from typing import NamedTuple

from domain.audit.log import LongCodeChange, RecordLongCodeChanges
from domain.audit.long_code_changes import Held, Revision, in_force
from domain.audit.long_codes import LongCode
from domain.core.messages import SYSTEM, Actor, Context
from domain.core.record import Record
from domain.core.stored import stored
from domain.core.streams import log_stream
from domain.core.time import day_of
from infrastructure.auth.idempotency import Write, first_answer, once
from infrastructure.clock import Clock, random_id
from infrastructure.engine.stream import Stream
from infrastructure.store.database import Transaction
from infrastructure.store.store import Store

WAITING = "licit_waiting_long_codes"
CREATE_WAITING = (
    f"CREATE TABLE IF NOT EXISTS {WAITING} (firm TEXT NOT NULL, subject TEXT NOT NULL,"
    " id BIGINT NOT NULL, author TEXT NOT NULL, applies_from TEXT NOT NULL, code TEXT NOT NULL,"
    " PRIMARY KEY (firm, subject, id))"
)
"""It is made by the first change that waits, so that a store without it can be read as it is."""
_NEAREST = (
    "(SELECT code FROM licit_long_codes WHERE firm = ? AND subject = asked.column1"
    " AND valid_from {} asked.column2 ORDER BY valid_from {} LIMIT 1)"
)


class Waiting(NamedTuple):
    firm: str
    id: int
    user: str
    applies_from: date
    code: LongCode

    @property
    def held(self) -> Held:
        return Held(self.code, self.applies_from, self.id)


def changes_stream(firm: str) -> str:
    return log_stream(f"long-codes/{firm}")


class LongCodes:
    """Each step is one statement for all its rows, as bids wait for a transaction that writes."""

    def __init__(self, store: Store, author: Actor = SYSTEM, clock: Clock | None = None) -> None:
        self.store, self.author, self.clock = store, author, clock or Clock()

    def put(self, firm: str, codes: Sequence[LongCode], write: Write | None = None) -> int:
        """All or none. Returns how many apply in full; the rest wait for an operator."""

        def upload(revision: Revision) -> int:
            today = day_of(self.clock.now()) if self.author.firm else None
            around = self._around(firm, [(code.label, code.valid_from) for code in codes])
            applied = [revision.upload(c, around[c.label, c.valid_from], today) for c in codes]
            revision.require_room()
            return sum(applied)

        return self._revise(firm, write, upload)

    def decide(
        self, firm: str, ids: Sequence[int], approved: bool, write: Write | None = None
    ) -> int:
        """Approve or reject waiting changes, all or none."""

        def decide(revision: Revision) -> int:
            (revision.approve if approved else revision.reject)(ids)
            return len(set(ids))

        return self._revise(firm, write, decide)

    def erase(self, firm: str, label: str, write: Write) -> int:
        """Every period of one subject, waiting or not. Returns how many there were."""
        records = self._recorded(self._log(firm), [LongCodeChange(action="erased", subject=label)])
        tables = ["licit_long_codes", *([WAITING] if self._has_waiting() else [])]

        def change(sql: Transaction) -> int:
            statement = "DELETE FROM {} WHERE firm = ? AND subject = ? RETURNING 1"
            count = sum(len(sql.execute(statement.format(table), firm, label)) for table in tables)
            sql.insert_events(records)
            return count

        return once(self.store, write, change)

    def of(self, firm: str, after: int, limit: int, label: str | None = None) -> list[LongCode]:
        """Those that are settled, of one subject or of all, by subject and first day."""
        rows = self.store.query(
            "SELECT code FROM licit_long_codes WHERE firm = ? AND subject = COALESCE(?, subject)"
            " ORDER BY subject, valid_from LIMIT ? OFFSET ?",
            *(firm, label, limit, after),
        )
        return [_read(code) for (code,) in rows]

    def waiting(self, firm: str | None, after: int, limit: int) -> list[Waiting]:
        """Of one firm or of all, the oldest first within each."""
        page = "firm = COALESCE(?, firm) ORDER BY firm, id LIMIT ? OFFSET ?"
        return self._waiting(page, firm, limit, after)

    def valid_on(self, firm: str, label: str, day: date) -> LongCode | None:
        # In this order, one that is approved meanwhile is seen twice and not missed.
        waiting = [one.held for one in self._waiting("firm = ? AND subject = ?", firm, label)]
        return in_force([*waiting, *self._around(firm, [(label, day)])[label, day]], day)

    def _has_waiting(self) -> bool:
        return self.store.has_tables(WAITING)

    def _waiting(self, condition: str, *values: object) -> list[Waiting]:
        statement = f"SELECT firm, id, author, applies_from, code FROM {WAITING} WHERE {condition}"
        rows = self.store.query(statement, *values) if self._has_waiting() else []
        return [
            Waiting(firm, id, user, date.fromisoformat(since), _read(code))
            for firm, id, user, since, code in rows
        ]

    def _around(
        self, firm: str, asked: Sequence[tuple[str, date]]
    ) -> dict[tuple[str, date], list[Held]]:
        """For each subject and day, the last settled period to begin by then, and the next."""
        marks, values = _rows([(label, day.isoformat()) for label, day in asked])
        rows = self.store.query(
            f"SELECT column1, column2, {_NEAREST.format('<=', 'DESC')},"
            f" {_NEAREST.format('>', 'ASC')} FROM (VALUES {marks}) AS asked",
            *(firm, firm, *values),
        )
        return {
            (label, date.fromisoformat(day)): [
                Held(code, code.valid_from) for code in map(_read, filter(None, found))
            ]
            for label, day, *found in rows
        }

    def _revise(self, firm: str, write: Write | None, plan: Callable[[Revision], int]) -> int:
        if write and (first := first_answer(self.store, write)) is not None:
            return first
        # The log's end is read first, so whatever changes after it is a conflict.
        log = self._log(firm)
        revision = Revision((one.held for one in self._waiting("firm = ?", firm)), log.version)
        answer = plan(revision)
        records = self._recorded(log, revision.changes) if revision.changes else []
        statements = self._statements(firm, revision)

        def change(sql: Transaction) -> int:
            for statement, values in statements:
                sql.execute(statement, *values)
            if records:
                sql.insert_events(records)
            return answer

        return once(self.store, write, change)

    def _statements(self, firm: str, revision: Revision) -> list[tuple[str, list[object]]]:
        statements: list[tuple[str, list[object]]] = []
        if settled := revision.settled.values():
            marks, values = _rows(
                [(firm, code.label, code.valid_from.isoformat(), _text(code)) for code in settled]
            )
            upsert = "ON CONFLICT (firm, subject, valid_from) DO UPDATE SET code = excluded.code"
            statements.append((f"INSERT INTO licit_long_codes VALUES {marks} {upsert}", values))
        if revision.ended:
            marks, values = _rows([sorted(revision.ended)])
            ending = f"DELETE FROM {WAITING} WHERE firm = ? AND id IN {marks}"
            statements.append((ending, [firm, *values]))
        if revision.held_back:
            marks, values = _rows(
                [
                    (firm, code.label, id, self.author.user, since.isoformat(), _text(code))
                    for code, since, id in revision.held_back
                ]
            )
            statements += (CREATE_WAITING, []), (f"INSERT INTO {WAITING} VALUES {marks}", values)
        return statements

    def _log(self, firm: str) -> Stream:
        name = changes_stream(firm)
        return Stream(name, filter(None, [self.store.last(name)]))

    def _recorded(self, log: Stream, changes: Sequence[LongCodeChange]) -> list[Record]:
        command, now = RecordLongCodeChanges(changes=tuple(changes)), self.clock.now()
        context = Context(max(now, log.at), self.author, self.store.origin, random_id())
        return log.append(command.decide(log.state, context), command, context, now)


def _rows(rows: Sequence[Sequence[object]]) -> tuple[str, list[object]]:
    """The marks for a list of rows in SQL, and their values."""
    return ", ".join([f"({', '.join('?' * len(rows[0]))})"] * len(rows)), list(chain(*rows))


def _read(text: str) -> LongCode:
    return stored(LongCode, json.loads(text))


def _text(code: LongCode) -> str:
    return code.model_dump_json(exclude_none=True)

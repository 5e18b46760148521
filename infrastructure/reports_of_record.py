"""Where reports of record are kept.

Each report is an event in one log, and its records' hashes go to a log for each auction or day,
in the same commit. Of two runs that began at the same end of the first log, the second to commit
gets `Conflict`. The hashes' key is a secret and the files hold personal ids, so both are in tables.
"""

import hmac
from base64 import b64decode, b64encode
from collections.abc import Callable, Mapping, Sequence
from datetime import timedelta
from gzip import GzipFile
from io import BytesIO
from secrets import token_hex
from shutil import copyfileobj
from typing import BinaryIO

from domain.audit.reports import (
    MakeReport,
    Profile,
    RecordsReported,
    RememberRecords,
    Reported,
    ReportMade,
    Summary,
)
from domain.core.messages import Actor, Command
from domain.core.record import Record
from domain.core.streams import log_stream
from domain.core.time import day_of
from infrastructure.auth.idempotency import Write, once
from infrastructure.clock import Clock
from infrastructure.engine.access_log import decided, end_of
from infrastructure.engine.stream import Stream
from infrastructure.errors import Damaged
from infrastructure.store.database import Transaction
from infrastructure.store.store import FORMAT, Store

REPORTS = log_stream("reports")
KEY, FILES = "licit_report_key", "licit_report_files"
CREATE = {
    KEY: f"CREATE TABLE IF NOT EXISTS {KEY} (secret TEXT NOT NULL)",
    FILES: f"CREATE TABLE IF NOT EXISTS {FILES}"
    " (report BIGINT PRIMARY KEY, day TEXT NOT NULL, gzip TEXT NOT NULL)",
}
"""They are made by the first report, so that a store without them can be read as it is."""
DAYS_KEPT = 7
RECORDS_AN_EVENT = 1_000


class ReportsOfRecord:
    """As they stood when this was made. It can add one."""

    def __init__(self, store: Store) -> None:
        self.store, self._last = store, store.last(REPORTS)
        self._secret = self._stored_secret() if self._last else token_hex(32)

    def _stored_secret(self) -> str:
        exists = self.store.has_tables(KEY)
        if not (rows := exists and self.store.query(f"SELECT secret FROM {KEY}")):
            raise Damaged(REPORTS, None, f"the key of its hashes is missing from {KEY}")
        return str(rows[0][0])

    @property
    def latest_profile(self) -> Profile | None:
        made = self._last and self._last.event
        return made.summary.profile if isinstance(made, ReportMade) else None

    def is_current(self) -> bool:
        last = self.store.last(REPORTS)
        return (last and last.hash) == (self._last and self._last.hash)

    def hash(self, record: bytes) -> str:
        return hmac.new(self._secret.encode(), record, "sha256").hexdigest()[:32]

    def of(self, stream: str) -> dict[str, Reported]:
        """The latest that was said of each transaction of an auction or a day."""
        events = (record.event for record in self.store.read(_log_of(stream)))
        return {one.id: one for e in events if isinstance(e, RecordsReported) for one in e.records}

    def add(
        self,
        summary: Summary,
        reported: Mapping[str, Sequence[Reported]],
        file: BinaryIO,
        actor: Actor,
        write: Write | None,
        hand_over: Callable[[], None],
    ) -> int:
        """Returns its number. `hand_over` runs just before the commit, and can still stop it."""
        log = Stream(REPORTS, filter(None, [self._last]))
        number, records = log.version + 1, self._append(log, MakeReport(summary=summary), actor)
        today = day_of(records[0].at)
        for stream, each in reported.items():
            log = end_of(self.store, _log_of(stream))
            for start in range(0, len(each), RECORDS_AN_EVENT):
                some = tuple(each[start : start + RECORDS_AN_EVENT])
                records += self._append(log, RememberRecords(report=number, records=some), actor)
        packed = _packed(file)

        def change(sql: Transaction) -> int:
            sql.insert_events(records)
            if number == 1:
                sql.execute("UPDATE licit_store SET format = ? WHERE format < ?", FORMAT, FORMAT)
                for statement in CREATE.values():
                    sql.execute(statement)
                sql.execute(f"INSERT INTO {KEY} VALUES (?)", self._secret)
            sql.execute(f"DELETE FROM {FILES} WHERE day < ?", str(today - timedelta(DAYS_KEPT)))
            sql.execute(f"INSERT INTO {FILES} VALUES (?, ?, ?)", number, str(today), packed)
            hand_over()
            return number

        return once(self.store, write, change)

    def _append(self, log: Stream, command: Command, actor: Actor) -> list[Record]:
        return decided(log, command, actor, self.store.origin, Clock().now())


def _log_of(stream: str) -> str:
    return log_stream(f"reported/{stream}")


def _packed(file: BinaryIO) -> str:
    file.seek(0)
    with GzipFile(fileobj=(packed := BytesIO()), mode="wb", compresslevel=6) as packing:
        copyfileobj(file, packing)
    return b64encode(packed.getvalue()).decode()


def files_kept(store: Store) -> set[int]:
    rows = store.query(f"SELECT report FROM {FILES}") if store.last(REPORTS) else []
    return {number for (number,) in rows}


def copy_file(store: Store, number: int, file: BinaryIO) -> bool:
    """Of a report that was made. False if its file is no longer kept."""
    rows = store.query(f"SELECT gzip FROM {FILES} WHERE report = ?", number)
    for (packed,) in rows:
        copyfileobj(GzipFile(fileobj=BytesIO(b64decode(packed))), file)
    return bool(rows)

"""One session's numbers and messages. It belongs to the journal's thread."""

from datetime import datetime, timedelta
from typing import Protocol

from infrastructure.fix.dictionary import Dictionary, Message
from infrastructure.fix.framing import framed
from infrastructure.fix.tables import SENT, SESSIONS, WAITING, Changes, FixTables, SessionRow
from infrastructure.fix.values import spelt

OF_THE_SESSION = frozenset("012345A")
MARKET_DATA = frozenset("WXYfy")
"""Neither is kept for a resend."""
KEPT_FOR = timedelta(days=7)
PAGE = 200
HEADROOM = 1_000
"""Market data takes numbers below a stored ceiling, so that few of its messages need a commit."""


class Line(Protocol):
    """A dealer's connection."""

    is_open: bool

    def write(self, data: bytes) -> None: ...

    def close(self, why: str) -> None: ...


class Post:
    """What all outboxes share, and what they have done since the last commit."""

    def __init__(self, comp_id: str, dictionary: Dictionary, tables: FixTables) -> None:
        self.comp_id, self.dictionary, self.tables = comp_id, dictionary, tables

    def begin(self, now: datetime) -> None:
        self.now, self.time = now, spelt(now)
        self.changes = Changes()
        self.written: dict[Line, list[bytes]] = {}

    def body(self, message: Message) -> str:
        """All of a message that a resend repeats."""
        write = self.dictionary.write
        return f"35={message.type}\x01{write(message.header)}{write(message.body)}"


def addressed(body: str, sender: str, target: str, number: int, time: str, more: str = "") -> bytes:
    type, _, rest = body.partition("\x01")
    header = f"34={number}\x0149={sender}\x0152={time}\x0156={spelt(target)}\x01{more}"
    return framed(f"{type}\x01{header}{rest}")


class Outbox:
    def __init__(self, post: Post, row: SessionRow) -> None:
        self.post, self.row = post, row
        self.line: Line | None = None
        self._takes_reports, self._has_said_goodbye, self._ceiling = False, False, 0

    def attach(self, line: Line, user: str) -> None:
        self.line, self._takes_reports, self._has_said_goodbye = line, False, False
        self.row.user, self.row.logged_on = user, self.post.time
        self._store()

    def detach(self) -> None:
        self.line, self._ceiling = None, 0
        self._store()

    def reset(self) -> None:
        row = self.row
        row.epoch, row.inbound, row.outbound, self._ceiling = row.epoch + 1, 1, 1, 0
        self._store()

    def expect(self, inbound: int) -> None:
        self.row.inbound = inbound
        self._store()

    def say(self, type: str, **body: object) -> None:
        self.send(Message(type, body))

    def send(self, message: Message) -> None:
        """It takes a number even if the dealer has gone, so that a resend finds it."""
        body = self.post.body(message)
        if message.type not in OF_THE_SESSION and message.type not in MARKET_DATA:
            self.keep(body)
            return
        self._has_said_goodbye |= message.type == "5"
        self._write(body, self.row.outbound)
        self.row.outbound += 1
        if self.row.outbound > self._ceiling:
            self._ceiling = self.row.outbound + HEADROOM * (message.type in MARKET_DATA)
            self._store()

    def keep(self, body: str) -> None:
        """Send that, and keep it for a resend."""
        row = self.row
        self.post.changes.put(SENT, *row.name, row.epoch, row.outbound, self.post.time, body)
        self._write(body, row.outbound)
        row.outbound += 1
        self._store()

    def report(self, body: str) -> None:
        """While the dealer is away, it waits for the next Logon."""
        if self._takes_reports and self._is_heard():
            self.keep(body)
        else:
            self.row.waited += 1
            self.post.changes.put(WAITING, *self.row.name, self.row.waited, body)
            self._store()

    def send_what_waits(self) -> bool:
        """A page of it. Returns whether there may be more."""
        if not self._is_heard():
            return False
        name, changes = self.row.name, self.post.changes
        page = self.post.tables.waiting(name, PAGE)
        for number, body in page:
            changes.delivered[name] = number
            self.keep(body)
        if len(page) == PAGE:
            return True
        uncommitted = changes.rows[WAITING]
        for key in [key for key in uncommitted if key[:2] == name]:
            self.keep(str(uncommitted.pop(key)[-1]))
        self._takes_reports = True
        return False

    def resend(self, first: int, last: int) -> int:
        """A page of what was committed earlier. Returns the number to go on from."""
        page = self.post.tables.sent(self.row, first, last, spelt(self.post.now - KEPT_FOR), PAGE)
        for number, time, body in page:
            self._fill_the_gap(first, number)
            self._write(body, number, time)
            first = number + 1
        if len(page) == PAGE:
            return first
        self._fill_the_gap(first, last + 1)
        return last + 1

    def _is_heard(self) -> bool:
        """A dealer need not read beyond a Logout, and its reset would lose what followed one."""
        return bool(self.line and self.line.is_open and not self._has_said_goodbye)

    def _fill_the_gap(self, first: int, following: int) -> None:
        if first < following:
            gap_fill = Message("4", {"GapFillFlag": True, "NewSeqNo": following})
            self._write(self.post.body(gap_fill), first, self.post.time)

    def _write(self, body: str, number: int, first_sent: str | None = None) -> None:
        if self.line:
            post, again = self.post, f"43=Y\x01122={first_sent}\x01" if first_sent else ""
            data = addressed(body, post.comp_id, self.row.name.comp_id, number, post.time, again)
            post.written.setdefault(self.line, []).append(data)

    def _store(self) -> None:
        row = self.row
        numbers = row.epoch, row.inbound, max(row.outbound, self._ceiling), row.waited
        self.post.changes.put(SESSIONS, *row.name, *numbers, row.user, row.logged_on)

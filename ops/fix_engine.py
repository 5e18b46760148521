"""A dealer's FIX engine. It keeps its numbers, reconnects, asks for gaps, and resends."""

import socket
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from itertools import cycle
from select import select
from threading import Event, Thread

from infrastructure.fix.framing import Framer
from infrastructure.fix.outbox import addressed
from infrastructure.fix.values import spelt
from licit.fix.gateway import COMP_ID
from ops.bidders import Failed

Fields = dict[int, str]
REST_SECONDS = 0.05
OF_A_SENDING = {43, 52, 122}
"""The tags in which a resend may differ."""


class Engine(Thread):
    """Only its own thread sends. Others read what it has noted."""

    def __init__(
        self,
        ports: Sequence[int],
        comp_id: str,
        login: str,
        more: Callable[[], Iterator[str]],
        take_report: Callable[[Fields], None],
    ) -> None:
        """`more` gives the requests that are due, as `D 11=one …`, and `login` is spelt so too."""
        super().__init__(daemon=True)
        self.comp_id, self._ports, self._login, self._more = comp_id, ports, login, more
        self._take_report, self.resent = take_report, 0
        self.error: Exception | None = None
        self.stop, self._is_in_step, self._wants_all = Event(), Event(), False
        self._kept: dict[int, tuple[str, str]] = {}
        """Its requests by number, with the time of their first sending."""
        self._got: dict[int, Fields] = {}
        self._next = self._expected = 1
        self._wants_a_mark = False

    def catch_up(self, *, from_the_start: bool = False) -> Event:
        """It is set once all that Licit has to say has arrived."""
        self._is_in_step.clear()
        self._wants_all, self._wants_a_mark = from_the_start, True
        return self._is_in_step

    def run(self) -> None:
        ports = cycle(self._ports)
        try:
            while not self.stop.is_set():
                with (
                    suppress(OSError),
                    socket.create_connection(("127.0.0.1", next(ports))) as line,
                ):
                    self._talk(line)
                time.sleep(REST_SECONDS)
        except Exception as error:
            self.error = error

    def _talk(self, line: socket.socket) -> None:
        self._line, self._held, self._is_logged_on = line, dict[int, Fields](), False
        self._mark: str | None = None
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        framer = Framer()
        self._send(f"A 98=0 108=120 {self._login}")
        while not self.stop.is_set():
            if select([line], [], [], REST_SECONDS)[0]:
                if not (data := line.recv(1 << 16)):
                    return
                for pairs in framer.feed(data):
                    if pairs is None:
                        raise Failed(f"{self.comp_id} got a garbled message")
                    self._arrive(dict(pairs))
            if self._is_logged_on:
                self._speak()

    def _speak(self) -> None:
        for request in self._more():
            self._kept[self._next] = request, _now()
            self._send(request)
        if self._wants_a_mark and self._mark is None:
            if self._wants_all:
                self._send("2 7=1 16=0")
            self._mark = str(self._next)
            self._send(f"1 112={self._mark}")

    def _send(self, fields: str) -> None:
        """The number is spent before the write, which may fail."""
        self._next += 1
        self._write(fields, self._next - 1)

    def _write(self, fields: str, number: int, first_sent: str | None = None) -> None:
        again = f"43=Y\x01122={first_sent}\x01" if first_sent else ""
        body = f"35={fields} ".replace(" ", "\x01")
        self._line.sendall(addressed(body, self.comp_id, COMP_ID, number, _now(), again))

    def _arrive(self, message: Fields) -> None:
        number, type = int(message[34]), message[35]
        self._note(number, message)
        if type in "35j":
            raise Failed(f"{self.comp_id} got 35={type}: {message.get(58)}")
        self._is_logged_on |= type == "A"
        if type == "2":
            self._resend(int(message[7]))
        if number > self._expected and not self._held:
            self._send(f"2 7={self._expected} 16=0")
        if number >= self._expected:
            self._held[number] = message
        while due := self._held.pop(self._expected, None):
            self._expected = int(due[36]) if due[35] == "4" else self._expected + 1
            self._take(due)
        self._held = {n: held for n, held in self._held.items() if n > self._expected}

    def _note(self, number: int, message: Fields) -> None:
        """A number stands for one message for ever, and no gap fill may pass over a report."""
        if message[35] == "4":
            passed = (self._got.get(n, {}) for n in range(number, int(message[36])))
            if any(earlier.get(35) == "8" for earlier in passed):
                raise Failed(f"{self.comp_id} got a gap fill at {number}, in the place of a report")
            return
        content = {tag: value for tag, value in message.items() if tag not in OF_A_SENDING}
        is_known = number in self._got or number < self._expected
        if is_known and (message.get(43) != "Y" or self._got.get(number) != content):
            raise Failed(f"{self.comp_id} got the number {number} twice")
        self._got[number] = content

    def _take(self, message: Fields) -> None:
        if message[35] == "4":
            self._mark = None  # Its answer may be among what was passed over.
        elif message[35] == "8":
            self._take_report(message)
        elif message[35] == "1":
            self._send(f"0 112={message[112]}")
        elif message[35] == "0" and self._mark and message.get(112) == self._mark:
            self._mark, self._wants_a_mark = None, False
            self._is_in_step.set()

    def _resend(self, first: int) -> None:
        """Its requests again, and a gap fill for all else. That may pass over a TestRequest."""
        self._mark = None
        for number in range(first, self._next):
            if number in self._kept:
                request, first_sent = self._kept[number]
                self._write(request, number, first_sent)
                self.resent += 1
            else:
                self._write(f"4 123=Y 36={number + 1}", number, _now())


def _now() -> str:
    return spelt(datetime.now(UTC))

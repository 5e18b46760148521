"""A dealer on a plain socket, and a venue with its FIX port open.

Messages are written as `"11=a 55=NAP"`. Whatever Licit sends is held to its own dictionary, and to
the stock one.
"""

import json
import socket
from base64 import b64decode
from collections import deque
from datetime import UTC, datetime
from itertools import count

from infrastructure.fix.framing import Framer, framed
from infrastructure.fix.values import spelt
from licit.fix.dictionary import DICTIONARY, LAST_STANDARD_TAG
from licit.fix.gateway import Gateway
from licit.server.process import listen
from tests.fix.stock import QUICKFIX, stock_dictionary
from tests.site import USERS, Site

MIFID_PARTIES = 453, 448, 447, 452


def pairs_of(fields):
    words = fields.split() if isinstance(fields, str) else fields
    return [(int(tag), value) for tag, _, value in (word.partition("=") for word in words)]


def now():
    return spelt(datetime.now(UTC))


class Got(dict):
    """By tag. In a repeating group, the last counts."""

    def __init__(self, pairs):
        super().__init__(pairs)
        self.pairs = pairs

    def has(self, fields):
        """A tag with no value must be absent."""
        wanted = {tag: value or None for tag, value in pairs_of(fields)}
        assert {tag: self.get(tag) for tag in wanted} == wanted, f"{self.pairs}"
        return self

    def entries(self, group):
        return DICTIONARY.read(self.pairs).body[group]

    @property
    def receipts(self):
        return [json.loads(b64decode(each)) for each in self[20002].split()]


def require_valid(pairs):
    assert not DICTIONARY.read(pairs).others
    if QUICKFIX.is_dir():
        has_short_codes = (447, "P") in pairs
        standard = (pair for pair in pairs if pair[0] <= LAST_STANDARD_TAG)
        stock_dictionary().read(
            [p for p in standard if not (has_short_codes and p[0] in MIFID_PARTIES)]
        )


class Dealer:
    socket = None

    def __init__(self, port, user="a", comp_id=None, secret=None):
        self.port, self.user, self.secret = port, user, secret or user
        self.firm = USERS[user][1] if user in USERS else comp_id
        self.comp_id, self.number, self._tests = comp_id or self.firm, 1, count()

    def connect(self, source="127.0.0.1"):
        self.socket = socket.create_connection(("127.0.0.1", self.port), 30, (source, 0))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._framer, self._got = Framer(), deque()
        return self

    def ask_to_log_on(self, more="", interval=30):
        self.connect().send("A", f"98=0 108={interval} 553={self.user} 554={self.secret} {more}")
        return self

    def log_on(self, more="", **options):
        self.number = 1 if "141=Y" in more else self.number
        self.logon = self.ask_to_log_on(more, **options).expect("A")
        return self

    def log_out(self):
        self.send("5")
        self.expect("5")
        assert self.is_closed()

    def drop(self):
        if self.socket:
            self.socket.close()

    def framed(self, type, fields="", header="", number=None):
        if number is None:
            number, self.number = self.number, self.number + 1
        usual = {35: type, 34: number, 49: self.comp_id, 52: now(), 56: "LICIT"}
        pairs = [*(usual | dict(pairs_of(header))).items(), *pairs_of(fields)]
        return framed("".join(f"{tag}={value}\x01" for tag, value in pairs))

    def send(self, *message, **options):
        self.socket.sendall(self.framed(*message, **options))
        return self

    def order(self, name, fields, symbol="NAP", type="D", **options):
        """By default a limit order on the firm's account. A tag with no value is left out."""
        usual = {11: name, 1: f"{self.firm}-1", 55: symbol, 40: "2", 60: now()}
        given = pairs_of(fields)
        pairs = [*((t, v) for t, v in usual.items() if t not in dict(given)), *given]
        return self.send(type, [f"{tag}={value}" for tag, value in pairs if value], **options)

    def cancel(self, name, fields, symbol="NAP", **options):
        return self.order(name, f"40= {fields}", symbol, "F", **options)

    def next(self):
        """None once the connection has ended."""
        while not self._got:
            try:
                data = self.socket.recv(1 << 16)
            except ConnectionResetError:
                data = b""
            if not data:
                self.socket.close()
                return None
            self._got += self._framer.feed(data)
        require_valid(pairs := self._got.popleft())
        return Got(pairs)

    def expect(self, type, fields=""):
        got = self.next()
        assert got, "the connection has ended"
        return got.has(f"35={type} {fields}")

    def is_closed(self):
        return self.next() is None

    def all_so_far(self):
        """A TestRequest is answered after all that has happened before it."""
        mark, found = f"mark-{next(self._tests)}", []
        self.send("1", f"112={mark}")
        while (got := self.next()).get(112) != mark:
            found.append(got)
        return found


class FixSite(Site):
    tls = None

    def gateway(self):
        listener = listen("127.0.0.1", 0)
        self.fix_port, self.dealers = listener.getsockname()[1], []
        return Gateway(self.venue, listener, self.tls)

    def dealer(self, user="a", comp_id=None, more="", **options):
        self.dealers.append(Dealer(self.fix_port, user, comp_id))
        return self.dealers[-1].log_on(more, **options)

    def __exit__(self, *_):
        """Or the server would wait for their Logouts."""
        for dealer in self.dealers:
            dealer.drop()
        super().__exit__()

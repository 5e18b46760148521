"""QuickFIX's 59 acceptance scripts, against the session layer on a real store."""

import asyncio
import re
import selectors
from datetime import UTC, datetime, timedelta

import pytest

from infrastructure.clock import Clock
from infrastructure.fix import connection, session
from infrastructure.fix.acceptor import Acceptor, LogonRefused
from infrastructure.fix.dictionary import Message
from infrastructure.fix.journal import Journal
from infrastructure.fix.outbox import Outbox, Post
from infrastructure.fix.session import saying
from infrastructure.fix.tables import FixTables, SessionName
from tests.fix.stock import QUICKFIX, needs_quickfix_files, stock_dictionary

pytestmark = needs_quickfix_files
SCRIPTS = sorted(QUICKFIX.glob("fix44/*.def"))
LOOSE, WORDING = {"9", "10", "42", "52", "60", "122"}, "58"


class SkippingLoop(asyncio.SelectorEventLoop):
    """Its clock moves only when all are waiting, and then at once: two scripts idle for 46 s."""

    def __init__(self):
        self.seconds, self.jobs = 0.0, set()
        selector = selectors.DefaultSelector()
        select = selector.select

        def skip(timeout):
            if self.jobs or not timeout:
                return select(timeout)
            if not (ready := select(0.005)):
                self.seconds += timeout
            return ready

        selector.select = skip
        super().__init__(selector)

    def time(self):
        return self.seconds

    def run_in_executor(self, *arguments):
        self.jobs.add(job := super().run_in_executor(*arguments))
        job.add_done_callback(self.jobs.discard)
        return job


class Echo:
    """The application that the scripts assume."""

    name, user = SessionName("TW", "TW44"), "tw"

    def __init__(self):
        self.seen = set()

    async def begin(self, _):
        pass

    async def end(self, has_logged_out):
        pass

    async def take(self, message):
        if message.type not in ("D", "d"):
            refused = {"RefSeqNum": message.header["MsgSeqNum"], "RefMsgType": message.type}
            return saying("j", **refused, BusinessRejectReason=3)
        again, name = message.header.get("PossResend"), message.body.get("ClOrdID")
        if again == "Y" and name in self.seen:
            return None
        self.seen.add(name)
        return lambda outbox: outbox.send(
            Message(message.type, message.body, {"PossResend": again})
        )


def completed(line):
    def time(found):
        moment = datetime.now(UTC) + timedelta(seconds=int(found[1] or 0) * 1.01)
        return f"{moment:%Y%m%d-%H:%M:%S}"

    line = re.sub(r"<TIME([+-][0-9]+)?>", time, line)
    if not line.startswith("8="):
        return line
    version, _, rest = line.partition("\x01")
    body, has_checksum, checksum = f"\x01{rest}".partition("\x0110=")
    body = body[1:] + "\x01" * bool(has_checksum)
    length = "" if "\x019=" in line else f"9={len(body)}\x01"
    checked = f"{version}\x01{length}{body}"
    return f"{checked}10={checksum or f'{sum(map(ord, checked)) % 256:03}' + chr(1)}"


def meaning(message):
    fields = (field.partition("=") for field in message.strip("\x01").split("\x01"))
    found = [(tag, value) for tag, _, value in fields if tag not in ("9", "10", WORDING)]
    return sorted((tag, "" if tag in LOOSE else value) for tag, value in found)


async def read_one(reader):
    """Its length and its checksum are checked here, and not by Licit's own framer."""
    head = await reader.readuntil(b"\x01") + await reader.readuntil(b"\x01")
    checked = head + await reader.readexactly(int(head.rpartition(b"=")[2][:-1]))
    assert await reader.readexactly(7) == b"10=%03d\x01" % (sum(checked) % 256)
    return checked.decode("latin-1")


async def play(script, store):
    store.become_writer()
    journal = Journal(Post("ISLD", stock_dictionary(), FixTables(store, lambda: True)), Clock().now)

    async def admit(logon, address):
        if logon.header["SenderCompID"] != "TW44":
            raise LogonRefused
        if not any(each.connection.is_open for each in acceptor.sessions.values()):
            await journal.do(Echo.name, Outbox.reset)
        return Echo()

    acceptor, running, connections = (
        Acceptor(journal, admit),
        asyncio.create_task(journal.run()),
        {},
    )
    async with await asyncio.start_server(acceptor.serve, "127.0.0.1") as server:
        for line in script.read_bytes().decode("latin-1").split("\n"):
            if found := re.match(r"([iIeE])(?:([0-9]),)?(.*)", line):
                verb, which, rest = found[1], found[2] or "1", found[3]
                if (verb, rest) == ("i", "CONNECT"):
                    connections[which] = await asyncio.open_connection(
                        *server.sockets[0].getsockname()
                    )
                else:
                    await step(verb, rest, *connections[which])
        await acceptor.close("the script is over", at_once=True)
    running.cancel()


async def step(verb, text, reader, writer):
    if verb == "I":
        writer.write(completed(text).encode("latin-1"))
    elif verb == "E":
        assert meaning(await asyncio.wait_for(read_one(reader), 20)) == meaning(text)
    else:
        if verb == "e":
            assert await asyncio.wait_for(reader.read(), 10) == b""
        writer.close()


def test_all_the_scripts_are_there():
    assert len(SCRIPTS) == 59


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_the_script_passes(script, store, monkeypatch):
    with asyncio.Runner(loop_factory=SkippingLoop) as runner:
        for module in (connection, session):
            monkeypatch.setattr(module, "monotonic", runner.get_loop().time)
        runner.run(play(script, store))

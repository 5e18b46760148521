"""From a new connection to its session: the Logon."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import suppress

from infrastructure import logs
from infrastructure.errors import StoreError
from infrastructure.fix.arrival import MOST_SKEW, is_in_time
from infrastructure.fix.connection import Connection
from infrastructure.fix.dictionary import Message, Rejected
from infrastructure.fix.framing import VERSION, Pairs
from infrastructure.fix.journal import Journal
from infrastructure.fix.listening import LOGON_SECONDS, Lobby
from infrastructure.fix.outbox import addressed
from infrastructure.fix.session import LOGOUT_SECONDS, NEEDS_A_FIRST_NUMBER, Party, Session
from infrastructure.fix.tables import SessionName
from infrastructure.fix.values import spelt

LONGEST_INTERVAL = 120
NOTICE_SECONDS = 0.5
"""In which a session finds out that its dealer has hung up."""
MOST_SESSIONS, MOST_NAMES = 20, 1_000
"""Of one firm: at once, and ever."""
Admit = Callable[[Message, str], Awaitable[Party]]
"""The check of a Logon from an address. It raises `LogonRefused`."""


class LogonRefused(Exception):
    pass


class Acceptor:
    def __init__(self, journal: Journal, admit: Admit) -> None:
        self.journal, self._admit = journal, admit
        self.sessions: dict[SessionName, Session] = {}
        self._lobby = Lobby()
        self._serving: dict[Connection, asyncio.Future[None]] = {}
        self._is_closing = False

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        connection = Connection(reader, writer)
        served = self._serving[connection] = asyncio.get_running_loop().create_future()
        try:
            messages = connection.messages()
            if pairs := await self._first_of(connection, messages):
                await self._log_on(connection, pairs, messages)
        except StoreError:
            pass  # Whoever met it has logged it.
        except Exception as error:
            logs.failure("a FIX session failed", error)
        finally:
            connection.close()
            served.set_result(None)
            del self._serving[connection]

    async def close(self, why: str, *, at_once: bool) -> None:
        self._is_closing = True
        for session in () if at_once else self.sessions.values():
            session.log_out(why)
        leaving = {session.connection for session in self.sessions.values() if not at_once}
        for connection in self._serving.keys() - leaving:
            connection.close(why)
        if self._serving:
            await asyncio.wait(self._serving.values(), timeout=2 * LOGOUT_SECONDS)

    async def _first_of(
        self, connection: Connection, messages: AsyncIterator[Pairs | None]
    ) -> Pairs | None:
        with self._lobby.waiting(connection.address, connection.close), suppress(TimeoutError):
            async with asyncio.timeout(LOGON_SECONDS):
                return await anext(messages, None)
        return None

    async def _log_on(
        self, connection: Connection, pairs: Pairs, rest: AsyncIterator[Pairs | None]
    ) -> None:
        try:
            logon = self._read(pairs)
            party = await self._admit(logon, connection.address)
            await self._wait_for_the_last(party.name)
            self._require_room(party.name)
        except (Rejected, LogonRefused) as refusal:
            return self._refuse(connection, dict(pairs), str(refusal))
        if party.name in self.sessions or self._is_closing or not connection.is_open:
            return None
        name = party.name
        session = self.sessions[name] = Session(connection, self.journal, party)
        logs.log.info("FIX session began", session=name.comp_id, user=party.user)
        try:
            return await session.run(logon, rest)
        finally:
            del self.sessions[name]
            logs.log.info("FIX session ended", session=name.comp_id, why=connection.why_closed)

    def _read(self, pairs: Pairs) -> Message:
        post = self.journal.post
        if pairs[:2] != [(8, VERSION), (35, "A")]:
            raise LogonRefused(f"the first message should be a Logon of {VERSION}")
        logon = post.dictionary.read(pairs)
        header, body = logon.header, logon.body
        if logon.others:
            raise LogonRefused(f"tag {logon.others[0]} has no place in a Logon")
        if header["TargetCompID"] != post.comp_id:
            raise LogonRefused(f"TargetCompID should be {post.comp_id}")
        if not is_in_time(logon, self.journal.now()):
            raise LogonRefused(f"SendingTime should be within {MOST_SKEW.seconds} seconds of UTC")
        if body["EncryptMethod"] != "0":
            raise LogonRefused("EncryptMethod should be 0")
        if not 1 <= int(body["HeartBtInt"]) <= LONGEST_INTERVAL:
            raise LogonRefused(f"HeartBtInt should be from 1 to {LONGEST_INTERVAL}")
        if body.get("ResetSeqNumFlag") == "Y" and int(header["MsgSeqNum"]) != 1:
            raise LogonRefused(NEEDS_A_FIRST_NUMBER)
        return logon

    async def _wait_for_the_last(self, name: SessionName) -> None:
        """A dealer may be back before its last connection has been cleared away."""
        if last := self.sessions.get(name):
            served = [self._serving[last.connection]]
            await asyncio.wait(served, timeout=NOTICE_SECONDS)
            if not last.connection.is_open:
                await asyncio.wait(served, timeout=LOGON_SECONDS)

    def _require_room(self, name: SessionName) -> None:
        live = sum(other.firm == name.firm and other != name for other in self.sessions)
        known = [other for other in list(self.journal.outboxes) if other.firm == name.firm]
        if live >= MOST_SESSIONS:
            raise LogonRefused(f"a firm may have {MOST_SESSIONS} sessions at once")
        if len(known) >= MOST_NAMES and name not in known:
            raise LogonRefused(f"a firm may use {MOST_NAMES} SenderCompIDs; take an earlier one")

    def _refuse(self, connection: Connection, fields: dict[int, str], why: str) -> None:
        """A Logout would leave a dealer that does not reset one number ahead."""
        logs.log.info("FIX logon refused", address=connection.address, why=why)
        if fields.get(141) == "Y" and fields.get(49):
            post, time = self.journal.post, spelt(self.journal.now())
            logout = post.body(Message("5", {"Text": why}))
            connection.write(addressed(logout, post.comp_id, fields[49], 1, time))

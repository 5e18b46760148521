"""One connection from its accepted Logon to its end: numbers, gaps, resends and heartbeats."""

import asyncio
from collections.abc import AsyncIterator, Callable
from functools import partial
from operator import attrgetter
from time import monotonic
from typing import Protocol, TypeVar

from infrastructure.fix.answers import Answer, Answers
from infrastructure.fix.arrival import Arrival, is_in_time
from infrastructure.fix.connection import UNPAID, Connection
from infrastructure.fix.dictionary import Message, Rejected, Why
from infrastructure.fix.framing import VERSION, Pairs
from infrastructure.fix.journal import Journal, Work
from infrastructure.fix.outbox import OF_THE_SESSION, Outbox
from infrastructure.fix.tables import SessionName
from infrastructure.fix.values import FORMATS, moment

T = TypeVar("T")
MOST_HELD, MOST_HELD_BYTES = 1_000, 8 * 1024 * 1024
TEST_AFTER, CLOSE_AFTER = 1.2, 2.4
"""Heartbeat intervals of silence."""
LOGOUT_SECONDS = 2
NEEDS_A_FIRST_NUMBER = "a Logon with ResetSeqNumFlag needs MsgSeqNum 1"


class Party(Protocol):
    """The application's side of one connection."""

    name: SessionName
    user: str

    async def begin(self, session: "Session") -> None:
        """Before the Logon is answered."""

    async def take(self, message: Message) -> Answer:
        """The next message is not read until it returns."""

    async def end(self, *, has_logged_out: bool) -> None:
        """Once each of its requests is decided."""


def saying(type: str, **body: object) -> Work:
    return lambda outbox: outbox.say(type, **body)


class Session:
    def __init__(self, connection: Connection, journal: Journal, party: Party) -> None:
        self.connection, self.journal, self.party = connection, journal, party
        self.answers = Answers(journal, party.name, connection)
        self.is_leaving = False
        """Licit has sent a Logout, and waits for the reply."""
        self._expected, self._has_logged_out = 1, False
        self._held: dict[int, Arrival | None] = {}
        """What waits behind a gap. None stands for one that was answered out of turn."""
        self._asked_until = 0
        self._heard, self._tested = monotonic(), False
        self._beating: asyncio.Task[None] | None = None

    async def run(self, logon: Message, rest: AsyncIterator[Pairs | None]) -> None:
        self._interval = int(logon.body["HeartBtInt"])
        self._expected = await self.answers.after_all(self._attach)
        try:
            await self._log_on(logon)
            async for pairs in rest:
                await (self._arrive(pairs) if pairs else self.connection.pace())
                await self.answers.room()
        finally:
            if self._beating:
                self._beating.cancel()
            self.connection.close()
            await self.answers.decided()
            await self.party.end(has_logged_out=self._has_logged_out)
            await self.journal.do(self.party.name, Outbox.detach)

    def log_out(self, why: str) -> None:
        if not self.is_leaving:
            self.is_leaving = True
            self.answers.add(saying("5", Text=why))
            asyncio.get_running_loop().call_later(LOGOUT_SECONDS, self.connection.close, why)
            self.connection.why_closed = why

    def _attach(self, outbox: Outbox) -> int:
        outbox.attach(self.connection, self.party.user)
        return outbox.row.inbound

    async def _log_on(self, logon: Message) -> None:
        number, resets = int(logon.header["MsgSeqNum"]), logon.body.get("ResetSeqNumFlag") == "Y"
        if number < self._expected and not resets:
            self._too_low(number)
            return
        await self.party.begin(self)
        if self.is_leaving:
            return
        self._answer_a_logon(number, resets=resets)
        self._heard, self._beating = monotonic(), asyncio.create_task(self._keep_alive())
        while await self.page(Outbox.send_what_waits):
            pass

    def _answer_a_logon(self, number: int, *, resets: bool) -> None:
        echo = {"EncryptMethod": 0, "HeartBtInt": self._interval, "ResetSeqNumFlag": resets or None}

        def answer(outbox: Outbox) -> None:
            if resets:
                outbox.reset()
                outbox.expect(2)
            outbox.say("A", **echo)

        if resets:
            self._expected, self._held, self._asked_until = 1, {}, 0
        self._answer_out_of_turn(number, answer)

    def _answer_out_of_turn(self, number: int, answer: Work | None) -> None:
        if number == self._expected:
            self._count(answer)
            return
        self.answers.add(answer)
        if number > self._expected:
            self._hold(number, None)

    def _count(self, answer: Answer) -> None:
        self._expected += 1
        self.answers.add(answer, self._expected)

    # Arriving.

    async def _arrive(self, pairs: Pairs) -> None:
        self._heard, self._tested = monotonic(), False
        number = next((value for tag, value in pairs if tag == 34), "")
        if pairs[0][1] != VERSION or not FORMATS["SEQNUM"](number):
            self.log_out(f"a message needs BeginString {VERSION}, and a MsgSeqNum")
            await self.connection.pace()
            return
        arrival = Arrival(pairs, int(number), self.journal.post.dictionary)
        read = arrival.read
        if self.is_leaving:
            await self._while_leaving(arrival)
        elif isinstance(read, Rejected) or not await self._takes_at_once(arrival, read):
            await self._in_its_turn(arrival)
        if self._held:
            await self._release()
        if isinstance(read, Rejected) or read.type in OF_THE_SESSION or self._held:
            await self.connection.pace()

    async def _while_leaving(self, arrival: Arrival) -> None:
        """A request is not counted, so the dealer is asked for it after its next Logon."""
        if arrival.number == self._expected and arrival.type in OF_THE_SESSION:
            self._count(None)
        if arrival.type == "5":
            await self.answers.after_all(lambda _: None)
            self.connection.close()
        await self.connection.pace()

    async def _takes_at_once(self, arrival: Arrival, message: Message) -> bool:
        """Whether it is one that counts whatever its number."""
        header, body, number = message.header, message.body, arrival.number
        names = self.party.name.comp_id, self.journal.post.comp_id
        if (header["SenderCompID"], header["TargetCompID"]) != names:
            self._reject_and_leave(arrival, Rejected(Why.COMP_ID))
        elif not is_in_time(message, self.journal.now()):
            self._reject_and_leave(arrival, Rejected(Why.SENDING_TIME))
        elif message.type == "5":
            self.is_leaving = self._has_logged_out = True
            (self._count if number == self._expected else self.answers.add)(saying("5"))
            await self.answers.after_all(lambda _: None)
            self.connection.close("the dealer logged out")
        elif message.type == "2":
            await self._resend(int(body["BeginSeqNo"]), int(body["EndSeqNo"]))
            self._answer_out_of_turn(number, None)
        elif message.type == "4" and body.get("GapFillFlag") != "Y":
            self._move_on(arrival, int(body["NewSeqNo"]))
        elif message.type == "A" and body.get("ResetSeqNumFlag") == "Y":
            if number == 1:
                self._answer_a_logon(number, resets=True)
            else:
                self.log_out(NEEDS_A_FIRST_NUMBER)
        else:
            return False
        return True

    async def _in_its_turn(self, arrival: Arrival) -> None:
        if arrival.number == self._expected:
            await self._take(arrival)
            return
        if arrival.number > self._expected:
            self._hold(arrival.number, arrival)
            return
        header = dict(arrival.pairs)
        first_sent, sent = moment(header.get(122, "")), moment(header.get(52, ""))
        if header.get(43) != "Y":
            self._too_low(arrival.number)
        elif first_sent is None:
            self.answers.add(arrival.reject(Rejected(Why.MISSING, 122)))
        elif sent is None or first_sent > sent:
            self._reject_and_leave(arrival, Rejected(Why.SENDING_TIME))
        await self.connection.pace()

    async def _take(self, arrival: Arrival) -> None:
        message = arrival.read
        if isinstance(message, Rejected):
            self._count(arrival.reject(message))
        elif message.type not in OF_THE_SESSION:
            self._count(await self.party.take(message))
        elif message.others:
            self._count(arrival.reject(Rejected(Why.MISPLACED, message.others[0])))
        elif message.type == "1":
            self._count(saying("0", TestReqID=message.body["TestReqID"]))
        elif message.type == "4":
            self._count(None)
            self._move_on(arrival, int(message.body["NewSeqNo"]))
        else:
            self._count(None)
            if message.type == "A":
                self.log_out("this session is logged on already")

    def _move_on(self, arrival: Arrival, number: int) -> None:
        if number < self._expected:
            too_low = Rejected(Why.VALUE, text=f"NewSeqNo should be at least {self._expected}")
            self.answers.add(arrival.reject(too_low))
            return
        self._expected = number
        self._held = {held: what for held, what in self._held.items() if held >= number}
        self.answers.add(None, number)

    def _too_low(self, number: int) -> None:
        self.log_out(f"MsgSeqNum too low, expecting {self._expected} but received {number}")

    def _reject_and_leave(self, arrival: Arrival, rejected: Rejected) -> None:
        answer = self._count if arrival.number == self._expected else self.answers.add
        answer(arrival.reject(rejected))
        self.log_out(str(rejected))

    # Gaps.

    def _hold(self, number: int, arrival: Arrival | None) -> None:
        self._held[number] = arrival
        if len(self._held) > MOST_HELD:
            self.log_out(f"over {MOST_HELD} messages wait for number {self._expected}")
        elif sum(held.size for held in self._held.values() if held) > MOST_HELD_BYTES:
            self.log_out(f"too much waits for number {self._expected}")
        elif self._expected > self._asked_until:
            self._ask_for_the_gap()

    async def _release(self) -> None:
        while self._expected in self._held and self.connection.is_open and not self.is_leaving:
            if held := self._held.pop(self._expected):
                await self._take(held)
            else:
                self._count(None)
            await self.answers.room()
            await asyncio.sleep(0)
        if self._held and self._expected > self._asked_until and not self.is_leaving:
            self._ask_for_the_gap()

    def _ask_for_the_gap(self) -> None:
        self._asked_until = max(self._held)
        self.answers.add(saying("2", BeginSeqNo=self._expected, EndSeqNo=0))

    async def _resend(self, first: int, last: int) -> None:
        following: int = await self.answers.after_all(attrgetter("row.outbound"))
        first, last = max(first, 1), min(last or following, following - 1)
        while first <= last and self.connection.is_open:
            first = await self.page(partial(Outbox.resend, first=first, last=last))

    async def page(self, work: Callable[[Outbox], T]) -> T:
        """Part of a long answer. Nothing is read meanwhile, so taking it is a sign of life."""
        result = await self.answers.after_all(work)
        await self.connection.drain()
        self._heard = monotonic()
        await self.connection.pace(UNPAID // 5)
        return result

    # Heartbeats.

    async def _keep_alive(self) -> None:
        interval, beat = self._interval, monotonic()
        while not self.is_leaving:
            beat = max(beat, self.connection.wrote)
            silence = self._heard + interval * (CLOSE_AFTER if self._tested else TEST_AFTER)
            due = silence if self._tested else min(silence, beat + interval)
            if (wait := due - monotonic()) > 0:
                await asyncio.sleep(min(wait, interval * (TEST_AFTER - 1)))
            elif self._tested:
                self.connection.close("the dealer has fallen silent")
                return
            else:
                self._tested, beat = due == silence, monotonic()
                self.answers.add(saying("1", TestReqID="TEST") if self._tested else saying("0"))

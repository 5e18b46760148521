"""One request of a dealer, and giving its command."""

import asyncio
import re
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from domain.core.messages import Actor, Command, Refusal
from domain.core.record import Record
from domain.core.refusals import Rule
from domain.core.time import day_of
from infrastructure.fix.answers import Answer
from infrastructure.fix.dictionary import Message
from infrastructure.fix.journal import Work
from infrastructure.fix.session import Session
from infrastructure.fix.values import moment
from licit.fix.refusals import FORESEEN, Trouble
from licit.fix.reporter import Reporter
from licit.fix.symbols import Place, place_of
from licit.fix.tags import Tags, cannot_honour, tags_of
from licit.fix.tracked import idempotency_key
from licit.runtime.venue import Venue
from licit.services.boundary import KeyReused, Overloaded, Recalled
from licit.services.commands import give
from licit.services.receipts import receipts
from projections.core.receipts import SignedReceipt

_IS_A_NAME = re.compile("[!-~]([ -~]{0,62}[!-~])?").fullmatch


@dataclass
class Desk:
    """What one connection's requests share."""

    venue: Venue
    actor: Actor
    reporter: Reporter
    session: Session
    amended: set[str] = field(default_factory=set)
    """The orders that it has asked to change since the reporter last caught up with it."""
    subscriptions: dict[str, asyncio.Task[None]] = field(default_factory=dict)

    @property
    def firm(self) -> str:
        return self.session.party.name.firm

    @property
    def comp_id(self) -> str:
        return self.session.party.name.comp_id

    def key(self, name: str) -> str:
        return idempotency_key(self.comp_id, name)

    async def catch_up(self) -> None:
        """Until all its earlier requests have been reported."""
        await self.session.answers.after_all(lambda _: None)
        self.amended.clear()


class Handler(NamedTuple):
    take: Callable[["Request"], Awaitable[Answer]]
    refusal: Callable[["Request", Trouble], Work]
    id: str
    """The field that names the request."""
    is_command: bool = False


class Request:
    tags: Tags

    def __init__(self, desk: Desk, message: Message, handler: Handler) -> None:
        self.desk, self.message, self.body, self._handler = desk, message, message.body, handler
        self.name: str = message.body.get(handler.id, "")
        self.key = desk.key(self.name)
        self.is_flagged = "Y" in (message.header.get(f) for f in ("PossDupFlag", "PossResend"))
        """That it may have been sent before."""
        self.order: str | None = None
        """The id of the order that it is about, once that is known."""

    async def answer(self) -> Answer:
        try:
            self.tags = tags_of(self.message)
            self.tags.skip(self._handler.id)
            if self.name and not _IS_A_NAME(self.name):
                why = "should be up to 64 printable ASCII characters, with no space at either end"
                raise cannot_honour(self._handler.id, why, Rule.INVALID_VALUE)
            return await self._handler.take(self)
        except (*FORESEEN, Overloaded) as error:
            return self.refusal(Trouble.of(error))

    def refusal(self, why: Trouble) -> Work:
        if why.codes == ("overloaded",):
            return business_reject(self.message, self.name, NOT_AVAILABLE, why)
        return self._handler.refusal(self, why)

    async def place(self, tags: Tags | None = None) -> Place:
        """Keys count within a day, so what may be a retry goes to the day of its TransactTime."""
        made = moment(self.body.get("TransactTime", "")) if self.is_flagged else None
        day: date | None = None
        with suppress(OverflowError):
            day = day_of(made) if made else None
        return await place_of(self.desk.venue, self.desk.actor, tags or self.tags, day)

    def later(self, answer: Coroutine[Any, Any, Work | None]) -> Answer:
        """The session reads on. Such answers start in the order of their requests."""

        async def contained() -> Work | None:
            try:
                return await answer
            except (*FORESEEN, Overloaded) as error:
                return self.refusal(Trouble.of(error))

        return asyncio.create_task(contained())

    async def give(self, name: str, command: Command) -> list[Record]:
        """Only a request that says so may be a retry."""
        records = await give(self.desk.venue, self.desk.actor, name, command, self.key)
        if isinstance(records, Recalled) and not self.is_flagged:
            raise KeyReused
        return records

    def receipts(self, records: list[Record]) -> list[SignedReceipt]:
        return receipts(self.desk.venue.key, records, self.key)

    def trouble(self, records: list[Record]) -> Trouble | None:
        event = records[0].event
        is_refused = isinstance(event, Refusal)
        return (
            Trouble.of_faults(vars(event)["faults"], self.receipts(records)) if is_refused else None
        )


OTHER, UNSUPPORTED, NOT_AVAILABLE, NOT_AUTHORISED = 0, 3, 4, 6
"""BusinessRejectReason."""


def business_reject(message: Message, name: str, reason: int, why: Trouble) -> Work:
    return lambda outbox: outbox.say(
        "j",
        RefSeqNum=message.header["MsgSeqNum"],
        RefMsgType=message.type,
        BusinessRejectRefID=name,
        BusinessRejectReason=reason,
        **why.fields(),
    )


def refuse_plainly(request: Request, why: Trouble) -> Work:
    """For a request whose own answer cannot say no."""
    return business_reject(request.message, request.name, OTHER, why)

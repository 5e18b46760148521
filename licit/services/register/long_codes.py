"""A firm's long codes. Only the firm itself and the exchange's staff can see them."""

import asyncio
from collections import Counter
from datetime import datetime
from typing import Annotated

from pydantic import Field

from domain.audit.log import LongCodeChanged
from domain.audit.long_codes import LongCode, Subject
from domain.core.messages import Actor, Role
from domain.core.phrases import Phrase, phrase
from domain.core.record import Record, scoped
from domain.core.refusals import Rule
from domain.core.roles import require_may_change, require_role
from domain.core.values import Code, Quantity, Value
from domain.participants.standing import require_trader_may_act
from infrastructure.auth.idempotency import LIGHT, Write
from infrastructure.long_codes import LongCodes, Waiting, changes_stream
from licit.runtime.venue import Venue
from licit.services.audit.logs import newest
from licit.services.commands import context_now

MOST_AT_ONCE = 1_000


class Upload(Value):
    firm: Code
    codes: Annotated[list[LongCode], Field(min_length=1, max_length=MOST_AT_ONCE)]


class Erasure(Subject):
    firm: Code


class WaitingIds(Value):
    firm: Code
    ids: Annotated[list[Quantity], Field(min_length=1, max_length=MOST_AT_ONCE)]


def named(label: str) -> Phrase:
    """A subject's label, for a reader."""
    kind, _, code = label.rpartition(" ")
    if kind == "trader":
        return phrase("trader {username}", username=code)
    return phrase("short code {code}", code=code)


def require_may_upload(venue: Venue, actor: Actor, firm: str) -> None:
    require_may_change(actor)
    _table(venue, actor, firm, "operator")
    require_trader_may_act(context_now(venue, actor, venue.register))


async def in_force(
    venue: Venue, actor: Actor, firm: str, after: int, limit: int, label: str | None = None
) -> list[LongCode]:
    table = _table(venue, actor, firm, "operator", "auditor")
    return await asyncio.to_thread(table.of, firm, after, limit, label)


async def waiting(
    venue: Venue, actor: Actor, firm: str | None, after: int, limit: int
) -> list[Waiting]:
    firm = firm or actor.firm
    table = _table(venue, actor, firm, "operator", "auditor")
    return await asyncio.to_thread(table.waiting, firm, after, limit)


async def changes(
    venue: Venue, actor: Actor, firm: str, after: int, limit: int
) -> list[tuple[datetime, str, LongCodeChanged]]:
    """Each with its time and its user."""
    store = _table(venue, actor, firm, "operator", "auditor").store
    records = store.read(changes_stream(firm), after, after + limit)
    found = ((r.at, r.actor.user, r.event) for r in records if isinstance(r.event, LongCodeChanged))
    return await asyncio.to_thread(list, found)


async def latest_changes(
    venue: Venue, actor: Actor, firm: str, after: int, limit: int
) -> list[Record]:
    store = _table(venue, actor, firm, "operator", "auditor").store
    return await asyncio.to_thread(newest, store, changes_stream(firm), after, limit)


async def upload(venue: Venue, actor: Actor, body: Upload, key: str) -> int:
    """Returns how many apply in full. The rest wait for an operator."""
    require_may_upload(venue, actor, body.firm)
    table = _table(venue, actor, body.firm, "operator")
    [((label, day), times)] = Counter((c.label, c.valid_from) for c in body.codes).most_common(1)
    if times > 1:
        raise Rule.INVALID_VALUE.refuse(
            "{label} is given {times} times from {day}", "codes", label=label, times=times, day=day
        )
    venue.count_as(actor, len(body.codes))
    write = _write(actor, key, body)
    return await venue.long_codes_executor.run(table.put, body.firm, body.codes, write)


async def decide(venue: Venue, actor: Actor, body: WaitingIds, key: str, *, approved: bool) -> int:
    require_role(actor, "operator")
    table = _table(venue, actor, body.firm, "operator")
    write = _write(actor, key, body, "approve" if approved else "reject")
    return await venue.long_codes_executor.run(table.decide, body.firm, body.ids, approved, write)


async def erase(venue: Venue, actor: Actor, body: Erasure, key: str) -> int:
    require_role(actor, "operator")
    table, write = _table(venue, actor, body.firm, "operator"), _write(actor, key, body)
    return await venue.long_codes_executor.run(table.erase, body.firm, body.label, write)


def _table(venue: Venue, actor: Actor, firm: str | None, *staff: Role) -> LongCodes:
    if actor.firm != firm or firm is None:
        require_role(actor, *staff)
    if firm:
        venue.register.firm(firm)
    return LongCodes(venue.store, actor, venue.clock)


def _write(actor: Actor, key: str, body: Value, action: str = "") -> Write:
    text = action + body.model_dump_json(exclude_defaults=True)
    return Write(f"long-codes {scoped(actor, key)}", text, LIGHT)

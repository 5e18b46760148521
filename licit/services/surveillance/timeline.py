"""A market day's events, and its book after any of them, for operators and auditors."""

import asyncio
from typing import NamedTuple

from domain.core.messages import Actor
from domain.core.record import Record
from domain.core.roles import require_role
from infrastructure.engine.stream import Stream
from licit.runtime.venue import Venue
from licit.services.market import markets
from licit.services.market.reading import whose_part
from licit.services.paging import Part, Span
from projections.core.audit import AuditRow, audit_row
from projections.market.particulars import PARTICULARS
from projections.market.replayed import RestingOrder, resting_orders
from projections.market.view import MarketView

MOST_REPLAYED = 100_000
"""Events, for the book on one page."""


class Then(NamedTuple):
    name: str
    has_ended: bool
    version: int
    last: int
    nearby: list[tuple[Record, AuditRow]]
    orders: list[RestingOrder] | None
    """None if it is too far into the day."""


async def audit_trail(venue: Venue, actor: Actor, market: str, span: Span) -> Part[AuditRow]:
    view = await _look(venue, actor, market, "audit trail")
    last = await _last_version(venue, view)
    rows = await _rows(venue, view, span.after, min(span.after + span.limit, last))
    return span.of([row for _, row in rows], last)


async def as_of(venue: Venue, actor: Actor, market: str, version: int | None, around: int) -> Then:
    view = await _look(venue, actor, market, "timeline")
    last = await _last_version(venue, view)
    chosen = last if version is None else min(max(version, 1), last)
    start = max(min(chosen - around, last - 2 * around) - 1, 0)

    def replay() -> list[RestingOrder]:
        records = venue.watchers.paced(venue.store.read(view.stream, until=chosen))
        return list(resting_orders(Stream(view.stream, records).state))

    nearby = await _rows(venue, view, start, min(start + 2 * around + 1, last))
    orders = await asyncio.to_thread(replay) if chosen <= MOST_REPLAYED else None
    return Then(view.day.name, view.finished, chosen, last, nearby, orders)


async def _look(venue: Venue, actor: Actor, market: str, what: str) -> MarketView:
    require_role(actor, "operator", "auditor")
    view = await markets.view(venue, actor, market)
    await whose_part(venue, actor, view, None, what)
    return view


async def _last_version(venue: Venue, view: MarketView) -> int:
    """An alert may be ahead of this server's view."""
    last = await asyncio.to_thread(venue.store.last, view.stream)
    return last.version if last else 0


async def _rows(
    venue: Venue, view: MarketView, after: int, until: int
) -> list[tuple[Record, AuditRow]]:
    """Until the day ends, a call's random end is left out, and the hashes that confirm it."""
    particulars = PARTICULARS[view.day.rule_set]
    is_secret = particulars.has_secret_ends and not view.finished

    def row(record: Record) -> AuditRow:
        if is_secret:
            return audit_row(record, without=("due",))._replace(hash="")
        plain = audit_row(record)
        return plain._replace(details=particulars.line(record.event) or plain.details)

    return await asyncio.to_thread(
        lambda: [(record, row(record)) for record in venue.store.read(view.stream, after, until)]
    )

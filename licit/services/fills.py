"""A firm's fills in all auctions and markets, as one list that only grows at its end."""

import asyncio

from pydantic import Field

from domain.core.identifiers import Isin
from domain.core.messages import Actor
from domain.core.refusals import Rule
from domain.core.roles import DEALING, require_role
from domain.core.values import Text, Value, unchecked
from infrastructure.store.executions import Filter
from licit.runtime.venue import Venue
from licit.services.filters import Days
from licit.services.paging import Part, Span
from projections.core.executions import Execution


class _Numbered(Value):
    cursor: int = Field(description="Give it as `after` to get what follows this fill.")


class Fill(Execution, _Numbered):
    """Your firm's side of one trade."""


class Wanted(Days):
    isin: Isin | None = None
    account: Text | None = None


async def fills(venue: Venue, actor: Actor, wanted: Wanted, span: Span) -> Part[Fill]:
    """In the order of their commits, up to the last that was acknowledged before this call."""
    require_role(actor, *DEALING)
    firm, table = actor.firm or "", venue.executions.table
    is_on_record = wanted.account is None or (firm, wanted.account) in venue.register.accounts
    await venue.executions.catch_up(is_writer=venue.queue.is_writer)

    def read() -> Part[Fill]:
        # A caller that is ahead, as after a restore from an old backup, would silently miss some.
        if span.after > table.count(firm):
            raise Rule.INVALID_VALUE.refuse("is beyond your firm's last fill", "after")
        if not (is_on_record or table.read(firm, 0, 1, Filter(account=wanted.account))):
            raise Rule.INVALID_VALUE.refuse("your firm has no such account", "account")
        found = table.read(firm, span.after, span.limit + 1, Filter(**dict(wanted)))
        page = [unchecked(Fill, {"cursor": at} | vars(own)) for at, own in found[: span.limit]]
        return Part(page, page[-1].cursor if found[span.limit :] else None)

    return await asyncio.to_thread(read)

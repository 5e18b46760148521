"""The register's past, for staff: each change, and the whole as it stood at any moment."""

import asyncio
from datetime import datetime
from typing import Any, Literal

import orjson

from domain.core.messages import Actor
from domain.core.refusals import Rule
from domain.core.roles import require_role
from domain.core.time import day_of
from domain.core.values import Code, Text, Value
from domain.participants.state import Register
from licit.runtime.keys import read_register
from licit.runtime.venue import Venue
from licit.services.filters import Days
from licit.services.paging import Part, Span
from projections.register.listings import LISTINGS
from projections.register.trail import LISTS, SETTINGS, SUBJECTS, TRAIL, Change

READ_AT_ONCE, MOST_READ = 1_000, 50_000
"""For one page. Beyond that it comes back short, and its `next` goes on."""
Subject = Literal[SUBJECTS]  # type: ignore[valid-type]


class RegisterChange(Value):
    at: datetime
    user: str
    role: str
    """These two say who made it."""
    event: str
    subject: str
    """The list that it is in, such as `limits`."""
    key: str
    """Of its row there."""
    firm: str | None
    before: Any
    after: Any
    """The whole row. One is null if it was added or removed."""

    @classmethod
    def of(cls, change: Change) -> "RegisterChange":
        rows = {"before": orjson.loads(change.before), "after": orjson.loads(change.after)}
        return cls.model_construct(None, **change._asdict() | rows)


class Wanted(Days):
    subject: Subject | None = None
    firm: Code | None = None
    key: Text | None = None
    user: Text | None = None

    def takes(self, change: Change) -> bool:
        names = ("subject", "firm", "key", "user")
        if any(getattr(self, name) not in (None, getattr(change, name)) for name in names):
            return False
        return self.has(day_of(change.at))


async def changes(venue: Venue, actor: Actor, wanted: Wanted, span: Span) -> Part[RegisterChange]:
    """The oldest first."""
    require_role(actor, "operator", "auditor")
    if wanted.firm:
        venue.register.firm(wanted.firm)
    view, found, after = venue.views.register, list[RegisterChange](), span.after
    length, register = view.past.length(TRAIL, ""), venue.register
    is_known = wanted.user in (None, *register.users, *register.former_users)
    while after < min(length, span.after + MOST_READ) and len(found) < span.limit:
        for change in await venue.views.items(
            view, TRAIL, "", range(length)[after:][:READ_AT_ONCE]
        ):
            if len(found) < span.limit:
                found += [RegisterChange.of(change)] if wanted.takes(change) else []
                after, is_known = after + 1, is_known or change.user == wanted.user
    # A misspelt name must not pass for one who changed nothing. `system` is in no list of users.
    if not is_known and (span.after, after) == (0, length):
        raise Rule.UNKNOWN_USER.refuse(
            "no user is registered as {username}", "user", username=wanted.user or ""
        )
    return Part(found, after if after < length else None)


async def as_it_stood(venue: Venue, actor: Actor, at: datetime | None) -> Register:
    """With all that had happened by then, inclusive. Without a moment, it is today's."""
    if at is None:
        return venue.register
    require_role(actor, "operator", "auditor")
    return await asyncio.to_thread(read_register, venue.store, at)


async def whole(venue: Venue, actor: Actor, at: datetime | None) -> dict[str, object]:
    require_role(actor, "operator", "auditor")
    register = await as_it_stood(venue, actor, at)
    lists = {name: listing.seen_by(actor, register) for name, listing in LISTINGS.items()}
    rest = {name: getattr(register, own) for name, own in (LISTS | SETTINGS).items()}
    days = register.calendar.overrides.items()
    calendar = [{"kind": kind, "day": day, "open": is_open} for (kind, day), is_open in days]
    return rest | lists | {"calendar": calendar}

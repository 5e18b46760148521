"""For staff: who changed whose password, second factor or API keys."""

import asyncio
from datetime import datetime

from domain.audit.logins import LoginChanged, What
from domain.core.messages import Actor
from domain.core.record import Record
from domain.core.roles import require_role
from domain.core.values import Value
from infrastructure.login_log import LOGINS
from licit.runtime.venue import Venue
from licit.services.audit.logs import oldest
from licit.services.paging import Part, Span


class LoginChange(Value):
    at: datetime
    user: str
    """Who made it."""
    username: str
    """Whose login it is."""
    what: What
    api_key: str | None
    """Its id."""

    @classmethod
    def of(cls, record: Record) -> "LoginChange":
        event, at, user = record.event, record.at, record.actor.user
        assert isinstance(event, LoginChanged)
        return cls(
            at=at, user=user, username=event.username, what=event.what, api_key=event.api_key
        )


async def read(venue: Venue, actor: Actor, span: Span) -> Part[LoginChange]:
    """The oldest first."""
    require_role(actor, "operator", "auditor")
    return await asyncio.to_thread(oldest, venue.store, LOGINS, span, LoginChange.of)

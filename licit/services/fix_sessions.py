"""The FIX sessions, for staff alone: a session's numbers move with its firm's bidding."""

import asyncio
from datetime import datetime
from typing import Literal, NamedTuple

from domain.core.denials import Failure
from domain.core.messages import Actor
from domain.core.refusals import Rule
from domain.core.roles import require_role
from infrastructure import logs
from infrastructure.fix.acceptor import Acceptor
from infrastructure.fix.tables import SessionName, SessionRow, stored_sessions
from infrastructure.fix.values import moment
from licit.runtime.venue import Venue

State = Literal["logged-on", "logging-out", "away", "unknown"]
"""A server that follows holds no session, and so does not know."""
ENDED = "an operator has ended this session"


class FixSession(NamedTuple):
    firm: str
    comp_id: str
    state: State
    user: str
    logged_on: datetime | None
    """With `user`, of its latest Logon."""
    address: str | None
    next_inbound: int
    next_outbound: int


def held_here(venue: Venue) -> list[FixSession]:
    """From memory, so that the metrics need no storage."""
    if (acceptor := _acceptor(venue)) is None:
        return []
    # The journal's thread may be adding one.
    rows = [outbox.row for outbox in list(acceptor.journal.outboxes.values())]
    return [_as_held(row, acceptor) for row in rows]


async def sessions(venue: Venue, actor: Actor) -> list[FixSession]:
    """Each that has ever logged on, by firm and SenderCompID."""
    require_role(actor, "operator", "auditor")
    if _acceptor(venue):
        return sorted(held_here(venue))
    state: State = "away" if venue.queue.is_writer else "unknown"
    rows = await asyncio.to_thread(stored_sessions, venue.store)
    return sorted(_shown(row, state, None) for row in rows)


async def to_end(venue: Venue, actor: Actor, firm: str, comp_id: str) -> FixSession:
    require_role(actor, "operator")
    if not venue.queue.is_writer:
        raise Rule.NOT_THE_WRITER.refuse("only the server that writes can end a FIX session")
    for session in await sessions(venue, actor):
        if (session.firm, session.comp_id) == (firm, comp_id):
            return session
    raise Failure.NOT_FOUND.because("there is no such FIX session")


def end(venue: Venue, actor: Actor, session: FixSession) -> None:
    """With a Logout, if it is logged on. It keeps its numbers, and may log on again."""
    require_role(actor, "operator")
    acceptor = _acceptor(venue)
    if live := acceptor and acceptor.sessions.get(SessionName(session.firm, session.comp_id)):
        logs.log.info("FIX session told to end", session=session.comp_id, user=actor.user)
        live.log_out(ENDED)


def _acceptor(venue: Venue) -> Acceptor | None:
    return venue.gateway.acceptor if venue.gateway else None


def _as_held(row: SessionRow, acceptor: Acceptor) -> FixSession:
    live = acceptor.sessions.get(row.name)
    if live is None or not live.connection.is_open:
        return _shown(row, "away", None)
    return _shown(row, "logging-out" if live.is_leaving else "logged-on", live.connection.address)


def _shown(row: SessionRow, state: State, address: str | None) -> FixSession:
    logged_on = moment(row.logged_on)
    return FixSession(*row.name, state, row.user, logged_on, address, row.inbound, row.outbound)

"""A login that lasts as long as a connection does, and has no token of its own."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime

from domain.core.denials import Denied, Failure
from domain.core.messages import Actor
from infrastructure.auth.credentials import NEVER
from licit.runtime.bounded_executor import CALLER
from licit.runtime.logins import NEEDS_A_CODE, WRONG
from licit.runtime.venue import Venue, caller_of


@dataclass(frozen=True)
class LastingLogin:
    venue: Venue
    actor: Actor
    api_key: str | None = field(repr=False)
    password_hash: str | None = field(repr=False)
    expires: datetime = NEVER

    @property
    def has_expired(self) -> bool:
        return self.expires <= self.venue.clock.now()

    async def holds(self) -> bool:
        """Not once its user is removed, its key has ended, or its password is not enough."""
        venue, actor = self.venue, self.actor
        if self.api_key:
            with suppress(Denied):
                return await venue.logins.authenticate(self.api_key) == actor
            return False
        user = venue.register.users.get(actor.user)
        if user is None or (user.role, user.firm) != (actor.role, actor.firm):
            return False
        is_as_checked = await _proofs(venue, actor.user) == (self.password_hash, False)
        return is_as_checked and not venue.logins.needs_totp(actor)


async def log_in(venue: Venue, username: str, secret: str, address: str) -> LastingLogin:
    """The secret is the user's password, or one of its API keys.

    At the threads, this task takes the address's turns, and from its login on the caller's.
    """
    CALLER.set(address)
    login = await _checked(venue, username, secret, address)
    CALLER.set(caller_of(login.actor))
    return login


async def _checked(venue: Venue, username: str, secret: str, address: str) -> LastingLogin:
    with suppress(Denied):
        token = await venue.logins.token(secret)
        if (token.kind, token.username) == ("api-key", username):
            actor = await venue.logins.authenticate(secret)
            return LastingLogin(venue, actor, secret, None, token.expires)
    checked, has_totp = await _proofs(venue, username)
    await venue.logins.check_password(username, secret, address)
    if (user := venue.register.users.get(username)) is None:
        raise Failure.UNAUTHENTICATED.because(WRONG)
    actor = Actor(user.username, user.role, user.firm)
    if has_totp or venue.logins.needs_totp(actor):
        raise Failure.NEEDS_A_CODE.because(NEEDS_A_CODE)
    return LastingLogin(venue, actor, None, checked)


async def _proofs(venue: Venue, username: str) -> tuple[str | None, bool]:
    return await asyncio.to_thread(venue.logins.proofs_of, username)

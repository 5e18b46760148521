"""A login that lasts as long as a connection does, and has no token of its own."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass, field

from domain.core.denials import Denied, Failure
from domain.core.messages import Actor
from licit.runtime.bounded_executor import CALLER
from licit.runtime.logins import WRONG
from licit.runtime.venue import Venue, caller_of


@dataclass(frozen=True)
class LastingLogin:
    venue: Venue
    actor: Actor
    api_key: str | None = field(repr=False)
    password_hash: str | None = field(repr=False)

    async def holds(self) -> bool:
        """Not once its user is removed, its key revoked or its password changed."""
        venue, actor = self.venue, self.actor
        if self.api_key:
            with suppress(Denied):
                return await venue.logins.authenticate(self.api_key) == actor
            return False
        user = venue.register.users.get(actor.user)
        if user is None or (user.role, user.firm) != (actor.role, actor.firm):
            return False
        return self.password_hash == await _password_hash(venue, actor.user)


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
            return LastingLogin(venue, await venue.logins.authenticate(secret), secret, None)
    checked = await _password_hash(venue, username)
    await venue.logins.check_password(username, secret, address)
    if (user := venue.register.users.get(username)) is None:
        raise Failure.UNAUTHENTICATED.because(WRONG)
    return LastingLogin(venue, Actor(user.username, user.role, user.firm), None, checked)


async def _password_hash(venue: Venue, username: str) -> str | None:
    return await asyncio.to_thread(venue.logins.credentials.password_hash, username)

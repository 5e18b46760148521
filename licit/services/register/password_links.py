"""Issuing the link with which a user sets a first password, and using it."""

import asyncio
from collections.abc import Iterable
from datetime import datetime

from domain.core.denials import Failure
from domain.core.messages import Actor
from domain.core.refusals import Rule
from domain.core.roles import require_role, require_unlimited
from domain.core.values import Text, Value
from infrastructure.auth.password_links import Link, PasswordLinks, dead_link
from licit.runtime.venue import Venue
from licit.services.register.logins import NewPassword

PAGE = "/set-password"


class PasswordLink(Value):
    username: str
    link: str
    expires: datetime

    @classmethod
    def of(cls, username: str, link: Link, site: str) -> "PasswordLink":
        """A browser sends nothing after the `#`, so the secret reaches no proxy's log."""
        address = f"{site.rstrip('/')}{PAGE}#{link.secret}"
        return cls(username=username, link=address, expires=link.expires)


class FirstPassword(Value):
    link: Text
    """The whole link, or what follows its `#`."""
    password: NewPassword


def secrets_for(venue: Venue, actor: Actor, key: str, usernames: Iterable[str]) -> dict[str, str]:
    """They are derived and not drawn, so that a retry can be given the same ones."""
    return {name: venue.key.derive(f"link {name} {actor.user} {key}") for name in usernames}


async def renew(venue: Venue, actor: Actor, username: str, site: str, key: str) -> PasswordLink:
    """Not for a user who has a password, or an operator's stolen token could take it over."""
    require_role(actor, "operator")
    require_unlimited(actor)
    if username not in venue.register.users:
        raise Failure.NOT_FOUND.because("there is no such user")
    if await has_a_password(venue, username):
        raise Rule.INVALID_VALUE.refuse(
            "{username} has a password already, so needs no link; an operator can set another",
            username=username,
        )
    secrets, now = secrets_for(venue, actor, key, [username]), venue.clock.now()
    issued = await asyncio.to_thread(PasswordLinks(venue.store).issue, secrets, now, renew=True)
    if username not in issued:
        raise Rule.NOT_ON_RECORD.refuse("this request's link has been replaced by a newer one")
    return PasswordLink.of(username, issued[username], site)


async def has_a_password(venue: Venue, username: str) -> bool:
    return await asyncio.to_thread(venue.logins.credentials.password_hash, username) is not None


async def use(venue: Venue, asked: FirstPassword, key: str, address: str) -> str:
    """Returns whose password it has set. It logs nobody in, so a second factor is never skipped."""
    links, secret = PasswordLinks(venue.store), asked.link.rpartition("#")[2]
    with venue.logins.guess(f"#{secret}", address):
        username = await asyncio.to_thread(links.holder, secret, venue.clock.now())
        if username is None or username not in venue.register.users:
            raise dead_link()
        await venue.logins.slowly(links.use, secret, asked.password, key)
    return username

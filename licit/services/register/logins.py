"""Managing a user's password, sessions and API keys."""

from typing import Annotated

from pydantic import StringConstraints

from domain.core.denials import Denied, Failure
from domain.core.messages import Actor
from domain.core.roles import require_role
from domain.core.values import Text, Value
from infrastructure.auth.credentials import MAX_PASSWORD, MIN_PASSWORD, Token
from infrastructure.auth.idempotency import Write
from licit.runtime.venue import Venue

Password = Annotated[str, StringConstraints(max_length=MAX_PASSWORD)]
NewPassword = Annotated[Password, StringConstraints(min_length=MIN_PASSWORD)]


class ApiKeyRequest(Value):
    name: Text


class PasswordChange(Value):
    password: NewPassword
    your_password: Password
    """The caller's own, so that a stolen token cannot take over an account."""


async def make_api_key(venue: Venue, actor: Actor, name: str, key: str) -> tuple[str, Token]:
    return await venue.logins.make_api_key(actor, name, key, venue.key)


async def tokens_of(venue: Venue, actor: Actor, username: str) -> list[Token]:
    require_self_or_operator(venue, actor, username)
    return await venue.logins.tokens_of(username)


async def revoke_token(
    venue: Venue, carried: Token, secret: str | None, username: str, id: str
) -> None:
    """The token that the request carries may be revoked already, if this is a retry."""
    if (carried.username, carried.id) == (username, id):
        tokens = [carried]
    else:
        held = await tokens_of(venue, await venue.admit(secret), username)
        tokens = [token for token in held if token.id == id]
    await venue.logins.revoke(tokens)


async def set_password(
    venue: Venue,
    carried: Token,
    secret: str | None,
    username: str,
    change: PasswordChange,
    key: str,
    address: str,
) -> None:
    logins, caller = venue.logins, carried.username
    write = Write(f"password {caller} {key}", f"{username} {change.model_dump_json()}")
    if await logins.is_done(write, caller, address):
        return
    try:
        require_self_or_operator(venue, await venue.admit(secret), username)
        await logins.check_password(caller, change.your_password, address)
    except Denied:
        # An earlier attempt, still under way, may just have ended this login and this password.
        if not await logins.is_done(write, caller, address):
            raise
    else:
        await logins.set_password(username, change.password, write)


def require_self_or_operator(venue: Venue, actor: Actor, username: str) -> None:
    if username != actor.user:
        require_role(actor, "operator")
    if username not in venue.register.users:
        raise Failure.NOT_FOUND.because("there is no such user")

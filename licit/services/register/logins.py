"""Managing a user's password, sessions and API keys."""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated

from pydantic import Field, StringConstraints

from domain.core.denials import Denied, Failure
from domain.core.messages import Actor, Scope, ScopeName
from domain.core.refusals import Fault, Rule, refuse_if_any
from domain.core.roles import require_role, require_unlimited
from domain.core.time import Instant
from domain.core.values import Code, Text, Value
from infrastructure.auth.credentials import MAX_PASSWORD, MIN_PASSWORD, NEVER, Token
from infrastructure.auth.idempotency import Write
from licit.runtime.venue import Venue

Password = Annotated[str, StringConstraints(max_length=MAX_PASSWORD)]
NewPassword = Annotated[Password, StringConstraints(min_length=MIN_PASSWORD)]
MOST_ACCOUNTS = 50
"""Of one key. They are stored with each of its commands."""


class ApiKeyRequest(Value):
    name: Text
    scope: ScopeName = "full"
    """`full` is all that you may do, `read` changes nothing, and `trade` needs `accounts`."""
    accounts: Annotated[tuple[Code, ...], Field(max_length=MOST_ACCOUNTS)] = ()
    expires: Instant | None = None


class TokenInForce(Value):
    id: str
    kind: str
    name: str
    expires: datetime
    """In the year 9999 for an API key that has no expiry."""
    scope: ScopeName
    accounts: tuple[str, ...]

    @classmethod
    def of(cls, token: Token) -> "TokenInForce":
        scope, accounts = token.scope or Scope("full")
        named = {"id": token.id, "kind": token.kind, "name": token.name}
        return cls(**named, expires=token.expires, scope=scope, accounts=accounts)


class PasswordChange(Value):
    password: NewPassword
    your_password: Password
    """The caller's own, so that a stolen token cannot take over an account."""


async def make_api_key(
    venue: Venue, actor: Actor, asked: ApiKeyRequest, key: str
) -> tuple[str, Token]:
    require_unlimited(actor)
    refuse_if_any(list(_faults(venue, actor, asked)))
    is_limited = asked.expires or asked.scope != "full"
    scope = Scope(asked.scope, tuple(sorted(set(asked.accounts)))) if is_limited else None
    expires = asked.expires or NEVER
    return await venue.logins.make_api_key(actor, asked.name, expires, scope, key, venue.key)


def _faults(venue: Venue, actor: Actor, asked: ApiKeyRequest) -> Iterator[Fault]:
    if asked.expires and asked.expires <= venue.clock.now():
        yield Rule.INVALID_VALUE.fault("should be in the future", "expires")
    if asked.scope != "trade":
        if asked.accounts:
            yield Rule.INVALID_VALUE.fault("are only for a key whose scope is to trade", "accounts")
    elif actor.role != "trader":
        yield Rule.INVALID_VALUE.fault("only a trader's key can trade", "scope")
    elif not asked.accounts:
        yield Rule.ACCOUNT_REQUIRED.fault("name the accounts that it may trade on", "accounts")
    else:
        for account in asked.accounts:
            if (actor.firm, account) not in venue.register.accounts:
                yield Rule.UNKNOWN_ACCOUNT.fault(
                    "{account} is not one of your firm's trading accounts",
                    "accounts",
                    account=account,
                )


async def tokens_of(venue: Venue, actor: Actor, username: str) -> list[Token]:
    require_self_or_operator(venue, actor, username)
    return await venue.logins.tokens_of(username)


async def revoke_token(
    venue: Venue, carried: Token, secret: str | None, username: str, id: str
) -> None:
    """The token that the request carries may be revoked already, if this is a retry."""
    if (carried.username, carried.id) == (username, id):
        await venue.logins.give_up(carried)
    else:
        require_unlimited(actor := await venue.admit(secret))
        held = await tokens_of(venue, actor, username)
        await venue.logins.revoke([token for token in held if token.id == id], actor)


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
        require_unlimited(actor := await venue.admit(secret))
        require_self_or_operator(venue, actor, username)
        await logins.check_password(caller, change.your_password, address)
    except Denied:
        # An earlier attempt, still under way, may just have ended this login and this password.
        if not await logins.is_done(write, caller, address):
            raise
    else:
        await logins.set_password(actor, username, change.password, write)


def require_self_or_operator(venue: Venue, actor: Actor, username: str) -> None:
    if username != actor.user:
        require_role(actor, "operator")
    if username not in venue.register.users:
        raise Failure.NOT_FOUND.because("there is no such user")

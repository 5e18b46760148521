"""Sessions, API keys and passwords."""

from datetime import datetime
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from pydantic import BaseModel

from domain.core.messages import Actor
from domain.core.values import Text, Value
from domain.participants.state import User
from licit.services.boundary import Token
from licit.services.market.contracts import cancel_on_logout
from licit.services.register import login_changes, logins
from licit.services.register.login_changes import LoginChange
from licit.services.register.logins import ApiKeyRequest, Password, PasswordChange, TokenInForce
from licit.services.register.second_factors import OneTimeCode
from licit.web.lists import AS_FILES, ListFormat, listed, reading
from licit.web.parameters import Caller, Key, Name, Page, Paging, Secret, Shaped, TheVenue, address

router = APIRouter(prefix="/v1", tags=["logins"])


class Login(Value):
    username: Text
    password: Password
    code: OneTimeCode | None = None
    """For a user who has a second factor: its code, or a recovery code."""


class Session(BaseModel):
    token: str
    expires: datetime


class ApiKey(TokenInForce):
    token: str


async def _carried(venue: TheVenue, secret: Secret) -> Token:
    return await venue.logins.token_even_if_revoked(secret)


async def _enrolling(venue: TheVenue, secret: Secret) -> Actor:
    return await venue.admit(secret, before_enrolment=True)


Carried = Annotated[Token, Depends(_carried)]
Enrolling = Annotated[Actor, Depends(_enrolling)]
"""A caller who may have yet to set up the second factor that its role needs."""


@router.post("/sessions", status_code=201)
async def log_in(venue: TheVenue, login: Login, request: Request) -> Session:
    secret, token = await venue.logins.log_in(
        login.username, login.password, address(request), login.code
    )
    return Session(token=secret, expires=token.expires)


@router.get("/sessions/current")
async def who_am_i(venue: TheVenue, caller: Enrolling) -> User:
    return venue.register.users[caller.user]


@router.delete("/sessions/current", status_code=204)
async def log_out(venue: TheVenue, secret: Secret, carried: Carried) -> None:
    """Revoke the token that this request carries. Your orders with `cancel_on_logout` go."""
    await cancel_on_logout(venue, secret)
    await venue.logins.give_up(carried)


@router.post("/api-keys", status_code=201)
async def make_api_key(venue: TheVenue, caller: Caller, key: Key, body: ApiKeyRequest) -> ApiKey:
    """A token for a program. Within its scope it acts as you, until it expires or is revoked."""
    secret, token = await logins.make_api_key(venue, caller, body, key)
    return ApiKey(**dict(TokenInForce.of(token)), token=secret)


@router.get("/users/{username}/tokens", response_model=Page[TokenInForce], responses=AS_FILES)
async def list_tokens(
    venue: TheVenue, caller: Caller, username: Name, paging: Paging, format: ListFormat = "json"
) -> Shaped | Response:
    """A user's sessions and API keys."""
    rows = list(map(TokenInForce.of, await logins.tokens_of(venue, caller, username)))
    return await listed("tokens", TokenInForce, reading(rows), paging, format)


@router.delete("/users/{username}/tokens/{id}", status_code=204)
async def revoke_token(
    venue: TheVenue, carried: Carried, secret: Secret, username: Name, id: Name
) -> None:
    await logins.revoke_token(venue, carried, secret, username, id)


@router.get("/login-changes", response_model=Page[LoginChange], responses=AS_FILES)
async def list_login_changes(
    venue: TheVenue, caller: Caller, paging: Paging, format: ListFormat = "json"
) -> Shaped | Response:
    """For staff: who changed whose password, second factor or API keys, the oldest first."""
    read = partial(login_changes.read, venue, caller)
    return await listed("login-changes", LoginChange, read, paging, format)


@router.put("/users/{username}/password", status_code=204)
async def set_password(
    venue: TheVenue,
    carried: Carried,
    secret: Secret,
    key: Key,
    username: Name,
    body: PasswordChange,
    request: Request,
) -> None:
    """It ends the user's sessions."""
    await logins.set_password(venue, carried, secret, username, body, key, address(request))

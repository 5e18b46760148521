"""Sessions, API keys and passwords."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Depends, Request
from pydantic import BaseModel

from domain.core.values import Text, Value
from domain.participants.state import User
from licit.services.boundary import Token
from licit.services.market.contracts import cancel_on_logout
from licit.services.register import logins
from licit.services.register.logins import ApiKeyRequest, Password, PasswordChange
from licit.web.parameters import Caller, Key, Name, Page, Paging, Secret, Shaped, TheVenue, address

router = APIRouter(prefix="/v1", tags=["logins"])


class Login(Value):
    username: Text
    password: Password


class Session(BaseModel):
    token: str
    expires: datetime


class ApiKey(BaseModel):
    id: str
    token: str


class TokenInForce(BaseModel):
    id: str
    kind: str
    name: str
    expires: datetime


async def _carried(venue: TheVenue, secret: Secret) -> Token:
    return await venue.logins.token_even_if_revoked(secret)


Carried = Annotated[Token, Depends(_carried)]


@router.post("/sessions", status_code=201)
async def log_in(venue: TheVenue, login: Login, request: Request) -> Session:
    secret, token = await venue.logins.log_in(login.username, login.password, address(request))
    return Session(token=secret, expires=token.expires)


@router.get("/sessions/current")
async def who_am_i(venue: TheVenue, caller: Caller) -> User:
    return venue.register.users[caller.user]


@router.delete("/sessions/current", status_code=204)
async def log_out(venue: TheVenue, secret: Secret, carried: Carried) -> None:
    """Revoke the token that this request carries. Your orders with `cancel_on_logout` go."""
    await cancel_on_logout(venue, secret)
    await venue.logins.revoke([carried])


@router.post("/api-keys", status_code=201)
async def make_api_key(venue: TheVenue, caller: Caller, key: Key, body: ApiKeyRequest) -> ApiKey:
    """A token for a program. It acts as the caller until it is revoked."""
    secret, token = await logins.make_api_key(venue, caller, body.name, key)
    return ApiKey(id=token.id, token=secret)


@router.get("/users/{username}/tokens", response_model=Page[TokenInForce])
async def list_tokens(venue: TheVenue, caller: Caller, username: Name, paging: Paging) -> Shaped:
    """A user's sessions and API keys."""
    return paging.page(await logins.tokens_of(venue, caller, username), Token._asdict)


@router.delete("/users/{username}/tokens/{id}", status_code=204)
async def revoke_token(
    venue: TheVenue, carried: Carried, secret: Secret, username: Name, id: Name
) -> None:
    await logins.revoke_token(venue, carried, secret, username, id)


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

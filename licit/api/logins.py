"""Sessions, API keys and passwords."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request
from pydantic import BaseModel, StringConstraints

from domain.core.denials import Denied
from domain.core.values import Text, Value
from domain.participants.state import User
from infrastructure.auth.credentials import MAX_PASSWORD, MIN_PASSWORD, Token
from infrastructure.auth.idempotency import Write
from licit.services.register.participants import require_self_or_operator
from licit.web.parameters import Caller, Key, Name, Page, Paging, Secret, TheVenue

router = APIRouter(prefix="/v1", tags=["logins"])
Password = Annotated[str, StringConstraints(max_length=MAX_PASSWORD)]
NewPassword = Annotated[Password, StringConstraints(min_length=MIN_PASSWORD)]


class Login(Value):
    username: Text
    password: Password


class Session(BaseModel):
    token: str
    expires: datetime


class ApiKeyRequest(Value):
    name: Text


class ApiKey(BaseModel):
    id: str
    token: str


class TokenInForce(BaseModel):
    id: str
    kind: str
    name: str
    expires: datetime


class PasswordChange(Value):
    password: NewPassword
    your_password: Password
    """The caller's own, so that a stolen token cannot take over an account."""


async def _carried(venue: TheVenue, secret: Secret) -> Token:
    return await venue.logins.token_even_if_revoked(secret)


Carried = Annotated[Token, Depends(_carried)]


def address(request: Request) -> str:
    return request.client.host if request.client else ""


@router.post("/sessions", status_code=201)
async def log_in(venue: TheVenue, login: Login, request: Request) -> Session:
    secret, token = await venue.logins.log_in(login.username, login.password, address(request))
    return Session(token=secret, expires=token.expires)


@router.get("/sessions/current")
async def who_am_i(venue: TheVenue, caller: Caller) -> User:
    return venue.register.users[caller.user]


@router.delete("/sessions/current", status_code=204)
async def log_out(venue: TheVenue, carried: Carried) -> None:
    """Revoke the token that this request carries."""
    await venue.logins.revoke([carried])


@router.post("/api-keys", status_code=201)
async def make_api_key(venue: TheVenue, caller: Caller, key: Key, body: ApiKeyRequest) -> ApiKey:
    """A token for a program. It acts as the caller until it is revoked."""
    secret, token = await venue.logins.make_api_key(caller, body.name, key, venue.key)
    return ApiKey(id=token.id, token=secret)


@router.get("/users/{username}/tokens", response_model=Page[TokenInForce])
async def list_tokens(venue: TheVenue, caller: Caller, username: Name, paging: Paging) -> Any:
    """A user's sessions and API keys."""
    require_self_or_operator(venue, caller, username)
    return paging.page(await venue.logins.tokens_of(username), lambda token: token._asdict())


@router.delete("/users/{username}/tokens/{id}", status_code=204)
async def revoke_token(
    venue: TheVenue, carried: Carried, secret: Secret, username: Name, id: Name
) -> None:
    if (carried.username, carried.id) == (username, id):
        tokens = [carried]
    else:
        require_self_or_operator(venue, await venue.admit(secret), username)
        tokens = [token for token in await venue.logins.tokens_of(username) if token.id == id]
    await venue.logins.revoke(tokens)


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
    logins, caller = venue.logins, carried.username
    write = Write(f"password {caller} {key}", f"{username} {body.model_dump_json()}")
    if await logins.is_done(write, caller, address(request)):
        return
    try:
        require_self_or_operator(venue, await venue.admit(secret), username)
        await logins.check_password(caller, body.your_password, address(request))
    except Denied:
        # An earlier attempt, still under way, may just have ended this login and this password.
        if not await logins.is_done(write, caller, address(request)):
            raise
    else:
        await logins.set_password(username, body.password, write)

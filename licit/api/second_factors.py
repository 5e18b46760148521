"""Second factors."""

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel

from licit.api.logins import Enrolling
from licit.services.register import second_factors
from licit.services.register.second_factors import (
    Beginning,
    Enrolment,
    FirstCode,
    Reset,
    SecondFactor,
)
from licit.web.lists import AS_FILES, ListFormat, listed, reading
from licit.web.parameters import Caller, Key, Name, Page, Paging, Secret, Shaped, TheVenue, address

router = APIRouter(prefix="/v1", tags=["logins"])


class Recovery(BaseModel):
    recovery_codes: list[str]
    """Each can be given once, in place of the app's code."""


@router.get("/totp", response_model=Page[SecondFactor], responses=AS_FILES)
async def list_second_factors(
    venue: TheVenue, caller: Caller, paging: Paging, format: ListFormat = "json"
) -> Shaped | Response:
    """Who has a second factor, and who must. Staff get every user, and others themselves."""
    rows = await second_factors.of_users(venue, caller)
    return await listed("second-factors", SecondFactor, reading(rows), paging, format)


@router.post("/totp", status_code=201)
async def begin_totp(
    venue: TheVenue, caller: Enrolling, body: Beginning, request: Request
) -> Enrolment:
    """A new secret for your authenticator app. It counts once you confirm it."""
    return await second_factors.begin(venue, caller, body, address(request))


@router.post("/totp/confirm", status_code=201)
async def confirm_totp(
    venue: TheVenue, caller: Enrolling, secret: Secret, key: Key, body: FirstCode
) -> Recovery:
    """Turn it on with the app's first code. Your other sessions end."""
    carried = await venue.logins.token(secret)
    codes = await second_factors.confirm(venue, caller, carried, body.code, key)
    return Recovery(recovery_codes=codes)


@router.post("/users/{username}/totp/reset", status_code=204)
async def reset_totp(
    venue: TheVenue,
    caller: Caller,
    secret: Secret,
    key: Key,
    username: Name,
    body: Reset,
    request: Request,
) -> None:
    """Remove your own second factor, or as an operator anyone's. The user's other sessions end."""
    carried = await venue.logins.token(secret)
    await second_factors.reset(venue, caller, carried, username, body, key, address(request))

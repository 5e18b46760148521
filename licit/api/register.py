"""Reading the register, and the one change to it that carries a password."""

from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel

from domain.participants.state import Account, Firm, User
from domain.participants.users import AddUser
from licit.api.logins import NewPassword
from licit.api.parameters import Caller, Done, Key, Page, Paging, TheVenue
from licit.services import participants

router = APIRouter(prefix="/v1", tags=["register"])


class NewUser(User):
    password: NewPassword


class PublicKey(BaseModel):
    id: str
    public_key: str
    """Ed25519, as 64 hexadecimal digits."""


@router.post("/users", status_code=201)
async def add_user(venue: TheVenue, caller: Caller, key: Key, body: NewUser) -> Done:
    user = AddUser(username=body.username, role=body.role, firm=body.firm)
    return Done.of(await participants.add_user(venue, caller, user, body.password, key))


@router.get("/users", response_model=Page[User])
async def list_users(venue: TheVenue, caller: Caller, paging: Paging) -> Any:
    return paging.page(participants.users(venue, caller))


@router.get("/firms", response_model=Page[Firm])
async def list_firms(venue: TheVenue, caller: Caller, paging: Paging) -> Any:
    return paging.page(participants.firms(venue, caller))


@router.get("/accounts", response_model=Page[Account])
async def list_accounts(venue: TheVenue, caller: Caller, paging: Paging) -> Any:
    return paging.page(participants.accounts(venue, caller))


@router.get("/keys", response_model=Page[PublicKey])
async def list_keys(venue: TheVenue, paging: Paging) -> Any:
    """Every key that the venue has signed with. The last is the current one."""
    keys = venue.register.public_keys.items()
    return paging.page([PublicKey(id=id, public_key=key) for id, key in keys])

"""Reading the register, and the one change to it that carries a password."""

from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel

from domain.participants.users import AddUser
from licit.services.register import participants
from licit.web.bodies import NewUser
from licit.web.parameters import Caller, Done, Key, Month, Page, Paging, Shaped, TheVenue
from projections.register.listings import LISTINGS, CalendarDay, Listing, days_of

router = APIRouter(prefix="/v1", tags=["register"])


class Recorded(Done):
    warnings: list[str]
    """What the change leaves as it was, such as an auction on a day that is now closed."""


class PublicKey(BaseModel):
    id: str
    public_key: str
    """Ed25519, as 64 hexadecimal digits."""


@router.post("/users", status_code=201)
async def add_user(venue: TheVenue, caller: Caller, key: Key, body: NewUser) -> Done:
    user = AddUser(username=body.username, role=body.role, firm=body.firm)
    return Done.of(await participants.add_user(venue, caller, user, body.password, key))


def _add_list(path: str, listing: Listing) -> None:
    async def route(venue: TheVenue, caller: Caller, paging: Paging) -> Shaped:
        return paging.page(listing.seen_by(caller, venue.register))

    kind: Any = listing.kind
    router.get(f"/{path}", name=path, response_model=Page[kind])(route)


for path, listing in LISTINGS.items():
    _add_list(path, listing)


@router.get("/calendar", response_model=Page[CalendarDay])
async def get_calendar(venue: TheVenue, _: Caller, month: Month, paging: Paging) -> Shaped:
    """The month's days, with the operator's overrides."""
    return paging.page(days_of(venue.register, month))


@router.get("/keys", response_model=Page[PublicKey])
async def list_keys(venue: TheVenue, paging: Paging) -> Shaped:
    """Every key that the venue has signed with. The last is the current one."""
    keys = venue.register.public_keys.items()
    return paging.page([PublicKey(id=id, public_key=key) for id, key in keys])

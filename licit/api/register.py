"""Reading the register, and the changes to it whose body is no command as it stands."""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel

from domain.core.time import Day, Instant
from domain.core.values import Code, Text
from domain.participants.listing import ListInstrument
from domain.participants.users import AddUser
from licit.services.commands import change_register
from licit.services.register import participants, trail
from licit.services.register.securities import assumed, whole_listing
from licit.services.register.trail import RegisterChange
from licit.web.bodies import AS_SENT, NewUser
from licit.web.lists import AS_FILES, ListFormat, listed, reading
from licit.web.parameters import Caller, Done, Key, Month, Page, Paging, Shaped, TheVenue
from projections.register.listings import LISTINGS, CalendarDay, Listing, days_of

router = APIRouter(prefix="/v1", tags=["register"])
Then = Annotated[
    Instant | None, Query(description="For staff: as it stood then. Write a + as %2B.")
]


class Recorded(Done):
    warnings: list[str]
    """What was assumed, or is left as it was, such as an auction on a day that is now closed."""


class PublicKey(BaseModel):
    id: str
    public_key: str
    """Ed25519, as 64 hexadecimal digits."""


@router.post("/users", status_code=201)
async def add_user(venue: TheVenue, caller: Caller, key: Key, body: NewUser) -> Done:
    user = AddUser(username=body.username, role=body.role, firm=body.firm)
    return Done.of(await participants.add_user(venue, caller, user, body.password, key))


@router.post("/instruments", status_code=201, name="instrument.list")
async def list_instrument(
    venue: TheVenue, caller: Caller, key: Key, body: Annotated[ListInstrument, AS_SENT]
) -> Recorded:
    """List an instrument, or change one from its next day on. Its days then open by themselves."""
    listing = await whole_listing(venue, caller, dict(body), key)
    done = Done.of(await change_register(venue, caller, listing, key))
    return Recorded(**dict(done), warnings=assumed(listing))


def _add_list(path: str, listing: Listing) -> None:
    async def route(
        venue: TheVenue,
        caller: Caller,
        paging: Paging,
        at: Then = None,
        format: ListFormat = "json",
    ) -> Shaped | Response:
        rows = listing.seen_by(caller, await trail.as_it_stood(venue, caller, at))
        return await listed(path, listing.kind, reading(rows), paging, format)

    kind: Any = listing.kind
    router.get(f"/{path}", name=path, response_model=Page[kind], responses=AS_FILES)(route)


for path, listing in LISTINGS.items():
    _add_list(path, listing)


@router.get("/register")
async def get_register(venue: TheVenue, caller: Caller, at: Then = None) -> dict[str, Any]:
    """For staff: each of its lists and settings by name, now or as it stood."""
    return await trail.whole(venue, caller, at)


@router.get("/register/trail", response_model=Page[RegisterChange], responses=AS_FILES)
async def list_changes(
    venue: TheVenue,
    caller: Caller,
    paging: Paging,
    subject: trail.Subject | None = None,
    firm: Code | None = None,
    key: Annotated[Text | None, Query(description="Of one row, such as a username.")] = None,
    user: Annotated[Text | None, Query(description="Who made the change.")] = None,
    first: Annotated[Day | None, Query(alias="from")] = None,
    last: Annotated[Day | None, Query(alias="to")] = None,
    format: ListFormat = "json",
) -> Shaped | Response:
    """For staff: who changed which row, when, and from what to what. The oldest come first."""
    wanted = trail.Wanted.of(first, last, subject=subject, firm=firm, key=key, user=user)
    read = partial(trail.changes, venue, caller, wanted)
    return await listed("register-trail", RegisterChange, read, paging, format)


@router.get("/calendar", response_model=Page[CalendarDay])
async def get_calendar(venue: TheVenue, _: Caller, month: Month, paging: Paging) -> Shaped:
    """The month's days, with the operator's overrides."""
    return paging.page(days_of(venue.register, month))


@router.get("/keys", response_model=Page[PublicKey])
async def list_keys(venue: TheVenue, paging: Paging) -> Shaped:
    """Every key that the venue has signed with. The last is the current one."""
    keys = venue.register.public_keys.items()
    return paging.page([PublicKey(id=id, public_key=key) for id, key in keys])

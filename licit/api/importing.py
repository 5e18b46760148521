"""Importing a file into the register, and the links with which its users set their passwords."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel

from licit.services.register import importing, password_links
from licit.services.register.importing import Imported, ImportedRow, Options
from licit.services.register.password_links import FirstPassword, PasswordLink
from licit.web.bodies import TAKES_A_FILE
from licit.web.lists import AS_FILES, FileFormat, list_download, reading
from licit.web.parameters import Caller, Key, Name, TheVenue, address

router = APIRouter(prefix="/v1", tags=["register"])


class PasswordSet(BaseModel):
    username: str


@router.post(
    "/register/import", response_model=Imported, responses=AS_FILES, openapi_extra=TAKES_A_FILE
)
async def import_records(
    request: Request,
    venue: TheVenue,
    caller: Caller,
    key: Key,
    dry_run: Annotated[bool, Query(description="Check the file, and store nothing.")] = False,
    new_links: Annotated[
        bool, Query(description="Replace the links of its users who have no password yet.")
    ] = False,
    format: Literal["json", FileFormat] = "json",
) -> Imported | Response:
    """The body is a CSV or xlsx file of records. It adds all that are new, or none."""
    options = Options(str(request.base_url), dry_run, new_links)
    done = await importing.upload(venue, caller, await request.body(), options, key)
    if format == "json":
        return done
    return await list_download("import", ImportedRow, reading(done.items), format)


@router.post("/users/{username}/password-link", status_code=201)
async def new_password_link(
    request: Request, venue: TheVenue, caller: Caller, key: Key, username: Name
) -> PasswordLink:
    """For a user who has no password yet. Any earlier link stops working."""
    return await password_links.renew(venue, caller, username, str(request.base_url), key)


@router.post("/password-links/use")
async def use_password_link(
    request: Request, venue: TheVenue, key: Key, body: FirstPassword
) -> PasswordSet:
    """Set a first password. It needs no login."""
    return PasswordSet(username=await password_links.use(venue, body, key, address(request)))

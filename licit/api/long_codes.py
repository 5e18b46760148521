"""A firm's long codes. Only the firm itself and the exchange's staff can see them."""

import asyncio
from collections import Counter
from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import Field

from domain.long_codes import LongCode, Subject
from domain.messages import Actor, Role
from domain.rules import Rule
from domain.values import CODE, Code, Value
from infrastructure.answers import Write
from infrastructure.long_codes import LongCodes
from infrastructure.store.stream import scoped
from licit.api.parameters import Caller, Key, Page, Paging, TheVenue
from licit.services.permissions import require_role
from licit.services.venue import Venue

router = APIRouter(prefix="/v1/long-codes", tags=["exports"])


class Upload(Value):
    firm: Code
    codes: Annotated[list[LongCode], Field(min_length=1, max_length=1000)]


class Erasure(Subject):
    firm: Code


class Changed(Value):
    count: int


def _table(venue: Venue, caller: Actor, firm: str, *staff: Role) -> LongCodes:
    if caller.firm != firm:
        require_role(caller, *staff)
    venue.register.firm(firm)
    return LongCodes(venue.store)


def _write(caller: Actor, key: str, body: Value) -> Write:
    return Write(f"long-codes {scoped(caller, key)}", body.model_dump_json(exclude_defaults=True))


@router.get("", response_model=Page[LongCode])
async def list_long_codes(
    venue: TheVenue, caller: Caller, paging: Paging, firm: Annotated[str, Query(pattern=CODE)]
) -> Any:
    table = _table(venue, caller, firm, "operator", "auditor")
    return paging.page(await asyncio.to_thread(table.of, firm))


@router.post("")
async def upload_long_codes(venue: TheVenue, caller: Caller, key: Key, body: Upload) -> Changed:
    """All or none. Each replaces the one of the same subject and `valid_from`."""
    table = _table(venue, caller, body.firm, "operator")
    [((label, day), times)] = Counter((c.label, c.valid_from) for c in body.codes).most_common(1)
    if times > 1:
        raise Rule.INVALID_VALUE.refuse(f"{label} is given {times} times from {day}", "codes")
    write = _write(caller, key, body)
    count = await venue.long_codes_lane.run(table.put, body.firm, body.codes, write)
    return Changed(count=count)


@router.post("/erase")
async def erase_long_codes(venue: TheVenue, caller: Caller, key: Key, body: Erasure) -> Changed:
    """Erase every period of one short code or trader. Later exports list it as missing."""
    table = _table(venue, caller, body.firm, "operator")
    write = _write(caller, key, body)
    count = await venue.long_codes_lane.run(table.erase, body.firm, body.label, write)
    return Changed(count=count)

"""The routes whose body is a command as it stands."""

from inspect import getdoc
from typing import Any

from fastapi import APIRouter

from domain.core.messages import Command
from licit.api.parameters import Caller, Done, Key, Name, TheVenue
from licit.api.register import Recorded
from licit.runtime.venue import accepted
from licit.services.catalogue import ON_AN_AUCTION, ON_THE_REGISTER
from licit.services.register import clashes
from licit.services.register.participants import change_register

router = APIRouter(prefix="/v1")


def without_body(kind: type[Command]) -> Any:
    """A command with no required field needs no body."""
    return ... if any(field.is_required() for field in kind.model_fields.values()) else kind()


def _on_an_auction(kind: Any) -> Any:
    async def route(
        venue: TheVenue,
        caller: Caller,
        auction: Name,
        key: Key,
        command: kind = without_body(kind),  # noqa: B008
    ) -> Done:
        return Done.of(accepted(await venue.act(caller, auction, command, key)))

    return route


def _on_the_register(kind: Any) -> Any:
    async def route(venue: TheVenue, caller: Caller, key: Key, command: kind) -> Recorded:
        done = Done.of(await change_register(venue, caller, command, key))
        warnings = await clashes.warnings(venue, command)
        return Recorded(**vars(done), warnings=list(map(str, warnings)))

    return route


def _add(path: str, kind: type[Command], route: Any, tag: str) -> None:
    name = kind.TYPE.rpartition(".")[0]
    router.post(path, status_code=201, name=name, description=getdoc(kind), tags=[tag])(route)


for path, kind in ON_AN_AUCTION.items():
    _add(f"/auctions/{{auction}}/{path}", kind, _on_an_auction(kind), "auctions")
for path, kind in ON_THE_REGISTER.items():
    _add(f"/{path}", kind, _on_the_register(kind), "register")

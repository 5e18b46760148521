"""The routes whose body is a command as it stands. One factory makes them all."""

import re
from collections.abc import Awaitable, Callable, Mapping
from functools import partial
from inspect import Parameter, Signature, getdoc, signature

from fastapi import APIRouter

from domain.core.messages import Command
from licit.api.register import Recorded
from licit.runtime.venue import accepted
from licit.services.commands import ON_AN_AUCTION, ON_THE_REGISTER, give
from licit.services.register import clashes
from licit.web.parameters import Caller, Done, Key, Name, TheVenue

router = APIRouter(prefix="/v1")


def offer(
    router: APIRouter, prefix: str, commands: Mapping[str, type[Command]], *tags: str
) -> None:
    """The prefix's placeholder names the stream. The register's has none."""
    placeholders = re.findall(r"{(\w+)}", prefix)
    for path, kind in commands.items():
        router.add_api_route(
            f"{prefix}/{path}",
            _route(kind, placeholders),
            methods=["POST"],
            status_code=201,
            name=kind.TYPE.rpartition(".")[0],
            description=getdoc(kind),
            tags=[*tags],
        )


def _route(kind: type[Command], placeholders: list[str]) -> Callable[..., Awaitable[Done]]:
    async def route(
        venue: TheVenue, caller: Caller, key: Key, command: Command, **named: str
    ) -> Done:
        name = "".join(named.values())
        done = Done.of(accepted(await give(venue, caller, name, command, key)))
        if named:
            return done
        return Recorded(
            **dict(done), warnings=list(map(str, await clashes.warnings(venue, command)))
        )

    # FastAPI reads what to pass from the signature. With no required field, no body is needed.
    *usual, _, _ = signature(route).parameters.values()
    needs_body = not placeholders or any(f.is_required() for f in kind.model_fields.values())
    own = partial(Parameter, kind=Parameter.KEYWORD_ONLY)
    body = own("command", annotation=kind, default=Parameter.empty if needs_body else kind())
    parameters = [*usual, *(own(name, annotation=Name) for name in placeholders), body]
    answer = Done if placeholders else Recorded
    route.__signature__ = Signature(parameters, return_annotation=answer)  # type: ignore[attr-defined]
    return route


offer(router, "/auctions/{auction}", ON_AN_AUCTION, "auctions")
offer(router, "", ON_THE_REGISTER, "register")

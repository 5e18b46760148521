"""Refusing what a route would not read. A filter that is ignored gives a misleading answer."""

from collections.abc import Iterator
from typing import get_origin

from fastapi import Request
from fastapi.dependencies.models import Dependant
from pydantic import BaseModel

from domain.core.phrases import phrase
from domain.core.refusals import MOST_FAULTS, Fault, Rule, refuse_if_any

NO_BODY = (b"", b"{}", b"null")


async def refuse_leftovers(request: Request) -> None:
    route = request.scope["route"]
    takes_one = route.body_field or "requestBody" in (route.openapi_extra or ())
    if not takes_one and request.scope["body"].removesuffix(b"\n") not in NO_BODY:
        raise Rule.INVALID_VALUE.refuse("is not taken by this route", "body")
    if request.scope["query_string"]:
        refuse_if_any(_query_faults(request, dict(_parameters(route.dependant))))


def _query_faults(request: Request, known: dict[str, object]) -> Iterator[Fault]:
    given = request.query_params
    for name in list(given)[:MOST_FAULTS]:
        if name not in known:
            taken = (
                phrase("these are: {names}", names=", ".join(sorted(known)))
                if known
                else phrase("it takes none")
            )
            yield Rule.INVALID_VALUE.fault(
                "is not a parameter of this route; {taken}", name[:100] or "query", taken=taken
            )
        elif len(set(given.getlist(name))) > 1 and get_origin(known[name]) is not list:
            yield Rule.INVALID_VALUE.fault("is given more than once", name)


def _parameters(dependant: Dependant) -> Iterator[tuple[str, object]]:
    """The name and type of each query parameter."""
    for parameter in dependant.query_params:
        kind = parameter.field_info.annotation
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            yield from ((f.alias or name, f.annotation) for name, f in kind.model_fields.items())
        else:
            yield parameter.alias, kind
    for other in dependant.dependencies:
        yield from _parameters(other)

"""A record's stored bytes: one line of canonical JSON that holds its own hash."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator
from dataclasses import is_dataclass
from datetime import datetime
from decimal import Decimal
from functools import cache, lru_cache
from hashlib import sha256
from operator import attrgetter
from typing import Annotated, Any

import msgspec
import orjson

import infrastructure.kinds  # noqa: F401
from domain.core.messages import EVENTS, Actor, Context, Event, Origin, Refusal, Role
from domain.core.record import GENESIS, Cause, Record
from domain.core.stored import defaults_of, event_reader
from domain.core.values import Value
from infrastructure.errors import Damaged, StoreError

_CANONICAL = orjson.OPT_SORT_KEYS | orjson.OPT_UTC_Z | orjson.OPT_PASSTHROUGH_DATACLASS
_LINE = b'{"event":%b,"hash":"%b"}'
_BODY = slice(len('{"event":'), -len(f',"hash":"{GENESIS}"}}'))


def _plain(value: object) -> Any:
    if type(value) is Decimal:
        return format(value, "f")
    if isinstance(value, Value):
        return (
            _without_unused(value.__dict__.copy(), type(value)) if value.LATER else value.__dict__
        )
    kind: type = type(value)
    if is_dataclass(value):
        names, values = _fields_of(kind)
        return _without_unused(dict(zip(names, values(value), strict=True)), kind)
    raise TypeError(f"{type(value).__name__} cannot be stored")


def _without_unused(fields: dict[str, object], kind: type) -> dict[str, object]:
    for name, default in _later_defaults(kind):
        if fields[name] == default:
            del fields[name]
    return fields


@cache
def _fields_of(kind: type) -> tuple[list[str], Callable[[object], tuple[object, ...]]]:
    names = [field.name for field in dataclasses.fields(kind)]
    return names, attrgetter(*names)


@cache
def _later_defaults(kind: type) -> list[tuple[str, object]]:
    return [(name, defaults_of(kind)[name]) for name in getattr(kind, "LATER", ())]


def canonical(value: object) -> bytes:
    """UTF-8 JSON with sorted keys and no spaces. Decimals are strings and times are UTC."""
    return orjson.dumps(value, _plain, _CANONICAL)


def seal(body: bytes) -> tuple[str, bytes]:
    """An event's hash, and its line."""
    digest = sha256(body).hexdigest()
    return digest, _LINE % (body, digest.encode())


def encode(
    stream: str,
    version: int,
    previous: str,
    event: Event,
    context: Context,
    recorded: datetime,
    cause: Cause | None,
) -> Record:
    at, actor, origin = context.at, context.actor, context.origin
    data = _without_unused(event.__dict__.copy(), type(event)) if event.LATER else event.__dict__
    body = {
        "actor": {"firm": actor.firm, "role": actor.role, "user": actor.user},
        "at": at,
        "cause": cause,
        "data": data,
        "origin": origin,
        "previous": previous,
        "recorded": recorded,
        "stream": stream,
        "type": event.TYPE,
        "version": version,
    }
    if isinstance(event, Refusal):
        body |= _with_wordings_apart(event, data)
    digest, line = seal(canonical(body))
    events, key = (cause["events"], cause["key"]) if cause else (0, None)
    return Record(
        stream, version, at, recorded, origin, actor, event, events, key, previous, digest, line
    )


def _with_wordings_apart(refusal: Refusal, fields: dict[str, object]) -> dict[str, object]:
    """They are for display, and no part of the fact, whose type and shape others rely on."""
    data = fields | {"faults": [fault.model_dump() for fault in refusal.faults]}
    wordings = [fault.wording and fault.wording.__dict__ for fault in refusal.faults]
    return {"data": data, "wordings": wordings} if any(wordings) else {"data": data}


class _Actor(msgspec.Struct, frozen=True, gc=False):
    user: str
    role: Role
    firm: str | None


class _Cause(msgspec.Struct, gc=False):
    events: Annotated[int, msgspec.Meta(gt=0, lt=2**31)]
    key: str | None


class _Body(msgspec.Struct, gc=False):
    stream: str
    version: int
    at: datetime
    recorded: datetime
    origin: Origin
    actor: _Actor
    type: str
    data: msgspec.Raw
    cause: _Cause | None
    previous: str
    wordings: list[Any] | None = None


_read_body = msgspec.json.Decoder(_Body).decode


@lru_cache(maxsize=10_000)
def _actor(read: _Actor) -> Actor:
    return Actor(read.user, read.role, read.firm)


def decode(stream: str, version: int, line: bytes, head: str | None = None) -> Record:
    """Read a line that should be this event of this stream, and follow the one with that hash."""
    # SQLite lets an edit turn the bytes into something else.
    text = line[_BODY] if isinstance(line, bytes) else b""
    digest, sealed = seal(text)
    if not text or line != sealed:
        raise Damaged(stream, version, "its bytes do not match its hash")
    try:
        body = _read_body(text)
        if body.version != version or body.stream != stream:
            found = f"event {body.version} of {body.stream}"
            raise Damaged(stream, version, f"is missing; {found} is in its place")
        kind: type | None = EVENTS.get(body.type)
        if kind is None:
            raise StoreError(
                f"{stream}, event {version}, is of a type from a newer version of Licit"
            )
        if head is not None and body.previous != head:
            raise Damaged(stream, version, "does not follow from the event before it")
        # orjson reads a number that it could not have written as a float, which no field takes.
        data, cause = orjson.loads(bytes(body.data)), body.cause
        if body.wordings is not None:
            for fault, wording in zip(data["faults"], body.wordings, strict=True):
                fault["wording"] = wording
        return Record(
            stream,
            version,
            body.at,
            body.recorded,
            body.origin,
            _actor(body.actor),
            event_reader(kind)(data),
            cause.events if cause else 0,
            cause.key if cause else None,
            body.previous,
            digest,
            line,
        )
    except (msgspec.DecodeError, RecursionError, ValueError, KeyError, TypeError) as error:
        raise Damaged(stream, version, "is not a well-formed event") from error


def decode_chain(stream: str, lines: Iterable[bytes], after: int = 0) -> Iterator[Record]:
    """Read consecutive events, and check that each names the one before it."""
    head = None if after else GENESIS
    for version, line in enumerate(lines, after + 1):
        record = decode(stream, version, line, head)
        head = record.hash
        yield record

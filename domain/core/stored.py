"""Reading what was stored. It holds a value to its shape, and to none of the checks of entry.

Those checks change between versions, and some refuse their own result. A fact stays readable.
"""

from collections.abc import Callable
from dataclasses import MISSING, fields, is_dataclass
from decimal import Decimal
from functools import cache, partial, reduce
from operator import or_
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

import msgspec
from msgspec.structs import asdict
from pydantic import AfterValidator, ConfigDict, Field, StringConstraints, TypeAdapter, with_config
from typing_extensions import TypedDict

from domain.core.messages import Event
from domain.core.values import Value, unchecked

V = TypeVar("V", bound=Value)

# A snapshot may have a short exponent. A long one, which only a forger writes, could take hours.
_DIGITS = r"^-?[0-9]{1,100}(\.[0-9]{1,100})?(E[+-][0-9]{1,2})?$"
_Decimal = Annotated[str, StringConstraints(pattern=_DIGITS), AfterValidator(Decimal)]


def stored(kind: type[V], data: object) -> V:
    """A value from its JSON. Raises `ValueError` if that has another shape."""
    value: V = _reader(kind)(data)
    return value


@cache
def event_reader(kind: Any) -> Callable[[object], Event]:
    """As `stored`, and fit for a replay: msgspec checks the plain fields, and pydantic the rest."""
    hints = get_type_hints(kind)
    shapes = [
        (f.name, _outline(hints[f.name]), msgspec.NODEFAULT if f.default is MISSING else f.default)
        for f in fields(kind)
    ]
    outline = msgspec.defstruct(kind.__name__, shapes, kw_only=True, forbid_unknown_fields=True)
    rest = [(name, _reader(hints[name])) for name, shape, _ in shapes if shape != hints[name]]

    def read(data: object) -> Event:
        try:
            found = asdict(msgspec.convert(data, outline))
        except msgspec.ValidationError as error:
            raise ValueError(f"is no {kind.__name__}") from error
        for name, reader in rest:
            if found[name] is not None:
                found[name] = reader(found[name])
        event: Event = object.__new__(kind)
        object.__setattr__(event, "__dict__", found)
        return event

    return read


def _outline(hint: Any) -> Any:
    """Where JSON has no such type, this checks only whether the field may be null."""
    if get_origin(hint) in (Union, UnionType):
        return reduce(or_, map(_outline, get_args(hint)))
    is_plain = hint in (str, int, bool, NoneType) or get_origin(hint) is Literal
    return hint if is_plain else str | list | dict


@cache
def _reader(kind: Any) -> Callable[[object], Any]:
    return TypeAdapter(_shape(kind)).validator.validate_python


def _shape(hint: Any) -> Any:
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return reduce(or_, map(_shape, parts))
    if origin in (tuple, list, dict):
        return origin[tuple(map(_shape, parts))]
    if isinstance(hint, type) and issubclass(hint, Value):
        return _object(hint, hint.model_fields, defaults_of(hint), partial(unchecked, hint))
    if isinstance(hint, type) and is_dataclass(hint):
        later = {name: defaults_of(hint)[name] for name in getattr(hint, "LATER", ())}
        return _object(
            hint, [field.name for field in fields(hint)], later, lambda read: hint(**read)
        )
    return _Decimal if hint is Decimal else hint


def defaults_of(kind: Any) -> dict[str, Any]:
    """Of a `Value` or a dataclass."""
    if issubclass(kind, Value):
        return {name: f.default for name, f in kind.model_fields.items() if not f.is_required()}
    return {f.name: f.default for f in fields(kind) if f.default is not MISSING}


def _object(kind: type, names: Any, defaults: dict[str, Any], make: Callable[[Any], Any]) -> Any:
    # `get_type_hints` drops what `Annotated` adds to a type, which is where the checks are.
    hints = get_type_hints(kind)
    shapes = {name: _shape(hints[name]) for name in names}
    shapes |= {name: Annotated[shapes[name], Field(default=v)] for name, v in defaults.items()}
    plain = TypedDict(kind.__name__, shapes)  # type: ignore[misc]
    return Annotated[with_config(ConfigDict(extra="forbid"))(plain), AfterValidator(make)]

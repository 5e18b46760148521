"""Views and rows as bytes, and back, by their classes' type hints.

`freeze` copies what can change and shares the rest, so it is quick enough for the event loop. The
slow part, `encode`, can then run in a thread while the view goes on.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from hashlib import sha256
from itertools import islice
from operator import attrgetter
from time import sleep
from types import GenericAlias, UnionType
from typing import Any, NamedTuple, TypeVar, Union, get_args, get_origin, get_type_hints

import msgspec
from msgspec.structs import replace

from domain.core.stored import stored
from domain.core.values import Value

T = TypeVar("T")
AT_A_TIME, PAUSE_SECONDS = 1_000, 0.003


def freeze(value: object) -> object:
    """A copy that nothing changes. Two are equal if the values were, and in the same order."""
    kind: type = type(value)
    return _shape(kind).freeze(value)


def copy(value: T) -> T:
    """It shares only what cannot change, and takes a fraction of the time of loading it again."""
    return _thawed(type(value), freeze(value))


def _thawed(kind: type[T], frozen: object) -> T:
    plain: type = kind
    value: T = _shape(plain).thaw(frozen)
    return value


def encode(frozen: object) -> bytes:
    return _ENCODER.encode(frozen)


def as_texts(kind: type[T], values: Iterable[T]) -> Iterator[str]:
    """Each frozen and encoded. For many rows, since no Python runs for one that cannot change."""
    plain: type = kind
    freeze = _shape(plain).freeze
    frozen = values if freeze is _as_it_is else map(freeze, values)
    return map(bytes.decode, map(_ENCODER.encode, frozen))


def decode(kind: type[T], data: bytes | str | msgspec.Raw) -> T:
    """Raises `ValueError` if the data has another shape."""
    plain: type = kind
    try:
        return _thawed(kind, _decoder(plain).decode(data))
    except (msgspec.DecodeError, LookupError) as error:
        raise ValueError(f"is no {kind.__name__}") from error


@cache
def fingerprint(*hints: object) -> str:
    """It changes with the name or the type of any field, however deep."""
    return sha256(" ".join(map(_outline, hints)).encode()).hexdigest()[:16]


def _outline(hint: object) -> str:
    if parts := [_outline(part) for part in get_args(hint)]:
        origin = get_origin(hint)
        return f"{origin.__name__}{parts}" if origin in _CONTAINERS else str(sorted(parts))
    if named := _fields(hint):
        return " ".join(f"({name} {_outline(part)})" for name, part in named.items())
    return str(getattr(hint, "__name__", hint))


def _fields(hint: Any) -> dict[str, Any]:
    if not isinstance(hint, type):
        return {}
    if is_dataclass(hint):
        names = [field.name for field in fields(hint)]
    elif issubclass(hint, Value):
        names = list(hint.model_fields)
    else:
        names = list(getattr(hint, "_fields", ()) or getattr(hint, "__struct_fields__", ()))
    hints = get_type_hints(hint) if names else {}
    return {name: hints[name] for name in names}


class _Many:
    """Encoded a slice at a time, with pauses.

    No other thread runs during one call of the encoder. And a thread that never rests takes the
    interpreter back whenever the event loop lets go of it, which is several times for each answer.
    """

    def __init__(self, items: Collection[object]) -> None:
        self.items = items

    def __iter__(self) -> Iterator[object]:
        return iter(self.items)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Many) and self.items == other.items


def _spelt_out(value: object) -> object:
    if isinstance(value, Value):
        return value.__dict__
    if isinstance(value, _Many):
        items, parts = iter(value), []
        while some := list(islice(items, AT_A_TIME)):
            parts.append(encode(some)[1:-1])
            if len(some) == AT_A_TIME:
                sleep(PAUSE_SECONDS)
        return msgspec.Raw(b"[%b]" % b",".join(parts))
    raise TypeError(f"{type(value).__name__} cannot be frozen")


_ENCODER = msgspec.json.Encoder(enc_hook=_spelt_out)


@cache
def _decoder(kind: type) -> msgspec.json.Decoder[Any]:
    return msgspec.json.Decoder(
        _shape(kind).frozen, dec_hook=lambda k, v: v if k is object else stored(k, v)
    )


def _as_it_is(value: T) -> T:
    return value


class _Shape(NamedTuple):
    frozen: Any
    """The type of the frozen value, for the decoder."""
    freeze: Callable[[Any], Any] = _as_it_is
    thaw: Callable[[Any], Any] = _as_it_is


_CONTAINERS = (dict, defaultdict, Counter, list, set, frozenset, tuple)


@cache
def _shape(hint: Any) -> _Shape:
    """Values, tuples, structs and frozen dataclasses are taken to hold nothing that can change."""
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (dict, defaultdict, Counter):
        return _mapping(origin, parts[0], int if origin is Counter else parts[1])
    if origin in (list, set):
        return _collection(origin, _shape(parts[0]))
    if origin in (Union, UnionType) and any(_shape(part).freeze is not _as_it_is for part in parts):
        return _one_of(parts)
    if isinstance(hint, type) and is_dataclass(hint) and not hint.__dataclass_params__.frozen:  # type: ignore[attr-defined]
        return _dataclass(hint)
    if isinstance(hint, type) and issubclass(hint, msgspec.Struct):
        return _Shape(hint) if hint.__struct_config__.frozen else _Shape(hint, replace)
    return _Shape(hint)


def _mapping(origin: Any, key: Any, value: Any) -> _Shape:
    """As pairs, which keep any key and its order."""
    frozen, freeze, thaw = _shape(value)

    def to_pairs(mapping: dict[object, object]) -> _Many:
        values = mapping.values() if freeze is _as_it_is else map(freeze, mapping.values())
        return _Many(list(zip(mapping, values, strict=True)))

    def from_pairs(pairs: list[tuple[object, object]]) -> object:
        plain = {key: thaw(value) for key, value in pairs}
        return origin(get_origin(value) or value, plain) if origin is defaultdict else origin(plain)

    return _Shape(GenericAlias(list, GenericAlias(tuple, (key, frozen))), to_pairs, from_pairs)


def _collection(origin: Any, item: _Shape) -> _Shape:
    frozen, freeze, thaw = item
    return _Shape(
        GenericAlias(list, frozen),
        lambda items: _Many(origin(items if freeze is _as_it_is else map(freeze, items))),
        lambda items: origin(map(thaw, items)),
    )


def _one_of(kinds: Sequence[type]) -> _Shape:
    """With its class's name, as when each rule set has a state of its own."""
    by_name = {kind.__name__: kind for kind in kinds}

    def thaw(pair: tuple[str, object]) -> object:
        kind, frozen = by_name[pair[0]], pair[1]
        return decode(kind, frozen) if isinstance(frozen, msgspec.Raw) else _thawed(kind, frozen)

    return _Shape(tuple[str, msgspec.Raw], lambda v: (type(v).__name__, freeze(v)), thaw)


def _dataclass(kind: Any) -> _Shape:
    """As a tuple of its fields. `__post_init__` makes again whatever follows from them."""
    shapes = {name: _shape(hint) for name, hint in _fields(kind).items()}
    changing = [(n, s) for n, s in enumerate(shapes.values()) if s.freeze is not _as_it_is]
    finish = getattr(kind, "__post_init__", _as_it_is)

    def to_tuple(value: object) -> tuple[object, ...]:
        values = [getattr(value, name) for name in shapes]
        for index, shape in changing:
            values[index] = shape.freeze(values[index])
        return tuple(values)

    def from_tuple(frozen: Sequence[object]) -> object:
        value, values = object.__new__(kind), list(frozen)
        for index, shape in changing:
            values[index] = shape.thaw(values[index])
        for name, part in zip(shapes, values, strict=True):
            setattr(value, name, part)
        finish(value)
        return value

    frozen = GenericAlias(tuple, tuple(shape.frozen for shape in shapes.values()))
    is_flat = len(shapes) > 1 and not changing
    return _Shape(frozen, attrgetter(*shapes) if is_flat else to_tuple, from_tuple)

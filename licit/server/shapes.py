"""What a JSON body may look like, checked before any field is.

Validation finds every fault of every item, so its cost is bounded here, for all routes at once.
"""

import json
from collections import Counter
from collections.abc import Iterable

from domain.core.phrases import Phrase, phrase
from domain.core.refusals import Refused, Rule

MOST_VALUES, MOST_DEPTH = 35_000, 20
MOST_KEYS, MOST_KEY_CHARACTERS = 5_000, 200
MOST_OBJECTS_IN_A_LIST, MOST_NAMES_IN_A_LIST = 1_000, 10_000


def plain_json(body: bytes) -> object:
    """What is not JSON at all is the route's to refuse, and gives the parser's `ValueError`."""
    # Each value but the first follows one of these. No text field holds many thousands of them.
    values = body.count(b",") + body.count(b"[") + body.count(b"{")
    if values > MOST_VALUES:
        raise _refused(phrase("may hold at most {most} values", most=MOST_VALUES))
    try:
        read = _STRICT.decode(body.decode(json.detect_encoding(body), "surrogatepass"))
    except RecursionError:
        raise _too_deep() from None
    except ValueError as error:
        return error
    if values > MOST_DEPTH or len(body) > MOST_KEY_CHARACTERS:
        _require_bounds(read, ())
    return read


def _require_bounds(value: object, path: tuple[object, ...]) -> None:
    if isinstance(value, dict):
        if len(value) > MOST_KEYS:
            raise _refused(phrase("may have at most {most} keys", most=MOST_KEYS), *path)
        if max(map(len, value), default=0) > MOST_KEY_CHARACTERS:
            raise _refused(
                phrase("may have keys of at most {most} characters", most=MOST_KEY_CHARACTERS),
                *path,
            )
        parts: Iterable[tuple[object, object]] = value.items()
    elif isinstance(value, list):
        most = MOST_OBJECTS_IN_A_LIST if dict in map(type, value) else MOST_NAMES_IN_A_LIST
        if len(value) > most:
            raise _refused(phrase("should have at most {most} items", most=most), *path)
        parts = enumerate(value)
    else:
        return
    if len(path) == MOST_DEPTH:
        raise _too_deep()
    for name, part in parts:
        if isinstance(part, dict | list):
            _require_bounds(part, (*path, name))


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """Of two prices, a parser would keep the last."""
    if len(unique := dict(pairs)) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise _refused(phrase("is given more than once"), key)
    return unique


_STRICT = json.JSONDecoder(object_pairs_hook=_without_repeats)


def _too_deep() -> Refused:
    return _refused(phrase("may be nested at most {most} deep", most=MOST_DEPTH))


def _refused(why: Phrase, *path: object) -> Refused:
    field = ".".join(map(str, path))[:100].encode(errors="replace").decode()
    return Rule.INVALID_VALUE.refuse(why, field or "body")

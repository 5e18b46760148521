"""A file with one JSON value a line."""

import json
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from pathlib import Path

from infrastructure.files.rows import MAX_MEGABYTES
from infrastructure.files.text import lines_of, quoted, read_text

MAX_VALUES = 5_000_000
"""In memory a value may take thirty times what it does in a file."""
MAX_DEPTH = 32
TOO_DEEP = f"is nested deeper than the limit of {MAX_DEPTH} levels"
TOO_LONG = "holds a number that is too long"


class _BadKeys(ValueError):
    pass


def json_lines(path: Path) -> Iterator[tuple[int, str]]:
    return numbered(read_text(path, MAX_MEGABYTES))


def numbered(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not empty."""
    lines = enumerate(lines_of(text), 1)
    return ((number, line.removesuffix("\n")) for number, line in lines if not line.isspace())


def check_size(text: str) -> None:
    if sum(map(text.count, ",[{")) > MAX_VALUES:
        raise ValueError(f"holds more than the limit of {MAX_VALUES:,} values")


def parse_json(text: str, most_keys: int = MAX_VALUES) -> object:
    """Exactly: no number passes through a float. Raises `ValueError` with the cause."""
    check_size(text)
    try:
        value = json.loads(text, parse_float=Decimal, object_pairs_hook=partial(_object, most_keys))
    except _BadKeys:
        raise
    except json.JSONDecodeError as error:
        line = f"line {error.lineno}, " if "\n" in text else ""
        raise ValueError(f"is not JSON: {error.msg} at {line}column {error.colno}") from None
    except RecursionError:
        raise ValueError(TOO_DEEP) from None
    except (ValueError, ArithmeticError):
        raise ValueError(TOO_LONG) from None
    _check_depth(value)
    return value


def _check_depth(value: object) -> None:
    level = [value]
    for _ in range(MAX_DEPTH + 1):
        nested = [found for found in level if isinstance(found, list | dict)]
        if not nested:
            return
        level = [inner for n in nested for inner in (n.values() if isinstance(n, dict) else n)]
    raise ValueError(TOO_DEEP)


def _object(most_keys: int, pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(pairs) > most_keys:
        raise _BadKeys(f"has an object with more than the limit of {most_keys:,} keys")
    fields: dict[str, object] = {}
    for key, value in pairs:
        if key in fields:
            raise _BadKeys(f"gives {quoted(key)} twice")
        fields[key] = value
    return fields

"""A file with one JSON value a line."""

import json
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from infrastructure.files.table import MAX_MEGABYTES
from infrastructure.files.text import decode, quoted, read_bytes


class _RepeatedKey(ValueError):
    pass


def json_lines(path: Path) -> Iterator[tuple[int, str]]:
    text = decode(read_bytes(path, MAX_MEGABYTES), path)
    return ((number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip())


def parse_json(text: str) -> object:
    """Exactly: no number passes through a float. Raises `ValueError` with the cause."""
    try:
        return json.loads(text, parse_float=Decimal, object_pairs_hook=_object)
    except _RepeatedKey:
        raise
    except json.JSONDecodeError as error:
        line = f"line {error.lineno}, " if "\n" in text else ""
        raise ValueError(f"is not JSON: {error.msg} at {line}column {error.colno}") from None
    except (ValueError, ArithmeticError, RecursionError):
        raise ValueError("holds a value that is too long or too deeply nested") from None


def _object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields: dict[str, object] = {}
    for key, value in pairs:
        if key in fields:
            raise _RepeatedKey(f"gives {quoted(key)} twice")
        fields[key] = value
    return fields

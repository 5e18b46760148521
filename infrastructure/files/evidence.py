"""Receipts, checkpoints and public keys, as their holders keep them."""

import os
import re
from pathlib import Path

from infrastructure.errors import InputError
from infrastructure.files.json_lines import check_size, numbered, parse_json
from infrastructure.files.text import quoted, read_text

MAX_MEGABYTES = 200
PUBLIC_KEY = re.compile(r"\b[0-9a-fA-F]{64}\b")


def read_json(path: Path) -> list[object]:
    """One value, or one on each line."""
    text = read_text(path, MAX_MEGABYTES)
    try:
        check_size(text)
        return _values(text)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _values(text: str) -> list[object]:
    values = []
    for number, line in numbered(text):
        try:
            values.append(parse_json(line))
        except ValueError as error:
            if values:
                raise ValueError(f"line {number}: {error}") from None
            return [parse_json(text)]
    return values


def read_receipts(path: Path) -> list[dict[str, object]]:
    """Receipts on their own, in a list, or inside the answers that they came in."""
    found, waiting = [], read_json(path)[::-1]
    while waiting:
        value = waiting.pop()
        if isinstance(value, list):
            waiting += reversed(value)
        elif isinstance(value, dict) and value.keys() & {"signature", "key_id"}:
            found.append(value)
        elif isinstance(value, dict):
            waiting += (value.get(name) for name in ("receipt", "receipts", "items"))
    if not found:
        raise InputError(f"{path}: holds no receipt")
    return found


def read_checkpoint(path: Path) -> dict[str, object]:
    values = read_json(path)
    if len(values) != 1 or not isinstance(values[0], dict) or "checkpoint" not in values[0]:
        raise InputError(f"{path}: is not a checkpoint")
    return values[0]


def read_public_keys(given: str) -> list[str]:
    """A key's 64 hexadecimal digits, or a file that holds keys, such as `licit keys` prints."""
    text = given
    # Unlike Path.is_file, this does not raise on what no file could be named.
    if not PUBLIC_KEY.fullmatch(given.strip()) and os.path.isfile(given):  # noqa: PTH113
        text = read_text(Path(given), 1)
    if keys := PUBLIC_KEY.findall(text):
        return [key.lower() for key in keys]
    raise InputError(
        f"--key: {quoted(given)} is no public key of 64 hexadecimal digits, nor a file of them"
    )

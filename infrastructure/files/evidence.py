"""Receipts, checkpoints and public keys, as their holders keep them."""

import os
import re
from pathlib import Path
from typing import Any

from infrastructure.errors import InputError
from infrastructure.files.json_lines import parse_json
from infrastructure.files.text import decode, quoted, read_bytes

MAX_MEGABYTES = 200
PUBLIC_KEY = re.compile(r"\b[0-9a-fA-F]{64}\b")


def read_json(path: Path) -> list[Any]:
    """One value, or one on each line."""
    text = decode(read_bytes(path, MAX_MEGABYTES), path)
    values = []
    for number, line in enumerate(text.split("\n"), 1):
        try:
            values += [parse_json(line)] if line.strip() else []
        except ValueError as error:
            if values:
                raise InputError(f"{path}: line {number}: {error}") from None
            return [_whole(text, path)]
    return values


def _whole(text: str, path: Path) -> object:
    try:
        return parse_json(text)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def read_receipts(path: Path) -> list[dict[str, Any]]:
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


def read_checkpoint(path: Path) -> dict[str, Any]:
    values = read_json(path)
    if len(values) != 1 or not isinstance(values[0], dict) or "checkpoint" not in values[0]:
        raise InputError(f"{path}: is not a checkpoint")
    return values[0]


def read_public_keys(given: str) -> list[str]:
    """A key's 64 hexadecimal digits, or a file that holds keys, such as `licit keys` prints."""
    text = given
    # Unlike Path.is_file, this does not raise on what no file could be named.
    if not PUBLIC_KEY.fullmatch(given.strip()) and os.path.isfile(given):  # noqa: PTH113
        text = decode(read_bytes(Path(given), 1), given)
    if keys := PUBLIC_KEY.findall(text):
        return [key.lower() for key in keys]
    raise InputError(
        f"--key: {quoted(given)} is no public key of 64 hexadecimal digits, nor a file of them"
    )

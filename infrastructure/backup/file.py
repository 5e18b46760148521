"""The backup file, which is the same for every database. Each line is JSON:

the format; the tables and each stream's length; any pages of the FIX sessions' tables;
the events as they are stored; a checksum.

The events come in the order of the log. Format 1 had stream after stream, and is read the same way.
"""

import re
from codecs import BOM_UTF8
from collections.abc import Container, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from hashlib import sha256
from itertools import chain, dropwhile, islice, pairwise, takewhile
from os import SEEK_END
from pathlib import Path
from typing import Annotated, BinaryIO

import orjson
from pydantic import BaseModel, FailFast, Field, ValidationError

from infrastructure.backup.contents import (
    CATALOG,
    MADE_WHEN_NEEDED,
    TABLES,
    Contents,
    Row,
    in_chains,
)
from infrastructure.backup.fix_sessions import Page, read_page
from infrastructure.errors import Damaged, InputError
from infrastructure.files.text import MEGABYTE, open_ordinary
from infrastructure.store.codec import canonical
from infrastructure.store.store import Purpose

VERSION = 2
"""Raise it with the store's `FORMAT`."""
MAX_LINE_MEGABYTES = 1_000
"""Neither database holds a longer event."""
MAX_LINES_PER_MEGABYTE = 20_000
"""Each event holds two hashes, so fewer than 4,000 fit. A full page of rows is longer still."""
_FIRST_LINE = re.compile(rb'\{"format":"licit\.backup\.v([1-9][0-9]{0,5})"')
_KEPT = TABLES.keys() - {CATALOG}


class _Index(BaseModel):
    purpose: Purpose
    rows: dict[str, Annotated[list[Row], FailFast()]]
    streams: Annotated[list[tuple[str, Annotated[int, Field(gt=0, lt=2**31)]]], FailFast()]


def write_backup(contents: Contents, file: BinaryIO) -> None:
    index = {
        "purpose": contents.purpose,
        "rows": {table: rows for table, rows in contents.rows.items() if table in _KEPT},
        "streams": list(contents.versions.items()),
    }
    opening = canonical({"format": f"licit.backup.v{VERSION}"}), canonical(index)
    digest, pages = sha256(), (canonical(page._asdict()) for page in contents.sessions)
    for line in chain(opening, pages, (record.line for record in contents.records)):
        digest.update(line + b"\n")
        file.write(line + b"\n")
    file.write(_checksum(digest.hexdigest()) + b"\n")


def _checksum(digest: str) -> bytes:
    return canonical({"sha256": digest})


@contextmanager
def read_backup(path: Path) -> Iterator[Contents]:
    with open_ordinary(path) as file:
        _check_format(file, path)
        _check_lines(file, path)
        _check_sum(file, path)
        index = _index(next(islice(_lines(file), 1, None)), path)
        versions = dict(index.streams)
        records = in_chains(versions, _events(file, versions, path))
        yield Contents(index.purpose, index.rows, versions, records, _pages(file, versions, path))


def _pages(file: BinaryIO, versions: dict[str, int], path: Path) -> Iterator[Page]:
    for line in takewhile(_is_a_page, _after_the_index(file)):
        yield read_page(line, versions, path)


def _events(file: BinaryIO, listed: Container[str], path: Path) -> Iterator[tuple[str, bytes]]:
    for line in dropwhile(_is_a_page, _after_the_index(file)):
        yield _stream_of(line, listed, path), line


def _is_a_page(line: bytes) -> bool:
    return line.startswith(b'{"rows":')


def _after_the_index(file: BinaryIO) -> Iterator[bytes]:
    """And before the checksum."""
    return (line for line, _ in pairwise(islice(_lines(file), 2, None)))


def _lines(file: BinaryIO) -> Iterator[bytes]:
    """From the start. A copy made as text may have other line ends, and is as good."""
    file.seek(0)
    return filter(None, (line.removeprefix(BOM_UTF8).strip() for line in file))


def _check_format(file: BinaryIO, path: Path) -> None:
    found = _FIRST_LINE.match(file.read(100).removeprefix(BOM_UTF8).lstrip())
    if not found:
        raise InputError(f"{path} is not a file from `licit backup`; if it is packed, unpack it")
    if int(found[1]) > VERSION:
        raise InputError(f"{path} is from a newer version of Licit")


def _check_lines(file: BinaryIO, path: Path) -> None:
    """A backup may have any size, so it is its lines that are bounded, before one is held."""
    megabytes = 0
    for piece in iter(partial(file.read, MEGABYTE), b""):
        ends = piece.count(b"\n")
        if ends > MAX_LINES_PER_MEGABYTE:
            raise InputError(
                f"{path} has more than the limit of {MAX_LINES_PER_MEGABYTE:,} lines in a megabyte"
            )
        megabytes = 0 if ends else megabytes + 1
        if megabytes > MAX_LINE_MEGABYTES:
            raise InputError(f"{path} has a line over the limit of {MAX_LINE_MEGABYTES:,} MB")


def _check_sum(file: BinaryIO, path: Path) -> None:
    # A look at its end spares reading the lines of a copy that was cut short.
    file.seek(max(file.seek(0, SEEK_END) - MEGABYTE, 0))
    if b'{"sha256":' not in file.read() or not _ends_with_its_sum(_lines(file)):
        raise Damaged(str(path), None, "has been cut short or altered: its checksum does not match")


def _ends_with_its_sum(lines: Iterator[bytes]) -> bool:
    digest, last = sha256(), next(lines)
    for line in lines:
        digest.update(last + b"\n")
        last = line
    return last == _checksum(digest.hexdigest())


def _index(line: bytes, path: Path) -> _Index:
    unreadable = Damaged(str(path), None, "its list of tables and streams cannot be read")
    try:
        index = _Index.model_validate_json(line)
    except ValidationError:
        raise unreadable from None
    if index.rows.keys() | MADE_WHEN_NEEDED.keys() != _KEPT or any(
        len(row) != len(TABLES[table]) for table, rows in index.rows.items() for row in rows
    ):
        raise unreadable
    return index


def _stream_of(line: bytes, listed: Container[str], path: Path) -> str:
    with suppress(ValueError, LookupError, TypeError):
        if (stream := orjson.loads(line)["event"]["stream"]) in listed:
            return str(stream)
    raise Damaged(str(path), None, "its events are not those that it lists")

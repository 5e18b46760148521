"""Bytes from a file, and text from bytes."""

import codecs
import re
from collections.abc import Iterator
from hashlib import sha256
from pathlib import Path
from stat import S_ISREG
from typing import IO, BinaryIO

from infrastructure.errors import InputError

MEGABYTE = 1_000_000
PIECE = 65_536
MAX_LINES = 2_000_000
HEADER_LINES = 100
"""A table may have this many more, up to its header."""
LINE = re.compile(".*\n|.+")
# UTF-32's mark begins with UTF-16's, so it goes first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path, megabytes: int) -> bytes:
    limit = megabytes * MEGABYTE
    try:
        with path.open("rb") as file:
            # A pipe has no size to ask for, so the read is bounded too.
            too_large = path.stat().st_size > limit or len(data := file.read(limit + 1)) > limit
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if too_large:
        raise InputError(f"{path}: is larger than the limit of {megabytes} MB")
    return data


def open_ordinary(path: Path) -> BinaryIO:
    """For a file that is read more than once. A pipe cannot be, and a device may never end."""
    try:
        if not S_ISREG(path.stat().st_mode):
            raise InputError(f"cannot read {path}: it is not an ordinary file")
        return path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def pieces_of(file: IO[bytes]) -> Iterator[bytes]:
    """From its start, so that a file of any size takes little memory."""
    file.seek(0)
    while piece := file.read(PIECE):
        yield piece


def digest_of(file: IO[bytes]) -> str:
    digest = sha256()
    for piece in pieces_of(file):
        digest.update(piece)
    return digest.hexdigest()


def read_text(path: Path, megabytes: int) -> str:
    return decode(read_bytes(path, megabytes), path)


def decode(data: bytes, source: object) -> str:
    """Unicode where it is that, and otherwise the code page of Hungarian Windows.

    This is a rule, where `charset-normalizer` weighs what looks like prose. Even held to these
    encodings, that reads the dealer KÖZÉP in UTF-8 as KĂ–ZĂ‰P, and rejects other sound books.
    """
    for encoding in _candidates(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" in text:
            break
        if text.count("\n") + text.count("\r") - text.count("\r\n") > MAX_LINES + HEADER_LINES:
            raise InputError(f"{source}: has more than the limit of {MAX_LINES:,} lines")
        return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{source}: is not text in UTF-8, UTF-16 or Windows-1250")


def lines_of(text: str) -> Iterator[str]:
    """With their ends, and without a copy of the whole."""
    return (line[0] for line in LINE.finditer(text))


def _candidates(data: bytes) -> tuple[str, ...]:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return (encoding,)
    start = data[:1000]
    if start.count(0) > len(start) // 10:
        return ("utf-16-le",) if start[1::2].count(0) > start[::2].count(0) else ("utf-16-be",)
    return "utf-8", "cp1250"


def quoted(value: object) -> str:
    """A user's value, short and harmless enough to show in a message."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")

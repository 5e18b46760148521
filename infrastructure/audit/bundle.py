"""The bundle's archive and its files, in format 1. docs/audit.md describes it.

A verifier makes these files again and compares the bytes, so they can never change: a change is a
new format, beside this one. No file is ever in memory whole.
"""

import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from hashlib import sha256
from io import SEEK_END
from pathlib import Path
from typing import IO, BinaryIO

from domain.audit.seals import Sealed
from domain.core.messages import Aggregate
from domain.core.record import Record
from infrastructure.auth.keys import SigningKey
from infrastructure.errors import InputError
from infrastructure.files.archive import Archive
from infrastructure.files.sheets import csv_lines
from infrastructure.files.text import MEGABYTE, open_ordinary, pieces_of, quoted
from infrastructure.kinds import trading_kind_of
from infrastructure.store.codec import canonical, decode_chain

FORMAT = "licit.bundle.v1"
EVENTS, SEALS, TRADES, REPORT = "events.jsonl", "seals.jsonl", "trades.csv", "report.html"
MANIFEST = "manifest.json"
MAX_MEGABYTES, MAX_FILES = 2_000, 20
MAX_LINES = 10_000_000
"""More than the events that fit, since each holds two hashes."""

Files = Mapping[str, IO[bytes]]


class EventsFile:
    """A stream's events, one on each line. Each loop reads them again, so loops cannot nest."""

    last: Record
    """Known once they have been read or written to their end."""

    def __init__(self, stream: str, file: IO[bytes]) -> None:
        self.stream, self.file = stream, file

    def __iter__(self) -> Iterator[Record]:
        self.file.seek(0)
        record = None
        for record in decode_chain(self.stream, (line.removesuffix(b"\n") for line in self.file)):
            yield record
        if record:
            self.last = record

    def copying(self, records: Iterable[Record]) -> Iterator[Record]:
        """Passes them on, and writes each to the file."""
        for record in records:
            self.file.write(record.line + b"\n")
            self.last = record
            yield record


def derived_files(state: Aggregate, events: EventsFile) -> dict[str, Iterator[bytes]]:
    """What follows from the events alone. Each file is made as it is read, so read them in turn."""
    report = trading_kind_of(events.stream).report
    columns = report.columns(state)

    def rows() -> Iterator[list[object]]:
        for trade in report.trades(state, events):
            yield [getattr(trade, column) for column in columns]

    def page() -> Iterator[bytes]:
        yield from map(str.encode, report.page(state, events))

    return {TRADES: csv_lines(columns, rows()), REPORT: page()}


def described(last: Record, digests: Mapping[str, str]) -> dict[str, object]:
    """The manifest, without its keys and its signature."""
    return {"stream": last.stream, "events": last.version, "head": last.hash, "files": digests}


def write_bundle(
    file: BinaryIO,
    state: Aggregate,
    events: EventsFile,
    seals: Sequence[Record],
    key: SigningKey,
    public_keys: Mapping[str, str],
) -> None:
    files = {
        EVENTS: pieces_of(events.file),
        SEALS: (seal.line + b"\n" for seal in seals),
        **derived_files(state, events),
    }
    used = {key.id, *(s.event.statement["key_id"] for s in seals if isinstance(s.event, Sealed))}
    keys = {"keys": sorted(public_keys[id] for id in used)}
    large = events.file.seek(0, SEEK_END) > MAX_MEGABYTES * MEGABYTE
    with zipfile.ZipFile(file, "w") as archive:
        digests = {name: _add(archive, name, pieces, large) for name, pieces in files.items()}
        manifest = key.signed(FORMAT, described(events.last, digests) | keys)
        _add(archive, MANIFEST, [canonical(manifest), b"\n"], large)


def _add(archive: zipfile.ZipFile, name: str, pieces: Iterable[bytes], large: bool) -> str:
    """Uncompressed and undated, so that the bytes depend on no library and no clock.

    Returns the file's hash.
    """
    member, digest = zipfile.ZipInfo(name), sha256()
    member.create_system, member.external_attr = 3, 0o100644 << 16
    with archive.open(member, "w", force_zip64=large) as file:
        for piece in pieces:
            file.write(piece)
            digest.update(piece)
    return digest.hexdigest()


@contextmanager
def open_bundle(path: Path) -> Iterator[Files]:
    """Nothing is unpacked to disk. Each file is read once first, to find any damage to the zip."""
    with open_ordinary(path) as file, ExitStack() as stack:
        try:
            archive = Archive(file, path, MAX_MEGABYTES, MAX_FILES)
            if not {EVENTS, MANIFEST} & {*archive.names}:
                raise InputError(
                    f"{path}: is no bundle: it has no {MANIFEST} or {EVENTS} at its top"
                )
            files = {name: stack.enter_context(archive.open(name)) for name in archive.names}
            for name, member in files.items():
                _check_size(path, name, member)
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"{path}: {error.strerror or 'is a damaged archive'}") from None
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
            raise InputError(f"{path}: is no zip archive, or a damaged one: {error}") from None
        yield files


def _check_size(path: Path, name: str, member: IO[bytes]) -> None:
    lines = sum(piece.count(b"\n") for piece in pieces_of(member))
    if name == MANIFEST and member.tell() > MEGABYTE:
        raise InputError(f"{path}: {MANIFEST} is larger than the limit of 1 MB")
    if lines > MAX_LINES:
        raise InputError(f"{path}: {quoted(name)} has more than the limit of {MAX_LINES:,} lines")

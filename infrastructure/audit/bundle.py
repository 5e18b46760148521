"""The bundle's archive and its files, in format 1. docs/audit.md describes it.

A verifier makes these files again and compares the bytes, so they can never change: a change is a
new format, beside this one.
"""

import csv
import io
import zipfile
import zlib
from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256
from pathlib import Path
from typing import Any, BinaryIO

from domain.core.record import Record
from domain.market.state import MarketDay
from infrastructure.auth.keys import SigningKey
from infrastructure.errors import InputError
from infrastructure.files.archive import Archive
from infrastructure.files.cells import as_cell
from infrastructure.files.text import MEGABYTE, open_ordinary, quoted
from infrastructure.reports.auction import report
from infrastructure.reports.market import market_report
from infrastructure.store.codec import canonical
from projections.market.replayed import trades_in

FORMAT = "licit.bundle.v1"
EVENTS, SEALS, TRADES, REPORT = "events.jsonl", "seals.jsonl", "trades.csv", "report.html"
MANIFEST = "manifest.json"
MAX_MEGABYTES, MAX_FILES = 2_000, 20
MAX_LINES = 10_000_000
"""More than the events that fit, since each holds two hashes."""
TRADE_COLUMNS = (
    *("id", "counteroffer", "dealer", "account", "quantity", "price", "net_price", "value"),
    *("amount", "fee", "in_exchange", "pieces_in_exchange"),
)
MARKET_COLUMNS = (
    *("id", "at", "kind", "quantity", "price", "buy", "sell", "buyer", "seller", "aggressor"),
)


def derived_files(state: Any, records: Sequence[Record]) -> dict[str, bytes]:
    """What follows from the events alone."""
    is_market = isinstance(state, MarketDay)
    columns = MARKET_COLUMNS if is_market else TRADE_COLUMNS
    rows = (
        [getattr(trade, column) for column in columns]
        for trade in (trades_in(records) if is_market else state.trades)
    )
    page = market_report(records) if is_market else report(state, records)
    return {TRADES: as_csv(columns, rows), REPORT: page}


def as_csv(columns: Sequence[str], rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(map(as_cell, row) for row in rows)
    return text.getvalue().encode()


def described(records: Sequence[Record], files: Mapping[str, bytes]) -> dict[str, Any]:
    """The manifest, without its keys and its signature."""
    return {
        "stream": records[-1].stream,
        "events": len(records),
        "head": records[-1].hash,
        "files": {name: sha256(data).hexdigest() for name, data in files.items()},
    }


def write_bundle(
    file: BinaryIO,
    state: Any,
    records: Sequence[Record],
    seals: Sequence[Record],
    key: SigningKey,
    public_keys: Mapping[str, str],
) -> None:
    files = {EVENTS: _lines(records), SEALS: _lines(seals), **derived_files(state, records)}
    used = {key.id, *(vars(record.event)["statement"]["key_id"] for record in seals)}
    keys = {"keys": sorted(public_keys[id] for id in used)}
    manifest = key.signed(FORMAT, described(records, files) | keys)
    write_archive(file, files | {MANIFEST: canonical(manifest) + b"\n"})


def _lines(records: Iterable[Record]) -> bytes:
    return b"".join(record.line + b"\n" for record in records)


def write_archive(file: BinaryIO, files: Mapping[str, bytes]) -> None:
    """Uncompressed and undated, so that the bytes depend on no library and no clock."""
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in files.items():
            member = zipfile.ZipInfo(name)
            member.create_system, member.external_attr = 3, 0o100644 << 16
            archive.writestr(member, data)


def read_archive(path: Path) -> dict[str, bytes]:
    """Nothing is unpacked to disk."""
    try:
        with open_ordinary(path) as file:
            archive = Archive(file, path, MAX_MEGABYTES, MAX_FILES)
            if not {EVENTS, MANIFEST} & {*archive.names}:
                raise InputError(
                    f"{path}: is no bundle: it has no {MANIFEST} or {EVENTS} at its top"
                )
            files = {name: archive.read(name) for name in archive.names}
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or 'is a damaged archive'}") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise InputError(f"{path}: is no zip archive, or a damaged one: {error}") from None
    if len(files.get(MANIFEST, b"")) > MEGABYTE:
        raise InputError(f"{path}: {MANIFEST} is larger than the limit of 1 MB")
    for name, data in files.items():
        if data.count(b"\n") > MAX_LINES:
            raise InputError(
                f"{path}: {quoted(name)} has more than the limit of {MAX_LINES:,} lines"
            )
    return files

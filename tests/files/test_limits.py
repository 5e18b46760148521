"""Each refusal comes from the real command, in a process that has little memory and CPU time."""

import io
import os
import resource
import zipfile
from itertools import repeat
from pathlib import Path

import pytest

from infrastructure.errors import InputError
from infrastructure.files import workbook, workbook_parts
from infrastructure.files.book import read_book
from licit import allocate
from licit.services.cases import what_if
from tests.command import run_capped

DATA = Path(__file__).parents[1] / "data"
BOOK, BUNDLE = DATA / "saved" / "padded-percent.xlsx", DATA / "format-1" / "auction.zip"
SHEET, TEXTS, STYLES = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml", "xl/styles.xml"
ALLOCATE = ("allocate", "--side", "sell", "--quantity", 1)
RECEIPT = ("verify", BUNDLE, "--receipt")
BACKUP = b'{"format":"licit.backup.v1"}\n'


@pytest.fixture
def refusal(tmp_path):
    def run(*arguments, status=2):
        caps = {resource.RLIMIT_DATA: 600_000_000, resource.RLIMIT_CPU: 20}
        done = run_capped([*map(str, arguments)], tmp_path, caps)
        assert done.returncode == status and "Traceback" not in done.stderr, done.stderr
        return done.stderr

    return run


def zipped(files, compression=zipfile.ZIP_STORED):
    with zipfile.ZipFile(data := io.BytesIO(), "w", compression, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def changed(path, *additions, compression=zipfile.ZIP_STORED):
    """Each addition is a member's name, what to add, and what it goes before."""
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    for name, more, before in additions:
        files[name] = files[name].replace(before, more + before, 1)
    return zipped(files, compression)


def rows(xml):
    return SHEET, xml, b"</sheetData>"


def texts(xml):
    return TEXTS, xml, b"</sst>"


def row_of(cells):
    return b"<row>" + b"<c/>" * cells + b"</row>"


WORKBOOKS = {
    "100 times its own size": lambda: changed(
        BOOK, rows(row_of(10_000_000)), compression=zipfile.ZIP_DEFLATED
    ),
    "500,000 XML tags": lambda: changed(BOOK, rows(row_of(600_000))),
    "5,000,000 empty cells": lambda: changed(BOOK, rows(row_of(10_000) * 501)),
    "1,048,576 rows or texts": lambda: changed(BOOK, texts(b"<si/>" * 1_100_000)),
    "1,048,576 escaped": lambda: changed(BOOK, texts(b"_x0041_" * 1_100_000)),
    "10 MB": lambda: changed(
        BOOK, (SHEET, b'<mergeCell ref="A9:XFD99999"/>' * 400_000, b"</worksheet>")
    ),
    "styles.xml has more than": lambda: changed(BOOK, (STYLES, b"<xf/>" * 600_000, b"</cellXfs>")),
    "1,000 characters": lambda: changed(BOOK, (STYLES, b"[" * 1_000_000, b"0.00_%")),
    "200 MB of text": lambda: changed(
        BOOK,
        texts(b"<si><t>" + b"a" * 1_000_000 + b"</t></si>"),
        rows(b'<row><c t="s"><v>5</v></c></row>' * 10_000),
    ),
    "2,000 files": lambda: zipped(dict.fromkeys(map(str, range(2_100)), b"")),
    "cannot be read": lambda: changed(
        BOOK, ("xl/workbook.xml", b'<sheet name="b" sheetId="2" r:id="rId1"/>', b"</sheets>")
    ),
}
FILES = [
    *((ALLOCATE, make, limit) for limit, make in WORKBOOKS.items()),
    (ALLOCATE, lambda: b"\r" * 3_000_000, "2,000,000 lines"),
    (ALLOCATE, lambda: (b"," * 99_999 + b"\n") * 301, "30,000,000 cells"),
    (ALLOCATE, lambda: b"dealer,quantity,price\n" + b"x,y,z\n" * 2_000, "1,000 faults"),
    (["check"], lambda: b"\n" * 150_000_000, "2,000,000 lines"),
    (["check"], lambda: b"{}\n" * 1_000_000, "1,000 faults"),
    (["check"], lambda: b"[" + b"[]," * 10_000_000, "5,000,000 values"),
    (["check"], lambda: b"[" * 100_000, "32 levels"),
    (["check"], lambda: b"{" + b'"a":1,' * 1_000 + b'"a":1}', "1,000 keys"),
    (RECEIPT, lambda: (b"[" + b"[]," * 1_000_000 + b"0]\n") * 10, "5,000,000 values"),
    (RECEIPT, lambda: b"[" * 33 + b"]" * 33, "32 levels"),
    (["verify", BUNDLE, "--key"], lambda: b" " * 1_000_001, "1 MB"),
    (["run", "file"], lambda: b"a." * 400_000 + b"a=1", "5,000 keys and values"),
    (["run", "file"], lambda: b"a=" + b"[" * 4_000, "32 levels"),
    (["verify"], lambda: zipped(dict.fromkeys(map(str, range(21)), b"")), "20 files"),
    (["verify"], lambda: zipped({"events.jsonl": b"\n" * 10_000_001}), "10,000,000 lines"),
    (["verify"], lambda: zipped({"manifest.json": b" " * 1_000_001}), "1 MB"),
    (["restore"], lambda: BACKUP + b"\n" * 1_000_000, "20,000 lines in a megabyte"),
]


@pytest.mark.parametrize(("arguments", "make", "limit"), FILES, ids=[file[2] for file in FILES])
def test_a_file_beyond_a_limit(refusal, tmp_path, arguments, make, limit):
    (tmp_path / "file").write_bytes(make())
    assert limit in refusal(*arguments, "file")
    (tmp_path / "file").unlink()


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (ALLOCATE, "limit of 200 MB"),
        (["check"], "limit of 200 MB"),
        (RECEIPT, "limit of 200 MB"),
        (["run", "/dev/zero"], "limit of 1 MB"),
        (["verify"], "not an ordinary file"),
        (["restore"], "not an ordinary file"),
    ],
)
def test_a_file_without_an_end(refusal, arguments, said):
    assert said in refusal(*arguments, "/dev/zero")


@pytest.mark.parametrize(
    ("name", "megabytes", "status", "said"),
    [
        ("restore", 1_100, 2, "limit of 1,000 MB"),
        ("restore", 600, 1, "cut short"),
        ("verify", 3_000, 2, "limit of 2,000 MB"),
    ],
)
def test_a_file_that_runs_into_zeros(refusal, tmp_path, name, megabytes, status, said):
    (tmp_path / "file").write_bytes(BACKUP)
    os.truncate(tmp_path / "file", megabytes * 1_000_000)
    assert said in refusal(name, "file", status=status)


@pytest.mark.parametrize(
    ("module", "limit", "said"),
    [(workbook, "MAX_CELLS", "8 cells"), (workbook_parts, "MAX_TAGS", "8 XML tags")],
)
def test_the_limits_that_only_a_large_workbook_reaches(monkeypatch, module, limit, said):
    monkeypatch.setattr(module, limit, 8)
    with pytest.raises(InputError, match=f"limit of {said}"):
        read_book(BOOK)


def test_rows_without_an_end(monkeypatch):
    monkeypatch.setattr(what_if, "MAX_LINES", 5)
    with pytest.raises(InputError, match="limit of 5 counteroffers"):
        allocate(repeat({"dealer": "A", "quantity": 1, "price": 9}), side="sell", quantity=1)


def test_a_workbook_of_100_000_bids_goes_through(tmp_path):
    bid = b'<row><c t="s"><v>3</v></c><c><v>%d</v></c><c><v>99.5</v></c></row>'
    more = b"".join(bid % (number % 9 + 1) for number in range(99_998))
    (tmp_path / "b.xlsx").write_bytes(changed(BOOK, rows(more), compression=zipfile.ZIP_DEFLATED))
    assert len(read_book(tmp_path / "b.xlsx")) == 100_000

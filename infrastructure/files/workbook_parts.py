"""The XML inside an xlsx file, bounded before openpyxl sees it.

openpyxl builds the whole of a row, a shared text or any other part before it hands anything over.
"""

import io
import re
from itertools import chain, pairwise
from pathlib import Path

from infrastructure.errors import InputError
from infrastructure.files.archive import Archive
from infrastructure.files.text import MEGABYTE

MAX_FILES = 2_000
MAX_TAGS, MAX_EMPTY_TAGS = 25_000_000, 5_000_000
MAX_PIECE_MEGABYTES, MAX_PIECE_TAGS = 10, 500_000
EXCEL_ROWS = 1_048_576
PIECE = re.compile(rb"<(?:\w{1,20}:)?(?:row|si)[\s/>]")
"""The start of a row or of a shared text."""
ESCAPE = re.compile(rb"_x([0-9A-Fa-f]{4})_")
MAX_FORMAT = 1_000
LONG_FORMAT = re.compile(rb"""formatCode\s*=\s*(?:"[^"]{%d}|'[^']{%d})""" % ((MAX_FORMAT + 1,) * 2))
STRICT = b"http://purl.oclc.org/ooxml/spreadsheetml/main"
OTHER_FORMATS = {
    "content.xml": "an OpenDocument file (ods)",
    "xl/workbook.bin": "a binary Excel workbook (xlsb)",
    "Index/Document.iwa": "a Numbers file",
}


class Parts:
    """Takes the place of the `ZipFile` that openpyxl would read."""

    def __init__(self, data: bytes, path: Path, unpacked_mb: int) -> None:
        self._path, self._tags, self._empty_tags = path, 0, 0
        self._archive = Archive(io.BytesIO(data), path, unpacked_mb, MAX_FILES)
        self._unread = set(self._archive.names)
        for name in OTHER_FORMATS.keys() & self._unread:
            raise self._other_format(OTHER_FORMATS[name])
        if "[Content_Types].xml" not in self._unread:
            raise InputError(f"{path}: is a zip archive, but no xlsx workbook; unpack it first")

    def read(self, name: str) -> bytes:
        """A part that is built in one piece."""
        xml = self._take(name)
        self._check_piece(name, xml, 0, len(xml))
        if LONG_FORMAT.search(xml):
            raise self._too_large("a number format", f"{MAX_FORMAT:,} characters")
        return xml

    def open(self, name: str) -> io.BytesIO:
        """A sheet, or the shared texts."""
        xml = self._take(name)
        edges = chain([0], (piece.start() for piece in PIECE.finditer(xml)), [len(xml)])
        for count, (start, end) in enumerate(pairwise(edges)):
            if count > EXCEL_ROWS:
                raise self._too_large(name, f"{EXCEL_ROWS:,} rows or texts")
            if end - start > MAX_PIECE_TAGS:
                self._check_piece(f"a row, a text or the list of merges in {name}", xml, start, end)
        return io.BytesIO(xml)

    def _take(self, name: str) -> bytes:
        self._unread.remove(name)  # Or one part could be the source of any number of sheets.
        xml = self._archive.read(name)
        if STRICT in xml[:1000]:
            raise self._other_format("a Strict Open XML workbook")
        self._tags += xml.count(b"<")
        if self._tags > MAX_TAGS:
            raise self._too_large("it", f"{MAX_TAGS:,} XML tags")
        self._empty_tags += xml.count(b"/>")
        if self._empty_tags > MAX_EMPTY_TAGS:
            raise self._too_large("it", f"{MAX_EMPTY_TAGS:,} empty cells and other empty tags")
        if xml.count(b"_x") > EXCEL_ROWS:
            raise self._too_large(name, f"{EXCEL_ROWS:,} escaped characters")
        return ESCAPE.sub(_as_reference, xml)

    def _check_piece(self, what: str, xml: bytes, start: int, end: int) -> None:
        if end - start > MAX_PIECE_MEGABYTES * MEGABYTE:
            raise self._too_large(what, f"{MAX_PIECE_MEGABYTES} MB")
        if xml.count(b"<", start, end) > MAX_PIECE_TAGS:
            raise self._too_large(what, f"{MAX_PIECE_TAGS:,} XML tags")

    def _too_large(self, what: str, limit: str) -> InputError:
        return InputError(
            f"{self._path}: is too large: {what} has more than the limit of {limit}; "
            "copy the table into a new workbook, or save it as CSV"
        )

    def _other_format(self, name: str) -> InputError:
        return InputError(f"{self._path}: is {name}; save it as plain xlsx or CSV")


def _as_reference(escape: re.Match[bytes]) -> bytes:
    """Excel writes a carriage return as `_x000D_`, which openpyxl would leave in the text.

    What XML cannot hold becomes a space if it is one, and otherwise another control character.
    """
    code = int(escape[1], 16)
    if (code < 0x20 and code not in b"\t\n\r") or 0xD800 <= code <= 0xDFFF or code >= 0xFFFE:
        code = 0x20 if chr(code).isspace() else 0x7F
    return b"&#%d;" % code

"""A zip archive in which nothing is unpacked before its sizes are known to be sane."""

import io
import zipfile
from pathlib import Path
from typing import IO, BinaryIO

from infrastructure.errors import InputError
from infrastructure.files.text import MEGABYTE, pieces_of, quoted

MAX_RATIO = 100
"""Events and sheets shrink by ten or twenty to one."""
SPARE_MEGABYTES = 10
"""A small file may be more repetitive than that."""
LISTED = b"PK\x01\x02"
"""What each entry in the archive's listing begins with."""


class Archive:
    def __init__(self, file: BinaryIO, path: Path, megabytes: int, most_files: int) -> None:
        packed = file.seek(0, io.SEEK_END)
        if packed > (megabytes + 1) * MEGABYTE:
            raise InputError(f"{path}: is larger than the limit of {megabytes:,} MB")
        # `zipfile` takes in the whole listing, however long, so that is counted first.
        if sum(piece.count(LISTED) for piece in pieces_of(file)) > most_files:
            raise InputError(f"{path}: holds more than the limit of {most_files:,} files")
        allowed = MAX_RATIO * packed + SPARE_MEGABYTES * MEGABYTE
        self._zip = zipfile.ZipFile(file)
        members = self._zip.infolist()
        size = sum(member.file_size for member in members)
        if size > min(megabytes * MEGABYTE, allowed):
            raise InputError(
                f"{path}: is too large: it unpacks to {size // MEGABYTE:,} MB, and the limit is "
                f"{megabytes:,} MB or {MAX_RATIO} times its own size"
            )
        self.names = self._zip.namelist()
        for member in members:
            name = quoted(member.filename)
            if self._zip.getinfo(member.filename) is not member:
                raise InputError(f"{path}: is damaged: it holds {name} twice")
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError(f"{path}: {name} is neither stored nor deflated")

    def open(self, name: str) -> IO[bytes]:
        """Read it in pieces or lines, and never all at once."""
        return self._zip.open(name)

    def read(self, name: str) -> bytes:
        # An unbounded read would inflate all of a member that understates its size.
        with self.open(name) as file:
            return file.read(self._zip.getinfo(name).file_size + 1)

"""Cutting a stream of bytes into messages, and wrapping one for sending."""

import re
from collections.abc import Iterator

VERSION = "FIX.4.4"
MOST_BYTES = 64 * 1024
Pairs = list[tuple[int, str]]
_START, _TRAILER, _TRAILER_BYTES = b"8=FIX", b"\x0110=", len(b"\x0110=000\x01")
_HEAD, _HEAD_BYTES = re.compile(rb"8=FIX[^\x01]{0,8}\x019=([0-9]{1,12})\x01"), 32
_BODY = re.compile(r"35=[^\x01]+\x01(?:-?[0-9]{1,9}=[^\x01]*\x01)*+")


class TooLarge(Exception):
    pass


class Framer:
    def __init__(self) -> None:
        self._buffer = bytearray()

    def feed(self, data: bytes) -> Iterator[Pairs | None]:
        """Each whole message's tags and values but for 9 and 10, and None for a garbled one.

        Bytes between messages are skipped.
        """
        buffer = self._buffer
        buffer += data
        while (start := buffer.find(_START)) >= 0:
            del buffer[:start]
            if head := _HEAD.match(buffer):
                body, end = head.end(), head.end() + int(head[1]) - 1
                trailer = buffer.find(_TRAILER, end)
                if max(end, len(buffer) if trailer < 0 else trailer) > MOST_BYTES:
                    raise TooLarge
                if not 0 <= trailer <= len(buffer) - _TRAILER_BYTES:
                    return
                frame = bytes(buffer[: trailer + _TRAILER_BYTES])
                del buffer[: trailer + len(_TRAILER)]
                yield _pairs(frame, body) if trailer == end else None
            elif len(buffer) < _HEAD_BYTES:
                return
            else:
                del buffer[: len(_START)]
                yield None
        del buffer[: 1 - len(_START)]


def _pairs(frame: bytes, body: int) -> Pairs | None:
    checked = frame[: 1 - _TRAILER_BYTES]
    text = checked.decode("latin-1")
    if not (frame.endswith(_checksum(checked)) and _BODY.fullmatch(text, body)):
        return None
    version, _, *rest = (field.partition("=") for field in text[:-1].split("\x01"))
    return [(int(tag), value) for tag, _, value in (version, *rest)]


def _checksum(checked: bytes) -> bytes:
    return b"10=%03d\x01" % (sum(checked) % 256)


def framed(fields: str) -> bytes:
    """They begin with 35, and each has its separator."""
    checked = f"8={VERSION}\x019={len(fields)}\x01{fields}".encode("latin-1")
    return checked + _checksum(checked)

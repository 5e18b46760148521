"""Sparing the writer a query for each new idempotency key, in a fixed amount of memory."""

from collections.abc import Iterable

BITS = 1 << 22


class KeyFilter:
    """It never misses a key that was added. The more it has, the more others it lets through."""

    def __init__(self) -> None:
        self._bits = bytearray(BITS // 8)

    def add(self, keys: Iterable[str]) -> None:
        for bit in (hash(key) % BITS for key in keys):
            self._bits[bit >> 3] |= 1 << (bit & 7)

    def among(self, keys: Iterable[str]) -> list[str]:
        return [key for key in keys if self._bits[(bit := hash(key) % BITS) >> 3] >> (bit & 7) & 1]

"""Time and chance, which the domain is handed and never fetches."""

from datetime import UTC, datetime
from os import urandom


class Clock:
    """The system's time, except that it stands still instead of running backwards."""

    def __init__(self) -> None:
        self._latest = datetime.min.replace(tzinfo=UTC)

    def now(self) -> datetime:
        self._latest = max(self._latest, datetime.now(UTC))
        return self._latest


_ID_DIGITS, _IDS_A_DRAW = 24, 1024
_drawn: list[str] = []


def random_id() -> str:
    """Drawn many at a time: each draw hands the interpreter to another thread."""
    while True:
        try:
            return _drawn.pop()
        except IndexError:
            digits = urandom(_ID_DIGITS // 2 * _IDS_A_DRAW).hex()
            _drawn.extend(digits[n : n + _ID_DIGITS] for n in range(0, len(digits), _ID_DIGITS))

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


def random_id() -> str:
    return urandom(12).hex()

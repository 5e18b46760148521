"""The last events of finished days, which hold all that a monthly report needs."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import lru_cache
from typing import Any, TypeVar

from domain.core.streams import market_stream
from domain.market.phases import DayEnded
from infrastructure.store.store import Store
from licit.services import history

Ended = TypeVar("Ended", bound=DayEnded)


@lru_cache(maxsize=20_000)
def _end_of(store: Store, market: str) -> DayEnded | None:
    """Each is read once, since what it carries over can make it megabytes long."""
    record = store.last(market_stream(market))
    if record and isinstance(record.event, DayEnded):
        lists = (
            name for name in ("carried", "standings", "positions") if hasattr(record.event, name)
        )
        return replace(record.event, **dict[str, Any](dict.fromkeys(lists, ())))
    return None


def ended_days(
    store: Store, kind: type[Ended], first: date, last: date
) -> Iterator[tuple[date, str, Ended]]:
    """Those of one rule set, each with its date and ticker. An import does not count."""
    for day in history.list_markets(store):
        counts = first <= day.date <= last and day.phase == "ended" and day.origin != "imported"
        if counts and isinstance(ended := _end_of(store, day.market), kind):
            yield day.date, day.ticker, ended

"""A row for each auction and market day, so that a list or a start replays no finished one."""

import json
from typing import NamedTuple, TypeVar

from domain.core.messages import Aggregate
from domain.core.stored import stored
from domain.core.values import Value
from infrastructure.errors import Damaged
from infrastructure.kinds import is_trading, trading_kind_of
from infrastructure.store.codec import canonical
from infrastructure.store.database import Transaction
from infrastructure.store.results import put_result
from projections.auction.public import PublicResult

Summary = TypeVar("Summary", bound=Value)
CATALOG = (
    "CREATE TABLE IF NOT EXISTS licit_catalog (stream TEXT PRIMARY KEY, version BIGINT NOT NULL,"
    " finished INTEGER NOT NULL, day TEXT NOT NULL, summary TEXT NOT NULL)",
    "CREATE INDEX IF NOT EXISTS licit_catalog_finished ON licit_catalog (finished)",
)


class Entry(NamedTuple):
    stream: str
    version: int
    finished: bool
    day: str
    summary: Value
    result: PublicResult | None


def catalog_entry(stream: str, version: int, state: Aggregate) -> Entry | None:
    if not (version and is_trading(stream)):
        return None
    kind = trading_kind_of(stream)
    day = kind.day(state).isoformat()
    return Entry(stream, version, state.finished, day, kind.summary(state), kind.published(state))


def read_summary(model: type[Summary], text: str) -> Summary:
    try:
        return stored(model, json.loads(text))
    except ValueError:
        raise Damaged("the catalog", None, "cannot be read; run `licit rebuild`") from None


def summary_text(entry: Entry) -> str:
    """Canonical JSON, but not by `canonical`: all that was bid can add up to over 64 bits."""
    return json.dumps(
        entry.summary.model_dump(),
        default=lambda value: json.loads(canonical(value)),
        sort_keys=True,
        separators=(",", ":"),
        ensure_ascii=False,
    )


def put_entry(sql: Transaction, entry: Entry) -> None:
    sql.execute(
        "INSERT INTO licit_catalog VALUES (?, ?, ?, ?, ?) ON CONFLICT (stream) DO UPDATE SET"
        " version = excluded.version, finished = excluded.finished, day = excluded.day,"
        " summary = excluded.summary",
        entry.stream,
        entry.version,
        int(entry.finished),
        entry.day,
        summary_text(entry),
    )
    if entry.result:
        put_result(sql, entry.result)

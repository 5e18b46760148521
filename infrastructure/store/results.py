"""A row for each ended auction's public result, written in the commit that ends it.

The table is made whole in one transaction, so where it exists it lacks no auction.
"""

from collections.abc import Iterable
from datetime import date
from itertools import chain
from typing import NamedTuple

from infrastructure.errors import Damaged
from infrastructure.store.database import Transaction
from projections.auction.public import PublicResult

RESULTS = "licit_results"
_INDEXES = {"day": "", "isin": "isin, ", "issuer": "issuer, ", "both": "isin, issuer, "}
"""One for each choice of filters, so that no page passes over rows that it leaves out."""
Row = tuple[str, str, str, str, str]


class Search(NamedTuple):
    isin: str | None = None
    issuer_key: str | None = None
    first: date | None = None
    last: date | None = None


Place = tuple[str, str]
"""In a list: an auction's date and its name."""


def row_of(result: PublicResult) -> Row:
    day = result.date.isoformat()
    return result.auction, day, result.isin, result.issuer_key, result.model_dump_json()


def make_results(sql: Transaction, results: Iterable[PublicResult]) -> None:
    sql.execute(f"DROP TABLE IF EXISTS {RESULTS}")
    sql.execute(
        f"CREATE TABLE {RESULTS} (auction TEXT PRIMARY KEY, day TEXT NOT NULL,"
        " isin TEXT NOT NULL, issuer TEXT NOT NULL, data TEXT NOT NULL)"
    )
    for name, columns in _INDEXES.items():
        sql.execute(f"CREATE INDEX {RESULTS}_{name} ON {RESULTS} ({columns}day, auction)")
    for result in results:
        put_result(sql, result)


def put_result(sql: Transaction, result: PublicResult) -> None:
    sql.execute(
        f"INSERT INTO {RESULTS} VALUES (?, ?, ?, ?, ?) ON CONFLICT (auction) DO NOTHING",
        *row_of(result),
    )


def select_results(
    sql: Transaction, search: Search, after: Place | None, most: int, *, newest_first: bool
) -> list[PublicResult]:
    asked = zip(("isin =", "issuer =", "day >=", "day <="), search, strict=True)
    tests = {f"{test} ?": [str(value)] for test, value in asked if value}
    order, beyond = ("DESC", "<") if newest_first else ("ASC", ">")
    if after:
        tests[f"(day, auction) {beyond} (?, ?)"] = list(after)
    rows = sql.execute(
        f"SELECT data FROM {RESULTS} WHERE {' AND '.join(tests) or 'TRUE'}"
        f" ORDER BY day {order}, auction {order} LIMIT ?",
        *chain(*tests.values()),
        most,
    )
    try:
        return [PublicResult.model_validate_json(data) for (data,) in rows]
    except ValueError:
        raise wrong_results() from None


def wrong_results() -> Damaged:
    return Damaged(RESULTS, None, "its rows are wrong or missing; run `licit rebuild`")

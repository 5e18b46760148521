"""Follow a Licit store, and keep the pieces traded in each instrument of the market.

    python samples/traded_volume.py STORE volume.sqlite

STORE is Licit's data folder or its PostgreSQL URL. docs/following.md explains the rest.
"""

import json
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import unquote, urlsplit

from eventsourcing.persistence import ApplicationRecorder, Notification
from eventsourcing.postgres import PostgresApplicationRecorder, PostgresDatastore
from eventsourcing.sqlite import (
    SQLiteApplicationRecorder,
    SQLiteCursor,
    SQLiteDatastore,
    SQLiteTrackingRecorder,
)

TABLE, SOURCE = "licit_events", "licit"
PAGE, PAUSE_SECONDS = 500, 0.1


def licit_events(store: str) -> ApplicationRecorder:
    url = urlsplit(store)
    if url.scheme not in ("postgresql", "postgres"):
        read_only = f"{Path(store, 'licit.sqlite').resolve().as_uri()}?mode=ro"
        sqlite = SQLiteDatastore(read_only, originator_id_type="text")
        return SQLiteApplicationRecorder(sqlite, TABLE)
    if url.query:
        sys.exit("give settings such as sslmode in libpq's variables, such as PGSSLMODE")
    postgres = PostgresDatastore(
        dbname=unquote(url.path[1:]),
        host=url.hostname or "",
        port=url.port or "",
        user=unquote(url.username or ""),
        password=unquote(url.password or ""),
        originator_id_type="text",
    )
    return PostgresApplicationRecorder(postgres, events_table_name=TABLE)


class TradedVolume(SQLiteTrackingRecorder):
    """The projection, in a database of its own, beside its position in Licit's events."""

    def construct_create_table_statements(self) -> list[str]:
        return [
            *super().construct_create_table_statements(),
            "CREATE TABLE IF NOT EXISTS volume (ticker TEXT PRIMARY KEY, pieces INTEGER NOT NULL)",
            "CREATE TABLE IF NOT EXISTS last_event (source TEXT PRIMARY KEY, line BLOB NOT NULL)",
        ]

    def last_line(self) -> bytes:
        with self.datastore.transaction(commit=False) as cursor:
            cursor.execute("SELECT line FROM last_event")
            return bytes(cursor.fetchone()["line"])

    def take(self, page: Sequence[Notification]) -> None:
        """One transaction, so that a crash keeps both the counts and the position, or neither."""
        with self.datastore.transaction(commit=True) as cursor:
            for notification in page:
                self._move_to(cursor, notification.id)
                if notification.topic.startswith("market-trade.made."):
                    self._count(cursor, notification)
            cursor.execute("REPLACE INTO last_event VALUES (?, ?)", (SOURCE, page[-1].state))

    def _move_to(self, cursor: SQLiteCursor, position: int) -> None:
        tracking = {"application_name": SOURCE, "notification_id": position}
        cursor.execute(self.insert_tracking_statement, tracking)
        if cursor.fetchone() is None:
            raise RuntimeError("another copy of this program has counted this event")

    def _count(self, cursor: SQLiteCursor, notification: Notification) -> None:
        event = json.loads(notification.state)["event"]
        if event["type"] != "market-trade.made.v1":
            raise RuntimeError(f"this program does not know {event['type']}")
        if event["origin"] != "imported":
            ticker = event["stream"].removeprefix("market/")[: -len("-2026-03-26")]
            cursor.execute(
                "INSERT INTO volume VALUES (?, ?)"
                " ON CONFLICT (ticker) DO UPDATE SET pieces = pieces + excluded.pieces",
                (ticker, event["data"]["trade"]["quantity"]),
            )


def follow(events: ApplicationRecorder, volume: TradedVolume) -> None:
    while True:
        # Each page begins with the last event taken, to see that it is still in its place.
        position = volume.max_tracking_id(SOURCE)
        page = list(events.select_notifications(position, PAGE))
        if position and (not page or page.pop(0).state != volume.last_line()):
            sys.exit("the store's positions have changed; delete the projection, and start again")
        if page:
            volume.take(page)
        else:
            time.sleep(PAUSE_SECONDS)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    projection = TradedVolume(SQLiteDatastore(sys.argv[2]))
    projection.create_table()
    follow(licit_events(sys.argv[1]), projection)

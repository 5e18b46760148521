"""All streams' events in the order of their commits, a bounded stretch at a time."""

from collections.abc import Iterator, Sequence

from eventsourcing.persistence import Notification

from infrastructure.store.store import PAGE, Store


def stretches(
    store: Store, after: int, topics: Sequence[str] = (), until: int | None = None
) -> Iterator[tuple[int, Sequence[Notification]]]:
    """Up to `until`, or where the log ends now. Each comes with the position that it reaches.

    A stretch is a range of positions, so it takes no longer where few events are of the `topics`.
    """
    end = store.position() if until is None else until
    for start in range(after, end, PAGE):
        stop = min(start + PAGE, end)
        with store.guarded():
            found = store.database.recorder.select_notifications(start + 1, PAGE, stop, topics)
        yield stop, found

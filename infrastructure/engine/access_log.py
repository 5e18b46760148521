"""Appending to a log from any process, with no writer in between."""

from collections.abc import Callable
from datetime import datetime
from threading import Lock

from tenacity import retry, retry_if_exception_type, stop_after_attempt

from domain.core.messages import Actor, Command, Context, Origin
from domain.core.record import Record
from domain.core.streams import log_stream
from infrastructure.clock import Clock, random_id
from infrastructure.engine.stream import Stream
from infrastructure.errors import Conflict
from infrastructure.store.store import Store

ATTEMPTS = 20
_one_thread = Lock()
until_no_conflict = retry(
    retry=retry_if_exception_type(Conflict), stop=stop_after_attempt(ATTEMPTS), reraise=True
)


def append_to_log(store: Store, subject: str, command: Command, actor: Actor, clock: Clock) -> None:
    def decide(stream: Stream) -> list[Record]:
        return decided(stream, command, actor, store.origin, clock.now())

    with _one_thread:
        append_decided(store, log_stream(subject), decide)


def end_of(store: Store, log: str) -> Stream:
    return Stream(log, filter(None, [store.last(log)]))


def decided(
    log: Stream,
    command: Command,
    actor: Actor,
    origin: Origin,
    now: datetime,
    key: str | None = None,
) -> list[Record]:
    context = Context(max(now, log.at), actor, origin, random_id())
    return log.append(command.decide(log.state, context), command, context, now, key)


@until_no_conflict
def append_decided(store: Store, name: str, decide: Callable[[Stream], list[Record]]) -> None:
    """If another process gets there first, `decide` is called again on the new end."""
    if records := decide(end_of(store, name)):
        with store.changing() as sql:
            sql.insert_events(records)

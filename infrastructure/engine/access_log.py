"""Appending to a log from any process, with no writer in between."""

from collections.abc import Callable
from threading import Lock

from tenacity import retry, retry_if_exception_type, stop_after_attempt

from domain.core.messages import Actor, Command, Context
from domain.core.record import Record
from domain.core.streams import log_stream
from infrastructure.clock import Clock, random_id
from infrastructure.engine.stream import Stream
from infrastructure.errors import Conflict
from infrastructure.store.store import Store

ATTEMPTS = 20
_one_thread = Lock()


def append_to_log(store: Store, subject: str, command: Command, actor: Actor, clock: Clock) -> None:
    def decide(stream: Stream) -> list[Record]:
        now = clock.now()
        context = Context(max(now, stream.at), actor, store.origin, random_id())
        return stream.append(command.decide(stream.state, context), command, context, now)

    with _one_thread:
        append_decided(store, log_stream(subject), decide)


@retry(retry=retry_if_exception_type(Conflict), stop=stop_after_attempt(ATTEMPTS), reraise=True)
def append_decided(store: Store, name: str, decide: Callable[[Stream], list[Record]]) -> None:
    """If another process gets there first, `decide` is called again on the new end."""
    if records := decide(Stream(name, filter(None, [store.last(name)]))):
        with store.guarded(), store.database.transaction(write=True) as sql:
            sql.insert_events(records)

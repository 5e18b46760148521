"""Appending to a log from any process, with no writer in between."""

from threading import Lock

from domain.aggregates import log_stream
from domain.messages import Actor, Command, Context
from infrastructure.clock import Clock, random_id
from infrastructure.errors import Conflict
from infrastructure.store.store import Store
from infrastructure.store.stream import Stream

ATTEMPTS = 20
_one_thread = Lock()


def append_to_log(store: Store, subject: str, command: Command, actor: Actor, clock: Clock) -> None:
    name = log_stream(subject)
    for attempt in range(1, ATTEMPTS + 1):
        try:
            with _one_thread:
                stream = Stream(name, filter(None, [store.last(name)]))
                now = clock.now()
                context = Context(max(now, stream.at), actor, store.origin, random_id())
                records = stream.append(
                    command.decide(stream.state, context), command, context, now
                )
                with store.guarded(), store.database.transaction(write=True) as sql:
                    sql.insert_events(records)
            return
        except Conflict:
            if attempt == ATTEMPTS:
                raise

"""An aggregate in memory, with the end of its hash chain and the keys that it has answered."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

from domain.core.messages import Actor, Command, Context, Event
from domain.core.record import Cause, Record
from domain.core.streams import kind_of
from infrastructure.store.codec import GENESIS, encode


def scoped(actor: Actor, key: str) -> str:
    """Keys are per firm, so that nobody learns or blocks a rival's."""
    return f"{actor.role} {actor.firm or actor.user} {key}"


class Stream:
    def __init__(self, name: str, history: Iterable[Record] = ()) -> None:
        self.name = name
        self.kind = kind_of(name)
        self.state: Any = self.kind.new()
        self.version = 0
        self.head = GENESIS
        self.at = datetime.min.replace(tzinfo=UTC)
        self.answers: dict[str, range] = {}
        """The versions that each scoped idempotency key led to."""
        for record in history:
            self.absorb(record)

    def absorb(self, record: Record) -> None:
        record.apply(self.state)
        self.version, self.head, self.at = record.version, record.hash, record.at
        if (cause := record.cause) and cause["key"] is not None:
            versions = range(record.version, record.version + cause["events"])
            self.answers[scoped(record.actor, cause["key"])] = versions

    def append(
        self,
        events: Sequence[Event],
        command: Command,
        context: Context,
        recorded: datetime,
        key: str | None = None,
    ) -> list[Record]:
        """Chain and apply a decision's events. Storing them is up to the caller."""
        cause: Cause | None = {
            "type": command.TYPE,
            "command": command.__dict__,
            "key": key,
            "id": context.id,
            "rules": context.rules,
            "facts": context.facts.read,
            "events": len(events),
        }
        records = []
        for event in events:
            records.append(
                encode(self.name, self.version + 1, self.head, event, context, recorded, cause)
            )
            self.absorb(records[-1])
            cause = None
        return records

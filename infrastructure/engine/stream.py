"""An aggregate in memory, with the end of its hash chain and the keys that it answered lately."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Self

from domain.core.messages import Aggregate, Command, Context, Event
from domain.core.record import GENESIS, NEVER, Answered, Cause, Record
from infrastructure.engine.key_filter import KeyFilter
from infrastructure.engine.sealing import moments_of
from infrastructure.kinds import kind_of
from infrastructure.store.codec import encode
from infrastructure.store.freezing import copy
from projections.core.view import KEYS, View


class Stream:
    def __init__(self, name: str, history: Iterable[Record] = ()) -> None:
        self.name = name
        self.kind = kind_of(name)
        self.state = self.kind.new()
        self.moment = moments_of(name)
        self.version, self.head, self.at = 0, GENESIS, NEVER
        self.filed = 0
        self.answers: dict[str, Answered] = {}
        """By scoped idempotency key, since the version that is `filed`. A table has the rest."""
        self._filter: KeyFilter | None = None
        """Of the table's keys, if they have all passed through here."""
        for record in history:
            self.absorb(record)

    @classmethod
    def taken_from(cls, name: str, view: View[Aggregate]) -> Self:
        """The view is of no more use, since the state is the stream's now."""
        stream, past = cls(name), view.past
        stream.state, stream.filed = view.state, past.filed
        stream.version, stream.head, stream.at = view.version, view.head, view.at
        keys = past.in_memory(KEYS, (place for place in past.unfiled if place.table == KEYS.name))
        stream.answers = {place.key: answered for place, answered in keys.items()}
        return stream

    @classmethod
    def copied_from(cls, view: View[Aggregate]) -> Self:
        stream = cls.taken_from(view.stream, view)
        stream.state = copy(view.state)
        return stream

    def absorb(self, record: Record) -> None:
        record.apply(self.state)
        self.version, self.head, self.at = record.version, record.hash, record.at
        if answered := record.answered:
            self.answers[answered[0]] = answered[1]

    def forget_keys(self, filed: int) -> None:
        if self.filed < filed <= self.version:
            if not self.filed:
                self._filter = KeyFilter()
            if self._filter:
                self._filter.add(self.answers)
            self.filed = filed
            self.answers = {key: a for key, a in self.answers.items() if a.version > filed}

    def may_have_filed(self, keys: list[str]) -> list[str]:
        return self._filter.among(keys) if self._filter else keys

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
        if cause and context.via:
            cause["via"] = context.via
        if cause and context.accounts:
            cause["accounts"] = list(context.accounts)
        records = []
        for event in events:
            record = encode(self.name, self.version + 1, self.head, event, context, recorded, cause)
            self.absorb(record)
            records.append(record)
            cause = None
        return records

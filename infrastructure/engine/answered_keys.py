"""Finding the first answer to an idempotency key, in memory or in its table."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from domain.core.messages import Command
from domain.core.record import Answered, Cause, Record
from domain.core.references import as_retried
from domain.core.series import Series, Step
from domain.core.stored import stored
from domain.core.streams import refusals_stream
from infrastructure.engine.ledger import Ledger
from infrastructure.engine.stream import Stream
from infrastructure.errors import Damaged, KeyReused
from infrastructure.store import tables
from infrastructure.store.store import Store
from projections.core.view import KEYS


class Recalled(list[Record]):
    """The answer to a retry. Nothing has been decided for it."""


class Earlier(NamedTuple):
    """Where the first answer to a scoped key is stored."""

    stream: str
    key: str
    answered: Answered

    def recall(self, store: Store, command: Command) -> list[Record] | KeyReused:
        """The steps of a series were stored together, so each begins where the last one ends."""
        steps = command.steps() if isinstance(command, Series) else [command]
        page = 1 if command.IS_URGENT else self.answered.events + 3 * (len(steps) - 1)
        onwards, records = self._onwards(store, page), Recalled()
        for asked in steps:
            first = next(onwards)
            cause = first.cause
            if cause is None or not (records or first.answered == (self.key, self.answered)):
                raise tables.wrong_rows(self.stream, KEYS.name)
            if not _is_of(cause, asked):
                return KeyReused()
            records += [
                first,
                *islice(onwards, 0 if asked.IS_URGENT else first.events - 1),
            ]
        return records

    def _onwards(self, store: Store, page: int) -> Iterator[Record]:
        """Every command waits for these reads, so a series does not make one for each step."""
        after = self.answered.version - 1
        while True:
            start = after
            for record in store.read(self.stream, start, start + page):
                after = record.version
                yield record
            if after == start:
                raise Damaged(self.stream, after + 1, "is missing")
            page *= 2


def _is_of(cause: Cause, asked: Command) -> bool:
    if cause["type"] != asked.TYPE:
        return False
    decided = as_retried(stored(type(asked), cause["command"]), asked)
    return decided == asked or (isinstance(asked, Step) and decided == asked.cut())


class AnsweredKeys:
    """For one batch. It asks the table once for each stream, for all the batch's keys."""

    def __init__(self, ledger: Ledger, asked: Iterable[tuple[str, str]]) -> None:
        self._ledger = ledger
        self._asked: defaultdict[str, list[str]] = defaultdict(list)
        for name, key in asked:
            self._asked[name].append(key)
        self._filed: dict[Stream, dict[str, Answered]] = {}

    def find(self, name: str, key: str) -> Earlier | None:
        for stream in (self._ledger.stream(name), self._ledger.stream(refusals_stream(name))):
            if stream not in self._filed:
                self._filed[stream] = self._in_table(stream, self._asked[name])
            if answered := stream.answers.get(key) or self._filed[stream].get(key):
                return Earlier(stream.name, key, answered)
        return None

    def _in_table(self, stream: Stream, keys: list[str]) -> dict[str, Answered]:
        if not (stream.filed and (places := list(map(KEYS.place, stream.may_have_filed(keys))))):
            return {}
        rows = tables.read_rows(self._ledger.store, stream.name, KEYS, places)
        return {place.key: answered for place, answered in rows.items()}

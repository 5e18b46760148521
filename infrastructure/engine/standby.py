"""The unfinished aggregates as committed, kept by a process that may become the writer."""

from collections.abc import Iterable, Iterator
from itertools import islice

from domain.core.record import Record
from domain.core.streams import Log, kind_of
from infrastructure.engine.stream import Stream
from infrastructure.store.store import Store


class Standby:
    """It folds what readers are given anyway, so a start or a take-over reads nothing twice."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self._streams: dict[str, Stream] = {}

    def read(self, name: str) -> Iterator[Record]:
        """As the store's own `read`, and it keeps what passes."""
        return self.passing(self.store.read(name))

    def passing(self, records: Iterable[Record]) -> Iterator[Record]:
        """Repeats do no harm, and a stream whose start it has missed is left alone."""
        for record in records:
            name = record.stream
            if record.version == 1 and kind_of(name).new is not Log:
                self._streams.setdefault(name, Stream(name))
            stream = self._streams.get(name)
            if stream and record.previous == stream.head:
                stream.absorb(record)
                if stream.state.finished:
                    del self._streams[name]
            yield record

    def hand_over(self, names: Iterable[str]) -> list[Stream]:
        """These streams as the store has them now. It keeps none, unless a read fails."""
        kept = self._streams
        streams = [self._brought_up_to_date(kept.get(name) or Stream(name)) for name in names]
        self._streams = {}
        return streams

    def _brought_up_to_date(self, stream: Stream) -> Stream:
        name = stream.name
        rest = self.store.read(name, after=max(stream.version - 1, 0))
        # A database that has failed over to a lagging copy may not have what was seen here.
        if stream.version and [record.hash for record in islice(rest, 1)] != [stream.head]:
            return Stream(name, self.store.read(name))
        for record in rest:
            stream.absorb(record)
        return stream

"""The days whose scheduled steps can halt one another, and so must run in the order of time."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from operator import attrgetter

from domain.core.record import NEVER
from infrastructure.engine.stream import Stream


@dataclass
class _Group:
    names: dict[str, None]
    """Its streams, begun or not, and whatever else they have in common."""
    not_before: datetime = NEVER
    """None of them is due sooner. So a command need not ask each."""


class LinkedDays:
    def __init__(self, streams: Mapping[str, Stream]) -> None:
        self._streams = streams
        self._groups: dict[str, _Group] = {}

    def link(self, name: str, ties: Iterable[str]) -> None:
        """Those that share a tie become one group. A tie may be another stream's name."""
        merged = _Group({})
        for each in (*ties, name):
            merged.names |= self._groups[each].names if each in self._groups else {each: None}
        if len(merged.names) > 1:
            self._groups |= dict.fromkeys(merged.names, merged)

    def note_change(self, stream: Stream) -> None:
        if group := self._groups.get(stream.name):
            group.not_before = min(group.not_before, stream.state.due or NEVER)

    def first_due(self, stream: Stream, until: datetime) -> Stream:
        """Of its group, or itself if none is due by then."""
        group = self._groups.get(stream.name)
        if group is None or until < group.not_before:
            return stream
        members = filter(None, map(self._streams.get, group.names))
        first = min((s for s in members if s.state.due), key=attrgetter("state.due"), default=None)
        if first and first.state.due:
            group.not_before = first.state.due
        elif stream.version:
            for name in group.names:
                del self._groups[name]
        return first or stream

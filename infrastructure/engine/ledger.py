"""The unfinished aggregates in memory, and the events that wait for the next commit."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from itertools import chain

from domain.audit.seals import Seal
from domain.core.facts import Facts
from domain.core.messages import (
    SYSTEM,
    Actor,
    Command,
    Context,
    Event,
    Origin,
    Refusal,
    accounts_of,
    decide,
    via_of,
)
from domain.core.record import Record
from domain.core.streams import REGISTER, refusals_stream, seals_stream
from domain.market import knock_on
from domain.market.day import TradingDay
from domain.market.phases import DayOpened, Opening
from infrastructure.auth.keys import SigningKey
from infrastructure.clock import random_id
from infrastructure.engine.linked_days import LinkedDays
from infrastructure.engine.past_results import add_results_if_missing
from infrastructure.engine.sealing import seal
from infrastructure.engine.stream import Stream
from infrastructure.kinds import is_log
from infrastructure.store.catalog import Entry, catalog_entry
from infrastructure.store.store import Store
from infrastructure.store.view_store import EVENTS_A_FILING, ViewStore

IDLE_STREAMS = 8


class Ledger:
    """It runs ahead of the store, so after a failed commit it must be thrown away."""

    def __init__(
        self,
        store: Store,
        origin: Origin,
        new_id: Callable[[], str] = random_id,
        key: SigningKey | None = None,
    ) -> None:
        """Without a key nothing is sealed, which will do for the register alone."""
        self.store, self.origin, self.new_id, self.key = store, origin, new_id, key
        self.views = ViewStore(store)
        add_results_if_missing(store)
        self.streams: dict[str, Stream] = {}
        self.read_ahead: dict[str, Stream] = {}
        """Streams that another thread has loaded, and that may have grown since."""
        self.pending: list[Record] = []
        self.position = 0
        self._committed: list[Record] = []
        self._entries: dict[str, Entry | None] = {}
        self._knocked_on: set[str] = set()
        """The streams that another's events have reached since the last commit."""
        self._to_knock_on: deque[tuple[Stream, Event, datetime]] = deque()
        self._linked = LinkedDays(self.streams)

    def stream(self, name: str) -> Stream:
        if name not in self.streams:
            if stream := self.read_ahead.pop(name, None):
                for record in self.store.read(name, stream.version):
                    stream.absorb(record)
            stream = stream or self.load(name)
            self._entries[name] = catalog_entry(name, stream.version, stream.state)
            for record in self.pending:
                if record.stream == name:
                    stream.absorb(record)
            self.streams[name] = stream
            if isinstance(day := stream.state, TradingDay) and day.due:
                self._linked.link(name, knock_on.ties(day.instrument, day.day))
        return self.streams[name]

    def load(self, name: str) -> Stream:
        """As the store has it. It may be called from any thread."""
        return Stream.taken_from(name, self.views.load(name))

    def take_back(self, name: str, pending: int) -> None:
        """After a bug in a stream's command, undo all since that many records were pending.

        Its state may be half changed, so it is loaded again, as is any that it may have reached.
        """
        del self.pending[pending:]
        self._to_knock_on.clear()
        for reached in (name, *self._knocked_on):
            for part in _parts(reached):
                self.streams.pop(part, None)
            self.stream(reached)

    def execute(
        self,
        name: str,
        command: Command,
        actor: Actor,
        at: datetime,
        *,
        key: str | None = None,
        recorded: datetime | None = None,
        id: str | None = None,
    ) -> list[Record]:
        """Decide a command as of its stamp, and return its own records."""
        stream = self.stream(name)
        at, recorded = max(at, stream.at), recorded or at
        if not stream.version and isinstance(command, Opening):
            self._linked.link(name, knock_on.ties(command.instrument, command.day))
        self.catch_up(stream, at, recorded)
        records = self._decide(stream, command, actor, at, recorded, key, id)
        self.catch_up(stream, at, recorded)
        return records

    def _decide(
        self,
        stream: Stream,
        command: Command,
        actor: Actor,
        at: datetime,
        recorded: datetime,
        key: str | None = None,
        id: str | None = None,
    ) -> list[Record]:
        target = stream
        facts = Facts(self.stream(REGISTER).state, {})
        rules = command.rules_version(stream.state)
        via = via_of(actor) if isinstance(stream.state, TradingDay) else None
        id = id or self.new_id()
        context = Context(at, actor, self.origin, id, facts, rules, via, accounts_of(actor))
        events = decide(command, stream.state, context)
        if (not stream.version or stream.state.finished) and isinstance(events[0], Refusal):
            target = self.stream(refusals_stream(stream.name))
        assert not target.state.finished
        return self._append(target, events, command, context, recorded, key)

    def catch_up(self, stream: Stream, until: datetime, recorded: datetime) -> None:
        """Do what the schedule has made due, each step as of its own instant.

        A step in one linked day can halt the others, so their steps go in the order of time.
        """
        while True:
            first = self._linked.first_due(stream, until)
            if (due := first.state.due) is None or due > until:
                return
            if first is not stream:
                self._knocked_on.add(first.name)
            command, rules = first.kind.when_due, first.state.rules_version
            assert command is not None
            context = Context(due, SYSTEM, self.origin, self.new_id(), rules=rules)
            self._append(first, decide(command, first.state, context), command, context, recorded)

    def _append(
        self,
        stream: Stream,
        events: Sequence[Event],
        command: Command,
        context: Context,
        recorded: datetime,
        key: str | None = None,
    ) -> list[Record]:
        before = stream.moment(stream.state)
        records = stream.append(events, command, context, recorded, key)
        self.pending += records
        self._linked.note_change(stream)
        if self.key and stream.moment(stream.state) not in (None, before):
            firms = self.stream(REGISTER).state.firms
            sealed = seal(self.key, stream.state, records[-1], firms, self.new_id())
            own = Context(context.at, SYSTEM, self.origin, self.new_id())
            self.pending += self.stream(seals_stream(stream.name)).append(
                [sealed], Seal(), own, recorded
            )
        if found := knock_on.among(events, self._to_knock_on[0][1] if self._to_knock_on else None):
            self._knock_on(stream, found, context.at, recorded)
        return records

    def _knock_on(
        self, source: Stream, events: Sequence[Event], at: datetime, recorded: datetime
    ) -> None:
        """One at a time, and then whatever those commands set off in their turn."""
        is_under_way = bool(self._to_knock_on)
        if source.name == REGISTER and not is_under_way:
            # It is linked to no day, so those that it reaches may have steps to make up.
            for name in [name for e in events for name, _ in self._commands_after(source, e)]:
                self._knocked_on.add(name)
                self.catch_up(self.stream(name), at, recorded)
        self._to_knock_on += ((source, event, at) for event in events)
        while self._to_knock_on and not is_under_way:
            source, event, at = self._to_knock_on[0]
            for name, command in self._commands_after(source, event):
                self._knocked_on.add(name)
                if name == source.name and isinstance(event, DayOpened):
                    self._decide(source, command, SYSTEM, at, recorded)  # Before it begins.
                else:
                    self.execute(name, command, SYSTEM, at, recorded=recorded)
            self._to_knock_on.popleft()

    def _commands_after(self, source: Stream, event: Event) -> Iterator[tuple[str, Command]]:
        days = {
            stream.name: stream.state
            for stream in (source, *self.streams.values())
            if isinstance(stream.state, TradingDay) and stream.version
            if stream is source or not stream.state.finished
        }
        by_ticker = {day.instrument.ticker: day for day in days.values()}
        world = knock_on.World(self.stream(REGISTER).state, by_ticker, source.state)
        for name, day in days.items():
            yield from ((name, command) for command in knock_on.on_a_day(event, world, day))
        if self.origin != "imported":
            yield from ((REGISTER, command) for command in knock_on.on_the_register(event))

    def commit(self) -> None:
        self._knocked_on.clear()
        if not self.pending:
            return
        changed = []
        for name in dict.fromkeys(record.stream for record in self.pending):
            stream, before = self.stream(name), self._entries[name]
            entry = self._entries[name] = catalog_entry(name, stream.version, stream.state)
            if entry and (before is None or entry.summary != before.summary):
                changed.append(entry)
        self.position = self.store.commit(self.pending, changed)
        self._committed, self.pending = self.pending, []

    def take_committed(self) -> list[Record]:
        """The last commit's records, once."""
        records, self._committed = self._committed, []
        return records

    def forget_idle(self) -> None:
        """Drop what has ended or never began, but for a few that may yet get late commands."""
        assert not self.pending
        idle = [
            name
            for name, stream in self.streams.items()
            if not is_log(name) and (stream.state.finished or not stream.version)
        ]
        # No view files a log. Loading it again does.
        long = [
            n for n, s in self.streams.items() if len(s.answers) >= EVENTS_A_FILING and is_log(n)
        ]
        for name in (*long, *chain.from_iterable(map(_parts, idle[:-IDLE_STREAMS]))):
            self.streams.pop(name, None)
            self._entries.pop(name, None)
            self.read_ahead.pop(name, None)


def _parts(name: str) -> tuple[str, str, str]:
    """The streams that a command can write to."""
    return name, refusals_stream(name), seals_stream(name)

"""The committed state that readers see, and the waking of those who wait for more."""

import asyncio
from collections import OrderedDict, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, cast

from domain.core.messages import Aggregate
from domain.core.record import Record
from infrastructure.kinds import KINDS, THE_REGISTER, is_log, kind_of
from infrastructure.kinds.kind import ItsView, Kind
from infrastructure.store.store import Store
from infrastructure.store.view_store import ViewStore, is_due
from projections.core.feeds import PUBLIC
from projections.core.past import Item, Lists
from projections.core.view import View

FINISHED_VIEWS = 16


class Views:
    """It belongs to the event loop. Only unfinished streams stay in memory for certain."""

    def __init__(self, store: Store) -> None:
        self.stored = ViewStore(store)
        # The position is taken first, so following from it can repeat an event but not miss one.
        self.position = store.position()
        self._unfinished: dict[str, dict[str, View[Aggregate]]] = {
            n: {} for n in KINDS if not is_log(n)
        }
        for name in (THE_REGISTER.name, *store.unfinished()):
            # Another server may end it between the two reads.
            if not (view := self.stored.load(name)).finished:
                self._unfinished[kind_of(name).name][name] = view
        self.register = self.unfinished(THE_REGISTER)[THE_REGISTER.name]
        self.something_to_file = asyncio.Event()
        self.changes = 0
        """How often any view has changed."""
        self.on_change: Callable[[Iterable[str]], None] = lambda _: None
        """It is told the streams that have changed, and none when all readers are woken."""
        self.before_folding: Callable[[Aggregate, Record], None] = lambda *_: None
        self._finished: OrderedDict[str, View[Aggregate]] = OrderedDict()
        self._loading: dict[str, asyncio.Future[View[Aggregate]]] = {}
        self._waiting: defaultdict[str, dict[str, asyncio.Event]] = defaultdict(dict)

    def unfinished(self, kind: Kind[Any, ItsView]) -> Mapping[str, ItsView]:
        """By stream."""
        return cast("dict[str, ItsView]", self._unfinished[kind.name])

    def is_live(self, stream: str) -> bool:
        return stream in self._unfinished[stream.partition("/")[0]]

    def publish(self, records: Iterable[Record]) -> None:
        touched: dict[str, View[Aggregate]] = {}
        for record in records:
            name = record.stream
            unfinished = self._unfinished.get(name.partition("/")[0])
            if unfinished is None:
                continue
            if record.version == 1:
                unfinished.setdefault(name, kind_of(name).view())
            view = unfinished.get(name)
            if view is not None and record.version > view.version:
                self.before_folding(view.state, record)
                view.fold(record)
                touched[name] = view
        if touched:
            self.changes += 1
            self.on_change(touched)
        for name, view in touched.items():
            self._wake(name, view.take_news())
            if is_due(view):
                self.something_to_file.set()
            if view.finished:
                self._keep(name, self._unfinished[kind_of(name).name].pop(name))

    def all_unfinished(self) -> list[View[Aggregate]]:
        return [view for views in self._unfinished.values() for view in views.values()]

    def due_for_filing(self) -> list[View[Aggregate]]:
        return list(filter(is_due, (*self.all_unfinished(), *self._finished.values())))

    async def get(self, kind: Kind[Any, ItsView], stream: str) -> ItsView | None:
        """For an unfinished one this never yields, so it cannot delay a request's stamp."""
        if held := self.in_memory(kind, stream):
            return held
        if stream not in self._loading:
            loading = asyncio.to_thread(self.stored.load, stream)
            self._loading[stream] = asyncio.ensure_future(loading)
            self._loading[stream].add_done_callback(lambda _: self._loading.pop(stream))
        # One loading serves all who ask meanwhile.
        view = await asyncio.shield(self._loading[stream])
        if view.finished:
            self._keep(stream, view)
        return self.in_memory(kind, stream)

    def in_memory(self, kind: Kind[Any, ItsView], stream: str) -> ItsView | None:
        found = self._unfinished[kind.name].get(stream) or self._finished.get(stream)
        return cast("ItsView | None", found)

    def _keep(self, name: str, view: View[Aggregate]) -> None:
        self._finished[name] = view
        if len(self._finished) > FINISHED_VIEWS:
            self._finished.popitem(last=False)

    async def items(
        self, view: View[Aggregate], lists: Lists[Item], key: str, positions: Sequence[int]
    ) -> list[Item]:
        """Of one of a view's lists. It yields only if some have left memory."""
        places = lists.places(key, positions)
        if len(held := view.past.in_memory(lists, places)) == len(places):
            return lists.items(held, positions)
        return await asyncio.to_thread(self.stored.items, view, lists, key, positions)

    def news(self, name: str, audience: str) -> asyncio.Event:
        """Set when that feed next grows. Readers hold a cursor, so a slow one costs nothing."""
        return self._waiting[name].setdefault(audience, asyncio.Event())

    def wake_all(self) -> None:
        self.on_change(())
        for name in list(self._waiting):
            self._wake(name, {PUBLIC})

    def _wake(self, name: str, audiences: set[str]) -> None:
        waiting = (
            self._waiting.pop(name, {}) if PUBLIC in audiences else self._waiting.get(name, {})
        )
        for audience in list(waiting) if PUBLIC in audiences else audiences:
            if event := waiting.pop(audience, None):
                event.set()

"""The committed state that readers see, and the waking of those who wait for more."""

import asyncio
from collections import OrderedDict
from collections.abc import Callable, Iterable
from typing import Any

from domain.core.record import Record
from domain.core.streams import REGISTER
from domain.participants.state import Register
from infrastructure.store.store import Store
from projections.auction.view import AuctionView
from projections.market.view import MarketView

FINISHED_VIEWS = 16
View = AuctionView | MarketView
Read = Callable[[str], Iterable[Record]]


class Views:
    """It belongs to the event loop. Only unfinished aggregates stay in memory for certain."""

    def __init__(self, store: Store, read: Read | None = None) -> None:
        """`read` takes the store's place while the unfinished streams are loaded."""
        self.store, read = store, read or store.read
        # The position is taken first, so following from it can repeat an event but not miss one.
        self.position = store.position()
        self.register, self.register_version = Register(), 0
        self.live: dict[str, AuctionView] = {}
        self.markets: dict[str, MarketView] = {}
        self._kinds: dict[str, tuple[type[View], dict[str, Any]]] = {
            "auction": (AuctionView, self.live),
            "market": (MarketView, self.markets),
        }
        for name in store.unfinished():
            new, unfinished = self._kind_of(name)
            # Another server may end it between the two reads.
            if not (view := new(read(name))).finished:
                unfinished[name] = view
        self._finished: OrderedDict[str, View] = OrderedDict()
        self._loading: dict[str, asyncio.Future[View]] = {}
        self._waiting: dict[tuple[str, str], asyncio.Event] = {}
        self.publish(read(REGISTER))

    def _kind_of(self, name: str) -> tuple[type[View], dict[str, Any]]:
        return self._kinds[name.partition("/")[0]]

    def publish(self, records: Iterable[Record]) -> None:
        touched: dict[str, View] = {}
        for record in records:
            name = record.stream
            if name == REGISTER and record.version > self.register_version:
                record.apply(self.register)
                self.register_version = record.version
            elif kind := self._kinds.get(name.partition("/")[0]):
                new, unfinished = kind
                if record.version == 1:
                    unfinished.setdefault(name, new())
                view = unfinished.get(name)
                if view is not None and record.version > view.version:
                    view.fold(record)
                    touched[name] = view
        for name, view in touched.items():
            self._wake((name, audience) for audience in view.feeds.touched)
            view.feeds.touched.clear()
            if view.finished:
                self._keep(name, self._kind_of(name)[1].pop(name))

    def is_live(self, name: str) -> bool:
        return name == REGISTER or name in self.live or name in self.markets

    async def get(self, name: str) -> View | None:
        """For an unfinished one this never yields, so it cannot delay a request's stamp."""
        new, unfinished = self._kind_of(name)
        view: View | None = unfinished.get(name) or self._finished.get(name)
        if view:
            return view
        if name not in self._loading:
            replay = asyncio.to_thread(lambda: new(self.store.read(name)))
            self._loading[name] = asyncio.ensure_future(replay)
            self._loading[name].add_done_callback(lambda _: self._loading.pop(name))
        # One replay serves all who ask meanwhile.
        view = await asyncio.shield(self._loading[name])
        if not view.finished:
            return unfinished.get(name) or self._finished.get(name)
        self._keep(name, view)
        return view

    def _keep(self, name: str, view: View) -> None:
        self._finished[name] = view
        if len(self._finished) > FINISHED_VIEWS:
            self._finished.popitem(last=False)

    def news(self, name: str, audience: str) -> asyncio.Event:
        """Set when that feed next grows. Readers hold a cursor, so a slow one costs nothing."""
        return self._waiting.setdefault((name, audience), asyncio.Event())

    def wake_all(self) -> None:
        self._wake(list(self._waiting))

    def _wake(self, feeds: Iterable[tuple[str, str]]) -> None:
        for feed in feeds:
            if event := self._waiting.pop(feed, None):
                event.set()

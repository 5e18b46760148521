"""MarketDataRequest. A subscriber gets the difference from what it last got, when it is ready."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial

from domain.core.denials import Failure
from infrastructure.fix.answers import Answer
from infrastructure.fix.dictionary import Fields, Message
from infrastructure.fix.journal import Work
from infrastructure.fix.outbox import Outbox
from infrastructure.fix.session import saying
from licit.fix import market_entries as entries
from licit.fix.refusals import Trouble
from licit.fix.request import Handler, Request
from licit.fix.symbols import Place
from licit.fix.tags import cannot_honour
from licit.fix.trades import SNAPSHOT, STOP
from licit.services.boundary import KeyReused, Overloaded, StoreError, log_failure
from licit.services.market import markets
from licit.services.market.broadcast import broadcast_of
from projections.auction.view import AuctionView
from projections.core.feeds import PUBLIC
from projections.core.trading_view import EVERYONE
from projections.market.members import sees_names
from projections.market.public import LEVELS
from projections.market.view import TRADES, MarketView

TRADES_AT_ONCE, MOST_SYMBOLS = 200, 100
NEXT_DAY_SECONDS = 1
REASONS = {
    "not-found": "0",
    "unknown-product": "0",
    "key-reused": "1",
    "too-many-requests": "2",
    "MarketDepth": "5",
    "MDUpdateType": "6",
    "AggregatedBook": "7",
    "MDEntryType": "8",
}
"""MDReqRejReason, by the refusal's code or the field that it is about."""


class _Watch:
    """One symbol of one request."""

    def __init__(self, request: Request, place: Place, most: int, types: set[str]) -> None:
        self.request, self.venue, self.place = request, request.desk.venue, place
        self._most, self._types = most, types
        self._levels: entries.Levels = {}
        self._status: Fields = {}
        self._trades = 0

    async def snapshot(self, *, with_status: bool) -> list[Message]:
        view = self.place.view
        if isinstance(view, AuctionView):
            return self._status_if_new()
        self._levels, self._trades = self._present_levels(view), view.trade_count
        shown = [{"MDEntryType": type} | fields for (type, _), fields in self._levels.items()]
        recent = await self._trades_in(view, max(self._trades - TRADES_AT_ONCE, 0), self._trades)
        shown += [{"MDEntryType": entries.TRADE} | fields for _, fields in recent[-1:]]
        body = {"MDReqID": self.request.name, "Symbol": self.place.symbol, "NoMDEntries": shown}
        return [Message("W", body), *(self._status_if_new() if with_status else ())]

    async def follow(self, send: Callable[[list[Message]], Awaitable[None]]) -> None:
        while isinstance(view := self.place.view, AuctionView) and not self.venue.stopping:
            more, is_over = self.venue.views.news(view.stream, PUBLIC), view.finished
            await send(self._status_if_new())
            if is_over:
                return
            await more.wait()
        while isinstance(view := self.place.view, MarketView) and not self.venue.stopping:
            await self._follow_a_day(view, send)
            await self._wait_for_the_day_after(view)
            await send(await self.snapshot(with_status=True))

    async def _follow_a_day(
        self, view: MarketView, send: Callable[[list[Message]], Awaitable[None]]
    ) -> None:
        broadcast = broadcast_of(self.venue, view, self.place.product)
        while not self.venue.stopping:
            more, is_over = broadcast.more(), view.finished
            first, self._trades = self._trades, min(view.trade_count, self._trades + TRADES_AT_ONCE)
            is_current, before = self._trades == view.trade_count, self._levels
            if is_current:
                self._levels = self._present_levels(view)
            status, symbol = self._status_if_new() if is_current else [], self.place.symbol
            updates = [
                entries.update(symbol, entries.NEW, entries.TRADE, fields, id)
                for id, fields in await self._trades_in(view, first, self._trades)
            ]
            updates += entries.differences(symbol, before, self._levels)
            body = {"MDReqID": self.request.name, "NoMDEntries": updates}
            await send([*([Message("X", body)] if updates else []), *status])
            if is_current and is_over:
                return
            await (more.wait() if is_current else asyncio.sleep(0))

    async def _wait_for_the_day_after(self, ended: MarketView) -> None:
        ticker, product = ended.day.instrument.ticker, self.place.product
        while True:
            view = markets.running(self.venue, ticker)
            if view and view is not ended and (product or "") in view.day.book.products:
                self.place = self.place._replace(view=view)
                return
            await asyncio.sleep(NEXT_DAY_SECONDS)

    def _present_levels(self, view: MarketView) -> entries.Levels:
        return entries.levels(view.depth_of(self.place.product), self._most, self._types)

    def _status_if_new(self) -> list[Message]:
        before, self._status = self._status, entries.status(self.place)
        body = {"SecurityStatusReqID": self.request.name} | self._status
        return [] if before == self._status else [Message("f", body)]

    async def _trades_in(self, view: MarketView, first: int, end: int) -> list[tuple[str, Fields]]:
        if entries.TRADE not in self._types or first == end:
            return []
        trades = await self.venue.views.items(view, TRADES, EVERYONE, range(first, end))
        named = sees_names(self.venue.register, self.request.desk.actor, view.day)
        shown = (
            (t.id, entries.trade_entry(t, self.place.product, with_names=named)) for t in trades
        )
        return [(id, fields) for id, fields in shown if fields]


async def _request(request: Request) -> Answer:
    desk, wish = request.desk, request.tags.needed("SubscriptionRequestType")
    if wish == STOP:
        if request.name not in desk.subscriptions:
            raise cannot_honour("MDReqID", "is no subscription of this connection")
        desk.subscriptions.pop(request.name).cancel()
        return None
    if request.name in desk.subscriptions:
        raise KeyReused
    watches = await _watches(request, is_once=wish == SNAPSHOT)
    await desk.session.answers.decided()
    for watch in watches:
        await desk.session.page(partial(_send, await watch.snapshot(with_status=wish != SNAPSHOT)))
    if wish != SNAPSHOT:
        _subscribe(request, watches)
    return None


async def _watches(request: Request, *, is_once: bool) -> list[_Watch]:
    desk, tags = request.desk, request.tags
    if not 0 <= (most := tags.whole("MarketDepth") or LEVELS) <= LEVELS:
        raise cannot_honour("MarketDepth", f"should be from 0 to {LEVELS}")
    tags.choice("MDUpdateType", dict.fromkeys((None, "0", "1") if is_once else (None, "1")))
    tags.choice("AggregatedBook", {None: None, "Y": None})
    known = {k: k for k in (entries.BID, entries.OFFER, entries.TRADE, entries.INDICATIVE)}
    types = {entry.choice("MDEntryType", known) for entry in tags.group("NoMDEntryTypes")}
    if not 0 < len(symbols := tags.group("NoRelatedSym")) <= MOST_SYMBOLS:
        raise cannot_honour("NoRelatedSym", f"should be from 1 to {MOST_SYMBOLS}")
    tags.require_all_taken()
    desk.venue.count_as(desk.actor, len(symbols))
    places = [await request.place(symbol) for symbol in symbols]
    for place in places:
        if isinstance(place.view, MarketView):
            markets.require_product(place.view.day, place.product)
    wanted = 0 if is_once else len(places)
    if desk.venue.open_streams[desk.firm] + wanted > desk.venue.settings.streams_per_firm:
        raise Failure.TOO_MANY_REQUESTS.because("your firm has too many streams open")
    return [_Watch(request, place, most, types or set(known)) for place in places]


def _subscribe(request: Request, watches: list[_Watch]) -> None:
    """Each symbol counts as one of the firm's streams."""
    desk, session = request.desk, request.desk.session

    async def send(messages: list[Message]) -> None:
        if messages and not session.is_leaving:
            await session.journal.do(session.party.name, partial(_send, messages))
            await session.connection.drain()

    async def follow() -> None:
        try:
            async with asyncio.TaskGroup() as group:
                for watch in watches:
                    group.create_task(watch.follow(send))
        except* Exception as errors:
            if not errors.subgroup((StoreError, Overloaded)):
                log_failure("FIX market data failed", errors.exceptions[0])
            session.log_out("market data could not be read; subscribe again")

    def end(task: asyncio.Task[None]) -> None:
        desk.venue.open_streams[desk.firm] -= len(watches)
        if desk.subscriptions.get(request.name) is task:
            del desk.subscriptions[request.name]

    desk.venue.open_streams[desk.firm] += len(watches)
    desk.subscriptions[request.name] = asyncio.create_task(follow())
    desk.subscriptions[request.name].add_done_callback(end)


def _send(messages: list[Message], outbox: Outbox) -> None:
    for message in messages:
        outbox.send(message)


def _refuse(request: Request, why: Trouble) -> Work:
    reason = REASONS.get(why.codes[0]) or REASONS.get(why.text.partition(" ")[0])
    return saying("Y", MDReqID=request.name, MDReqRejReason=reason, **why.fields())


MARKET_DATA_HANDLERS = {"V": Handler(_request, _refuse, "MDReqID")}

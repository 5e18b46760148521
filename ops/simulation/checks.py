"""What must be true after any run."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field
from typing import Any, cast

from domain.core.messages import Aggregate, Refusal
from domain.core.record import Record
from domain.core.streams import REGISTER
from domain.market.state import MarketDay
from domain.market.xtend.state import XtendState
from infrastructure.engine.ledger import Ledger
from infrastructure.engine.stream import Stream
from infrastructure.engine.views import Views
from infrastructure.errors import Damaged
from infrastructure.kinds import TRADING, is_trading, kind_of
from infrastructure.store.catalog import catalog_entry
from infrastructure.store.codec import canonical
from infrastructure.store.freezing import freeze
from infrastructure.store.snapshots import read_snapshot
from infrastructure.store.store import Store
from ops.simulation.player import Move
from projections.core.past import Lists
from projections.core.view import View

History = Mapping[str, Sequence[Record]]


class Violation(Exception):
    """A promise was broken."""


@dataclass
class Request:
    """A command with its idempotency key, and every answer that its sender has had."""

    move: Move
    key: str
    answers: list[list[Record]] = field(default_factory=list)


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise Violation(otherwise)


def check_answers(history: History, requests: Sequence[Request]) -> None:
    """A command without an answer may be stored or not, but not twice."""
    stored: dict[str, list[bytes]] = {}
    for key, decision in _keyed_decisions(history):
        require(key not in stored, f"the command {key} is stored twice")
        stored[key] = [record.line for record in decision]
    for request in requests:
        lines = stored.pop(request.key, [])
        for answer in request.answers:
            require(lines, f"the acknowledged command {request.key} is lost")
            given = [record.line for record in answer]
            same = given == lines or (request.move.command.IS_URGENT and given == lines[:1])
            require(same, f"the answer to {request.key} is not what is stored")
    require(not stored, f"nobody sent {list(stored)}")


def _keyed_decisions(history: History) -> Iterator[tuple[str, Sequence[Record]]]:
    for records in history.values():
        for index, record in enumerate(records):
            if record.key:
                yield record.key, records[index : index + record.events]


def check_refusals(history: History) -> None:
    """A state that never saw the refused commands is the same as one that did."""
    for name, records in history.items():
        state, refused = kind_of(name).new(), False
        for record in records:
            refused = isinstance(record.event, Refusal) if record.events else refused
            if not refused:
                record.apply(state)
        whole: Aggregate = Stream(name, records).state
        for either in (state, whole):
            # A fill-or-kill order that is refused does count in the order-to-trade ratio.
            if (
                isinstance(either, MarketDay)
                and either.phase
                and isinstance(either.own, XtendState)
            ):
                either.own.activity.clear()
        same = _comparable(state) == _comparable(whole)
        require(same, f"a refused command took effect in {name}")


def check_memory(history: History, ledger: Ledger) -> None:
    for name, held in ledger.streams.items():
        rebuilt = Stream(name, history.get(name, ()))
        rebuilt.forget_keys(held.filed)
        same = _comparable(held.state) == _comparable(rebuilt.state)
        same &= (held.head, held.answers) == (rebuilt.head, rebuilt.answers)
        require(same, f"the writer's {name} is not the store's")


def check_up_to_date(views: Views, followers: Views) -> None:
    """After every round, since the next crash would wipe out the evidence."""

    def shown(views: Views) -> object:
        return views.register.version, {
            name: view.version
            for kind in TRADING.values()
            for name, view in views.unfinished(kind).items()
        }

    require(shown(views) == shown(followers), "the writer's readers have missed an event")


async def check_projections(history: History, views: Views, store: Store) -> None:
    await check_view(views, views.register, history[REGISTER])
    catalog = dict(store.query("SELECT stream, summary FROM licit_catalog"))
    for name, records in history.items():
        if entry := catalog_entry(name, len(records), Stream(name, records).state):
            summary = canonical(entry.summary).decode()
            require(catalog.get(name) == summary, f"the catalog's row of {name} differs")
        if is_trading(name):
            live = await views.get(kind_of(name), name)
            require(live, f"the live view of {name} is missing")
            await check_view(views, cast("View[Any]", live), records)


async def check_view(views: Views, live: View[Any], records: Sequence[Record]) -> None:
    """The replay files nothing, so it has every row in memory."""
    name = live.stream
    replayed = kind_of(name).view().after(records)
    require(freeze(live) == freeze(replayed), f"the live view of {name} differs")
    for table in live.TABLES:
        places = [place for place in replayed.past.unfiled if place.table == table.name]
        found = views.stored.find(live, table, places)
        require(found == replayed.past.in_memory(table, places), f"the past of {name} differs")
        for key in replayed.past.open_pages.get(table.name, ()):
            lists = cast("Lists[object]", table)
            positions = range(replayed.past.length(lists, key))
            read = await views.items(live, lists, key, positions)
            pages = replayed.past.in_memory(lists, lists.places(key, positions))
            require(read == lists.items(pages, positions), f"the past of {name} differs")


def check_snapshots_have_rows(store: Store) -> None:
    """After every crash, since the other server would soon fill a gap. It only counts them."""
    for name in store.versions():
        with suppress(Damaged):
            view = read_snapshot(store, name)
            for table, pages in view.past.open_pages.items() if view else ():
                statement = (
                    f"SELECT COUNT(*) FROM {table} WHERE stream = ? AND key = ? AND position < ?"
                )
                for key, page in pages.items():
                    whole = store.query(statement, name, key, page.number) == [(page.number,)]
                    require(whole, f"the snapshot of {name} is ahead of its rows")


def _comparable(state: Aggregate) -> object:
    """Without what deciding leaves in a day: the order of keys, spent places and empty entries."""
    if not isinstance(state, MarketDay):
        return freeze(state)
    if not state.phase:
        return None
    day, book = copy(state), state.book
    day.orders_of = defaultdict(set, {f: ids for f, ids in sorted(day.orders_of.items()) if ids})
    day.book = copy(book)
    day.book.orders, day.book.products = dict(sorted(book.orders.items())), {}
    held = {id(order.place) for order in book.orders.values()}
    heaps = (heap for side in book.sides.values() for heap in (side.markets, side.limits))
    queues = [sorted(place for place in heap if id(place) in held) for heap in heaps]
    return freeze(day), book.products, queues

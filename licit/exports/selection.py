"""Which streams an export covers, and their records, one stream at a time."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import NamedTuple

from domain.auction.state import Auction
from domain.audit.log import ViewBook
from domain.core.messages import Actor
from domain.core.record import Record
from domain.core.refusals import Rule
from domain.core.streams import refusals_stream
from domain.core.time import day_of
from domain.core.values import UNPRINTABLE
from infrastructure.clock import Clock
from infrastructure.engine.access_log import append_to_log
from infrastructure.errors import Damaged
from infrastructure.files.text import quoted
from infrastructure.kinds import trading_kind_of
from infrastructure.store.store import Store
from licit.runtime.keys import read_register
from licit.services.history import stream_named
from projections.core.order_events import OrderEvent


class Selection(NamedTuple):
    auction: str | None = None
    """Or a market day."""
    first: date | None = None
    last: date | None = None
    firms: tuple[str, ...] = ()
    include_imported: bool = False

    def check(self, store: Store) -> None:
        refuse = Rule.INVALID_VALUE.refuse
        if bool(self.first) != bool(self.last) or not (self.auction or self.first):
            raise refuse("name an auction, or a period with both 'from' and 'to'")
        if self.first and self.last and self.last < self.first:
            raise refuse("the period ends on {last}, before it begins", last=self.last)
        if any(UNPRINTABLE.search(name) for name in (self.auction or "", *self.firms)):
            raise refuse("the name of an auction or a firm holds no control characters")
        if self.auction and not store.known_version(stream_named(store, self.auction)):
            raise refuse("there is no auction named {name}", name=quoted(self.auction))
        if self.firms and not self._has_imported(store):
            register = read_register(store)
            for firm in self.firms:
                register.firm(firm)

    def _has_imported(self, store: Store) -> bool:
        """The firms in what came from files need not be in the register."""
        if not self.auction:
            return self.include_imported
        opening = store.read(stream_named(store, self.auction), until=1)
        return any(record.origin == "imported" for record in opening)

    def has(self, day: date, firm: str | None) -> bool:
        return self.overlaps(day, day) and (not self.firms or firm in self.firms)

    def overlaps(self, start: date, end: date) -> bool:
        return start <= (self.last or date.max) and end >= (self.first or date.min)

    def as_recorded(self) -> dict[str, object]:
        return {
            "auction": self.auction,
            "from": self.first,
            "to": self.last,
            "firm": ", ".join(self.firms) or None,
            "include_imported": "true" if self.include_imported else None,
        }


class Source(NamedTuple):
    store: Store
    selection: Selection
    actor: Actor

    def days(self) -> tuple[date, date]:
        """The period, or else the days of the auction's first and last event."""
        auction, first, last, *_ = self.selection
        if first and last:
            return first, last
        opening, end = self._span(stream_named(self.store, auction or ""))
        return day_of(opening.at), day_of(end)

    def streams(self) -> Iterator[tuple[str, bool]]:
        """Each with whether it is finished. Only their names are ever in memory together."""
        chosen = self.selection
        statement = "SELECT day, stream, finished FROM licit_catalog"
        if chosen.auction:
            named = stream_named(self.store, chosen.auction)
            rows = self.store.query(f"{statement} WHERE stream = ?", named)
        else:
            rows = self.store.query(statement)
        # Sorted here, because each database has its own order for text.
        for _, stream, finished in sorted(rows):
            opening, end = self._span(stream)
            wanted = chosen.auction or chosen.include_imported or opening.origin != "imported"
            if wanted and chosen.overlaps(day_of(opening.at), day_of(end)):
                yield stream, bool(finished)

    def order_events(self) -> Iterator[OrderEvent]:
        for stream, finished in self.streams():
            if not finished:
                look = ViewBook(what="orders export")
                append_to_log(self.store, stream, look, self.actor, Clock())
            yield from self._events_of(stream)

    def fills(self) -> Iterator[OrderEvent]:
        """They show nothing of a book that still stands, so they are no look at one."""
        for stream, _ in self.streams():
            yield from self.fills_of(stream)

    def fills_of(self, stream: str) -> Iterator[OrderEvent]:
        return (event for event in self._events_of(stream) if event.fill and event.fill.trade)

    def finished_auctions(self) -> Iterator[tuple[Auction, date]]:
        """Each with the day on which it ended."""
        for stream, finished in self.streams():
            if finished:
                yield from trading_kind_of(stream).exports.settled(self.store.read(stream))

    def first_traded_day(self) -> str | None:
        """The name of the first market day in which a chosen firm traded."""
        for stream, _ in self.streams():
            traders = trading_kind_of(stream).exports.unsettled(self.store.read(stream))
            if any(self.selection.has(day, firm) for day, firm in traders):
                return stream.partition("/")[2]
        return None

    def _events_of(self, stream: str) -> Iterator[OrderEvent]:
        records, refusals = self.store.read(stream), self.store.read(refusals_stream(stream))
        for event in trading_kind_of(stream).exports.order_events(records, refusals):
            firm = event.order.party.firm if event.order else None
            if self.selection.has(day_of(event.at), firm):
                yield event

    def _span(self, stream: str) -> tuple[Record, datetime]:
        known, last = self.store.known_version(stream), self.store.last(stream)
        if last is None or last.version < known:
            raise Damaged(stream, last.version + 1 if last else 1, "is missing")
        refusal = self.store.last(refusals_stream(stream)) or last
        opening = next(self.store.read(stream, until=1), None)
        if opening is None:
            raise Damaged(stream, 1, "is missing")
        return opening, max(last.at, refusal.at)

"""Following the log, and sending each report to the sessions that it is for.

It runs in the journal's thread, so a report and the position after its event share a commit.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from operator import attrgetter
from typing import Any

import msgspec

from domain.core.messages import Event
from domain.core.record import Record
from infrastructure.fix.dictionary import Fields, Message
from infrastructure.fix.following import Follower
from infrastructure.fix.journal import Journal
from infrastructure.fix.outbox import Line, Outbox
from infrastructure.fix.tables import FILLS, ORDERS, SessionName
from licit.fix.refusals import as_field
from licit.fix.tracked import PREFIX, REFUSED, Asker, Tracked
from licit.runtime.venue import Venue
from licit.services.auction.forms import Forms
from licit.services.boundary import StoreError, log_failure
from licit.services.receipts import receipts

MOST_AWAY = 20
"""Of a firm's sessions, those that logged on last are told what is for all of them."""
Fold = Callable[["Reporter", Any, Record], object]
_READ = msgspec.json.Decoder(Tracked).decode


def is_drop_copy(name: SessionName) -> bool:
    return name.comp_id.startswith(f"{name.firm}-DC")


class Reporter:
    def __init__(self, venue: Venue, journal: Journal, folds: Mapping[type[Event], Fold]) -> None:
        self.venue, self.journal, self.post, self._folds = venue, journal, journal.post, folds
        self.forms = Forms(venue)
        self.follower = Follower(venue.store, {event.TYPE for event in folds})
        noted: list[Any] = self.follower.noted or [0, "", None, None]
        self.fills, self.command, asker, self._decision = noted
        self.asker = Asker(*asker) if asker else None
        """With `command`, of the decision that is being read."""
        self.open: defaultdict[str, dict[str, Tracked]] = defaultdict(dict)
        """By firm and id."""
        self.named: dict[tuple[str, str, str, str], str] = {}
        """Their ids, by firm, SenderCompID, ClOrdID and side. The event loop reads it too."""
        self.subscribers: dict[SessionName, tuple[Line, str, str | None]] = {}
        """To trade captures, with the request's id and its symbol."""
        self._changed: dict[str, Tracked] = {}
        self._recent: dict[str, list[Outbox]] = {}
        self._is_news = False
        for order in map(_READ, self.follower.open_orders()):
            self._index(order)

    def hear_of(self, committed: list[Record]) -> None:
        """On the event loop."""
        self.follower.just_committed += committed
        self.journal.wake.set()

    def report_news(self) -> bool:
        """A page of it. Returns whether there is more."""
        self._changed, self._recent = {}, {}
        for record, is_news in self.follower.page():
            self._is_news = is_news
            if record.origin != "imported":
                self._fold(record)
        changes = self.post.changes
        for id, order in self._changed.items():
            changes.put(ORDERS, id, int(order.is_open), msgspec.json.encode(order).decode())
        noted = self.fills, self.command, self.asker and tuple(self.asker), self._decision
        self.follower.note(changes, noted)
        return self.follower.has_more

    def _fold(self, record: Record) -> None:
        """A bug costs one event's reports, and not every firm's from there on."""
        if record.events:
            self._begin_a_decision(record)
        elif self.asker and not self._continues(record):
            self.asker = None
        try:
            self._folds[type(record.event)](self, record.event, record)
        except StoreError:
            raise
        except Exception as error:
            log_failure("a FIX report is lost", error, stream=record.stream, version=record.version)

    def _begin_a_decision(self, record: Record) -> None:
        key, firm, self.asker, self.command = record.key, record.actor.firm, None, ""
        if key and firm and key.startswith(PREFIX) and key.count("/") >= 2:
            self.asker = Asker(firm, *key.split("/", 2)[1:])
            self.command = record.cause["type"] if record.cause else ""
            self._decision = [record.stream, record.version + record.events]

    def _continues(self, record: Record) -> bool:
        """Another decision may have begun with an event that is not read here."""
        stream, end = self._decision
        return bool(record.stream == stream and record.version < end)

    # Orders.

    def find(self, firm: str, id: str | None) -> Tracked | None:
        """A rival's is as unknown as any."""
        if not id or id in self.open[firm]:
            return self.open[firm].get(id or "")
        found = self._changed.get(id)
        if found is None and id.isalnum() and (data := self.follower.order(id)):
            found = _READ(data)
        return found if found and found.firm == firm else None

    def asker_of(self, order: Tracked) -> Asker | None:
        return self.asker if self.asker and self.asker.firm == order.firm else None

    def enter(self, order: Tracked) -> Tracked:
        if asker := self.asker_of(order):
            order.session, order.names = asker.comp_id, {asker.comp_id: asker.name}
        return order

    def rename(self, order: Tracked) -> str | None:
        """After the request that is being read. Returns what it was called."""
        if (asker := self.asker_of(order)) is None:
            return None
        self._unindex(order)
        before = order.name_in(asker.comp_id)
        order.names[asker.comp_id] = asker.name
        return before

    def keep(self, order: Tracked) -> None:
        self._changed[order.id] = order
        (self._index if order.is_open else self._unindex)(order)

    def _index(self, order: Tracked) -> None:
        self.open[order.firm][order.id] = order
        for name in _names(order):
            self.named[name] = order.id

    def _unindex(self, order: Tracked) -> None:
        self.open[order.firm].pop(order.id, None)
        for name in _names(order):
            if self.named.get(name) == order.id:
                del self.named[name]

    # Sending.

    def report(self, order: Tracked, type: str, record: Record, **more: object) -> str:
        """To the session that entered it, the one that asked, and drop copies. Gives its ExecID."""
        id, asker = order.next_report(), self.asker_of(order)
        self.keep(order)
        if not (outboxes := list(self.concerned(order))):
            return id
        shared, renamed = order.report(id, type, record.at) | more, more.get("OrigClOrdID")
        for outbox in outboxes:
            comp_id = outbox.row.name.comp_id
            fields = {"ClOrdID": order.name_in(comp_id)} | shared
            if is_drop_copy(outbox.row.name):
                fields |= order.mifid | {"CopyMsgIndicator": True}
                fields |= {"ClOrdID": asker.name} if asker and renamed else {}
            elif asker and asker.comp_id == comp_id:
                signed = receipts(self.venue.key, [record], f"{PREFIX}{comp_id}/{asker.name}")
                fields["Receipts"] = as_field(signed)
            else:
                fields.pop("OrigClOrdID", None)
            outbox.report(self.post.body(Message("8", fields)))
        return id

    def concerned(self, order: Tracked) -> Iterator[Outbox]:
        asker, outboxes = self.asker_of(order), self.journal.outboxes
        for comp_id in {order.session, asker and asker.comp_id} if self._is_news else ():
            name = SessionName(order.firm, comp_id or "")
            if name in outboxes and not is_drop_copy(name):
                yield outboxes[name]
        yield from (each for each in self.sessions_of(order.firm) if is_drop_copy(each.row.name))

    def sessions_of(self, firm: str) -> list[Outbox]:
        """Those that are logged on, and those that are likely to come back."""
        if firm not in self._recent:
            own = [outbox for name, outbox in self.journal.outboxes.items() if name.firm == firm]
            own.sort(key=attrgetter("row.logged_on"), reverse=True)
            copies = [outbox for outbox in own if is_drop_copy(outbox.row.name)]
            recent = {*own[:MOST_AWAY], *copies[:MOST_AWAY]}
            self._recent[firm] = [outbox for outbox in own if outbox.line or outbox in recent]
        return self._recent[firm] if self._is_news else []

    def capture(self, order: Tracked, fields: Fields) -> list[Outbox]:
        """Keep one side of a trade. Returns the subscribers that have been sent it."""
        self.fills, told = self.fills + 1, []
        body, symbol = self.post.body(Message("AE", fields)), fields["Symbol"]
        self.post.changes.put(FILLS, order.firm, fields["TradeDate"], self.fills, symbol, body)
        for outbox in self.sessions_of(order.firm) if self.subscribers else ():
            line, request, wanted = self.subscribers.get(outbox.row.name, (None, "", None))
            if line and line is outbox.line and wanted in (None, symbol):
                outbox.report(body + self.post.dictionary.write({"TradeRequestID": request}))
                told.append(outbox)
        return told


def _names(order: Tracked) -> Iterator[tuple[str, str, str, str]]:
    if order.ending != REFUSED and not order.is_deal:
        for comp_id, name in order.names.items():
            yield order.firm, comp_id, name, order.terms["Side"]

"""Large orders that are cancelled soon after their firm has traded on the other side."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal

from domain.audit.alerts import Evidence, Finding, alert_id
from domain.core.record import Record
from domain.market.day import TradingDay
from domain.market.events import OrderAmended, OrderCarried, OrderEntered, OrderRemoved, TradeMade
from domain.reference.thresholds import Thresholds
from projections.surveillance.watch import Tally

BY_CHOICE = ("cancelled", "kill-switch", "cleared", "disconnected")


class Spoofing:
    def __init__(self, stream: str, day: TradingDay, thresholds: Thresholds) -> None:
        self._stream, self._day, self._times = stream, day, thresholds.spoofing_times
        self._within = timedelta(seconds=thresholds.spoofing_seconds)
        self._entries: dict[str, Evidence] = {}
        """Of the orders that stand."""
        self._last_trades: dict[tuple[str, str | None, bool], Evidence] = {}
        """By firm, product and whether it bought."""
        self._trades, self._volume = Counter[str | None](), Counter[str | None]()
        self._tallies = defaultdict[tuple[str, str | None], Tally](Tally)

    def follow(self, record: Record) -> None:
        event = record.event
        if isinstance(event, OrderEntered | OrderCarried):
            self._entries[event.id] = Evidence(record.version, record.at, "order")
        elif isinstance(event, OrderAmended):
            self._withdrawn(record, event.id, min(event.open, event.terms.peak or event.open))
        elif isinstance(event, OrderRemoved):
            if event.why in BY_CHOICE and record.actor.role != "operator":
                self._withdrawn(record, event.id, 0)
            del self._entries[event.id]
        elif isinstance(event, TradeMade) and event.trade.kind != "negotiated":
            self._traded(record, event)

    def _traded(self, record: Record, event: TradeMade) -> None:
        trade, evidence = event.trade, Evidence(record.version, record.at, "trade")
        self._trades[trade.product] += 1
        self._volume[trade.product] += trade.quantity
        self._last_trades[trade.buyer, trade.product, True] = evidence
        self._last_trades[trade.seller, trade.product, False] = evidence
        for id in trade.fills():
            if self._day.open(id) <= trade.quantity:
                del self._entries[id]

    def _withdrawn(self, record: Record, id: str, left: int) -> None:
        """Only what others could see can mislead them. A maker must quote both sides."""
        ticket, order = self._day.tickets[id], self._day.book.orders[id]
        product, entry = ticket.terms.product, self._entries[id]
        trade = self._last_trades.get((ticket.dealer, product, not order.buys))
        if trade is None or trade < entry or record.at - trade.at > self._within:
            return
        if order.dormant or order.pending or ticket.quote or ticket.terms.quote:
            return
        gone = order.shown - left
        if gone * self._trades[product] >= self._times * self._volume[product]:
            cancellation = Evidence(record.version, record.at, "cancellation")
            self._tallies[ticket.dealer, product].add(gone, entry, trade, cancellation)

    def findings(self) -> Iterator[Finding]:
        for (firm, product), tally in self._tallies.items():
            yield Finding(
                id=alert_id("spoofing", self._stream, firm, product),
                kind="spoofing",
                stream=self._stream,
                day=self._day.day,
                product=product,
                firms=(firm,),
                count=tally.count,
                quantity=Decimal(tally.quantity),
                evidence=tally.in_order,
            )

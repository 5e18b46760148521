"""Trades that leave the pieces with whoever had them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from domain.audit.alerts import Evidence, Finding, alert_id
from domain.core.mifid import FIRST_FREE_CODE, Mifid
from domain.core.record import Record
from domain.market.day import Trade, TradingDay
from domain.market.deals import DealConfirmed
from domain.market.events import TradeMade
from projections.surveillance.watch import Scan, Tally


class WashTrades:
    def __init__(self, stream: str, day: TradingDay) -> None:
        self._stream, self._day = stream, day
        self._deal: tuple[Mifid | None, Mifid | None] = None, None
        """The sides of the one that was last confirmed. Its trade is the next event."""
        self._tallies = defaultdict[tuple[str, int | None, str | None], Tally](Tally)

    def follow(self, record: Record) -> None:
        event = record.event
        if isinstance(event, DealConfirmed):
            self._deal = event.terms.mifid, self._day.deals[event.deal].ticket.terms.mifid
        elif isinstance(event, TradeMade) and event.trade.buyer == event.trade.seller:
            trade = event.trade
            # Two spread orders trade in both legs, and that is one trade.
            is_repeat = trade.kind == "spread" and trade.leg and trade.leg.is_near
            client, other = (mifid.client if mifid else None for mifid in self._sides(trade))
            if client == other and (client is None or client >= FIRST_FREE_CODE) and not is_repeat:
                tally = self._tallies[trade.buyer, client, trade.product]
                tally.add(trade.quantity, Evidence(record.version, record.at, "trade"))

    def _sides(self, trade: Trade) -> Iterable[Mifid | None]:
        if trade.kind == "negotiated":
            return self._deal
        return (self._day.tickets[id].terms.mifid for id in (trade.buy, trade.sell))

    def findings(self) -> Iterator[Finding]:
        for (firm, client, product), tally in self._tallies.items():
            yield Finding(
                id=alert_id("wash-trade", self._stream, firm, client, product),
                kind="wash-trade",
                stream=self._stream,
                day=self._day.day,
                product=product,
                firms=(firm,),
                clients=(f"{firm} {client}",) if client else (),
                count=tally.count,
                quantity=Decimal(tally.quantity),
                evidence=tally.in_order,
            )


def wash_trades(scans: Sequence[Scan]) -> Iterator[Finding]:
    """Spreading them over a day's markets does not hide them. Each market gets its own alert."""
    totals = Counter[object]()
    found = [(each, scan.thresholds) for scan in scans for each in scan.self_trades]
    for each, _ in found:
        totals[each.day, each.firms, each.clients] += each.count
    for each, thresholds in found:
        if totals[each.day, each.firms, each.clients] >= thresholds.wash_trades:
            yield each

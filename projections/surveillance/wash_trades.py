"""Trades that leave the pieces with whoever had them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from domain.audit.alerts import Evidence, Finding, alert_id
from domain.core.mifid import FIRST_FREE_CODE
from domain.core.record import Record
from domain.market.day import TradingDay
from domain.market.events import TradeMade
from projections.surveillance.watch import Scan, Tally


class WashTrades:
    def __init__(self, stream: str, day: TradingDay) -> None:
        self._stream, self._day = stream, day
        self._tallies = defaultdict[tuple[str, int | None, str | None], Tally](Tally)

    def follow(self, record: Record) -> None:
        event = record.event
        if isinstance(event, TradeMade) and event.trade.buyer == event.trade.seller:
            trade = event.trade
            # Two spread orders trade in both legs, and that is one trade.
            is_repeat = trade.kind == "spread" and trade.leg and trade.leg.is_near
            sides = self._day.terms_behind(trade).values()
            client, other = (terms.mifid.client if terms.mifid else None for terms in sides)
            if client == other and (client is None or client >= FIRST_FREE_CODE) and not is_repeat:
                tally = self._tallies[trade.buyer, client, trade.product]
                tally.add(trade.quantity, Evidence(record.version, record.at, "trade"))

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

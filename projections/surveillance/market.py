"""A market day under any rule set, as each of its detectors gets it."""

from domain.audit.alerts import Evidence, Finding, alert_id
from domain.core.record import Record
from domain.market.derivatives.events import ClearingOrdered, PricesSettled
from domain.market.state import MarketDay
from domain.reference.thresholds import Thresholds
from projections.market.contracts import alerts
from projections.surveillance.closing import Closing
from projections.surveillance.spoofing import Spoofing
from projections.surveillance.wash_trades import WashTrades
from projections.surveillance.watch import Scan, Watch


class MarketWatch(Watch):
    def __init__(self, stream: str, thresholds: Thresholds) -> None:
        super().__init__(stream, thresholds)
        self._day = day = MarketDay()
        self._wash_trades = WashTrades(stream, day)
        self._spoofing = Spoofing(stream, day, thresholds)
        self._closing = Closing(stream, day, thresholds)
        self._limits: dict[str, Finding] = {}

    def _follow(self, record: Record) -> None:
        """A detector sees the day as it was before the event."""
        self._wash_trades.follow(record)
        self._spoofing.follow(record)
        self._closing.follow(record)
        record.apply(self._day)
        if isinstance(record.event, ClearingOrdered | PricesSettled):
            self._note_limits(record)

    def _note_limits(self, record: Record) -> None:
        """A run of big moves is carried into the next day, and is that day's only if it goes on."""
        settled = record.event.prices if isinstance(record.event, PricesSettled) else {}
        evidence = Evidence(record.version, record.at, "settlement" if settled else "clearing")
        for alert in alerts(self._day):
            if alert.kind == "second-clearing" or alert.product in settled:
                id = alert_id(alert.kind, self.stream, alert.product, alert.direction, alert.count)
                found = Finding(id=id, stream=self.stream, evidence=(evidence,), **dict(alert))
                self._limits.setdefault(id, found)

    def _found(self) -> Scan:
        findings = *self._spoofing.findings(), *self._closing.findings, *self._limits.values()
        return Scan(self.thresholds, findings, tuple(self._wash_trades.findings()))

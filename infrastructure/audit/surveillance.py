"""A store's findings, brought up to date whenever they are asked for.

All of it blocks, and one thread at a time may use it. It reads the store and not the views, so it
has all that any server has committed.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple

from domain.audit.alerts import Finding
from domain.audit.long_codes import label_of
from domain.core.record import Record
from domain.core.streams import REGISTER
from domain.participants.state import Register
from domain.participants.thresholds import SetThresholds, ThresholdsSet
from domain.reference.thresholds import Thresholds
from infrastructure.errors import Damaged
from infrastructure.kinds import trading_kind_of
from infrastructure.long_codes import LongCodes, changes_stream
from infrastructure.progress import Track
from infrastructure.store import scans
from infrastructure.store.scans import ScanTable
from infrastructure.store.store import Store
from projections.surveillance.client_cap import over_the_cap
from projections.surveillance.wash_trades import wash_trades
from projections.surveillance.watch import Capped, Holding, Scan, Watch


class Found(NamedTuple):
    findings: list[Finding]
    unfinished: set[str]
    """The streams."""
    register: Register


def findings_of(found: Sequence[Scan]) -> list[Finding]:
    """All that need no long codes."""
    return [*wash_trades(found), *(each for scan in found for each in scan.findings)]


def scanned(stream: str, records: Iterable[Record], thresholds: Thresholds) -> Scan:
    watch = trading_kind_of(stream).watch(stream, thresholds)
    for record in records:
        watch.follow(record)
    return watch.scan()


class Surveillance:
    def __init__(self, store: Store, pace: Track = iter) -> None:
        """The events that it reads pass through `pace`."""
        self.store, self.table, self._pace = store, ScanTable(store), pace
        self._register, self._register_version = Register(), 0
        self._changes: list[tuple[datetime, Thresholds]] = []
        self._watches: dict[str, Watch] = {}
        self._over_the_cap: dict[str, tuple[object, list[Finding]]] = {}
        """By auction, with all that they depend on."""

    def find(self, first: date = date.min, last: date = date.max) -> Found:
        """It reads only the events that are new since it was last asked."""
        listed, found = self.table.within(first, last), []
        self._follow_the_register()
        for stream, has_ended, scan in listed:
            found.append(scan or self._catch_up(stream, has_ended))
        for stream in self._watches.keys() - self.store.unfinished():
            del self._watches[stream]
        return self._found(found, {stream for stream, has_ended, _ in listed if not has_ended})

    def find_anew(self, first: date, last: date, trying: SetThresholds, track: Track) -> Found:
        """From the events alone, and it writes nothing."""
        listed = self.store.query(
            "SELECT stream, finished FROM licit_catalog WHERE day >= ? AND day <= ?",
            *(first.isoformat(), last.isoformat()),
        )
        self._follow_the_register()
        found = [
            self._whole(stream, trying.applied_to(self._thresholds(stream, has_ended)))
            for stream, has_ended in track(listed)
        ]
        return self._found(found, {stream for stream, has_ended in listed if not has_ended})

    def rebuild(self) -> None:
        self.table.drop()
        self.find()

    def check(self) -> None:
        """A row may be missing, since it is made when it is first needed."""
        stored = self.table.texts()
        ended = self.store.query("SELECT stream FROM licit_catalog WHERE finished = 1")
        self._follow_the_register()
        if not stored.keys() <= {stream for (stream,) in ended}:
            raise scans.wrong_rows()
        for stream, text in stored.items():
            if text != scans.as_text(self._whole(stream, self._thresholds(stream, True))):
                raise scans.wrong_rows()

    def _whole(self, stream: str, thresholds: Thresholds) -> Scan:
        return scanned(stream, self._pace(self.store.read(stream)), thresholds)

    def _catch_up(self, stream: str, has_ended: bool) -> Scan:
        # It is out of the dict meanwhile, so that a failure leaves none half-way through an event.
        watch, thresholds = self._watches.pop(stream, None), self._thresholds(stream, has_ended)
        if watch is None or watch.thresholds != thresholds:
            watch = trading_kind_of(stream).watch(stream, thresholds)
        for record in self._pace(self.store.read(stream, watch.version)):
            watch.follow(record)
        if has_ended:
            self.table.put(stream, watch.scan())
        else:
            self._watches[stream] = watch
        return watch.scan()

    def _follow_the_register(self) -> None:
        for record in self._pace(self.store.read(REGISTER, self._register_version)):
            record.apply(self._register)
            self._register_version = record.version
            if isinstance(record.event, ThresholdsSet):
                self._changes.append((record.recorded, record.event.thresholds))

    def _thresholds(self, stream: str, has_ended: bool) -> Thresholds:
        """What has ended keeps those that it ended under, so no change takes its alerts back."""
        if not has_ended:
            return self._register.thresholds
        last = self.store.last(stream)
        if last is None or last.version < self.store.known_version(stream):
            raise Damaged(stream, None, "its end is missing")
        earlier = (each for at, each in reversed(self._changes) if at < last.recorded)
        return next(earlier, Thresholds())

    def _found(self, found: Sequence[Scan], unfinished: set[str]) -> Found:
        capped = [scan.capped for scan in found if scan.capped]
        findings = [*findings_of(found), *self._clients_over_the_cap(capped)]
        return Found(findings, unfinished, self._register)

    def _clients_over_the_cap(self, auctions: Sequence[Capped]) -> Iterator[Finding]:
        """Long codes can be given late, changed or erased, so these findings are never stored."""
        firms = {each.firm for capped in auctions for each in capped.holdings}
        versions = {firm: (self._codes_version(firm), self._lei(firm)) for firm in firms}
        for capped in auctions:
            basis = hash(capped), [versions[each.firm] for each in capped.holdings]
            if self._over_the_cap.get(capped.stream, (None,))[0] != basis:
                self._over_the_cap[capped.stream] = basis, self._compared(capped)
            yield from self._over_the_cap[capped.stream][1]

    def _compared(self, capped: Capped) -> list[Finding]:
        codes = LongCodes(self.store)

        def whose(holding: Holding) -> str | None:
            if holding.client is None:
                return self._lei(holding.firm)
            code = codes.valid_on(holding.firm, label_of(holding.client), capped.day)
            return (code.lei or code.national_id) if code else None

        return list(over_the_cap(capped, whose))

    def _codes_version(self, firm: str) -> int:
        last = self.store.last(changes_stream(firm))
        return last.version if last else 0

    def _lei(self, firm: str) -> str | None:
        known = self._register.firms.get(firm)
        return known.lei if known else None

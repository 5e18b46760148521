"""Making a report of record: of transactions not yet reported, or of corrections to the others."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from datetime import date, datetime
from itertools import chain
from pathlib import Path
from typing import BinaryIO, NamedTuple

from tenacity import retry, retry_if_exception_type, stop_after_attempt

from domain.audit.reports import Profile, Reported, ReportMade, Summary
from domain.core.phrases import Phrase
from domain.core.record import Record
from domain.core.refusals import Refused, Rule
from infrastructure.auth.idempotency import Write, first_answer
from infrastructure.errors import Conflict
from infrastructure.files.text import digest_of
from infrastructure.files.xml import xml_document
from infrastructure.reports_of_record import REPORTS, ReportsOfRecord
from infrastructure.settings import Settings
from infrastructure.store.store import Store
from licit.exports import transactions
from licit.exports.elements import Element
from licit.exports.identities import Identities
from licit.exports.profiles import Profiled
from licit.exports.selection import Source
from licit.exports.writing import INCOMPLETE

MOST_RECORDS = 20_000
"""Of one report. They are remembered in one commit, for which bids may have to wait."""
MOST_MISSING, ATTEMPTS = 50, 10


class Report(Summary):
    id: int | None = None
    """None if nothing was due. Then there is no file, and nothing was marked."""
    at: datetime | None = None
    user: str | None = None

    @classmethod
    def of(cls, record: Record) -> "Report":
        made = record.event
        assert isinstance(made, ReportMade)
        return cls(id=record.version, at=record.at, user=record.actor.user, **dict(made.summary))


def report_numbered(store: Store, number: int) -> Report | None:
    return next(map(Report.of, store.read(REPORTS, number - 1, number)), None)


class Asked(NamedTuple):
    corrections: bool
    profile: Profile | None
    """Corrections without one take that of the latest report."""
    schema: Path | None = None
    strict: bool = False


class FailedChecks(Refused):
    pass


@retry(retry=retry_if_exception_type(Conflict), stop=stop_after_attempt(ATTEMPTS), reraise=True)
def make_report(
    source: Source,
    asked: Asked,
    settings: Settings,
    file: BinaryIO,
    write: Write | None = None,
    hand_over: Callable[[], None] = lambda: None,
) -> Report:
    """If another report is made meanwhile, it begins again with what that one has left."""
    store, of_record = source.store, ReportsOfRecord(source.store)
    number = first_answer(store, write) if write else None
    if number is None:
        summary, reported = _draft(source, asked, settings, of_record, file)
        if not of_record.is_current():
            raise Conflict("other reports keep being made at the same time; try again")
        if not reported:
            return Report(**dict(summary))
        number = of_record.add(summary, reported, file, source.actor, write, hand_over)
    made = report_numbered(store, number)
    assert made
    return made


def _draft(
    source: Source, asked: Asked, settings: Settings, of_record: ReportsOfRecord, file: BinaryIO
) -> tuple[Summary, dict[str, list[Reported]]]:
    profile = asked.profile or (of_record.latest_profile if asked.corrections else None) or "iso"
    profiled = Profiled(source.store, settings, profile, asked.schema)
    due = _Due(of_record, profiled.known, asked.corrections)
    reports = due.reports(_checked(source, asked.corrections))
    file.truncate(file.seek(0))
    if first := next(reports, None):
        file.writelines(profiled.document(chain([first], reports)))
        file.write(INCOMPLETE if due.missing else b"")
        file.flush()
        os.fsync(file.fileno())
    faults = [Rule.FAILED_CHECK.fault(failed.phrase) for failed in profiled.failures]
    if asked.strict:
        faults += (Rule.FAILED_CHECK.fault("missing: {what}", what=what) for what in due.missing)
    if faults:
        raise FailedChecks(faults)
    chosen = source.selection.as_recorded()
    summary = Summary(
        corrections=asked.corrections,
        profile=profile,
        selection={name: str(value) for name, value in chosen.items() if value is not None},
        **{name: due.tally[name] for name in ("records", "unchanged", "changed", "left_out")},
        more=due.more,
        missing=tuple(map(str, due.missing))[:MOST_MISSING],
        not_checked=tuple(map(str, profiled.not_checked)),
        sha256=digest_of(file) if first else None,
        size=file.tell(),
    )
    return summary, due.reported


def _checked(source: Source, corrections: bool) -> Source:
    """Corrections need no selection, and cover what came from files if that was reported."""
    chosen = source.selection
    if corrections and not (chosen.auction or chosen.first or chosen.last):
        chosen = chosen._replace(first=date.min, last=date.max)
    chosen.check(source.store)
    imported = corrections or chosen.include_imported
    return source._replace(selection=chosen._replace(include_imported=imported))


class _Due:
    """It compares each transaction with what is of record, one auction or day at a time."""

    def __init__(self, of_record: ReportsOfRecord, known: Identities, corrections: bool) -> None:
        self._of_record, self._known, self._corrections = of_record, known, corrections
        self.reported: defaultdict[str, list[Reported]] = defaultdict(list)
        self.tally: Counter[str] = Counter()
        self.missing: dict[Phrase, None] = {}
        self.more = False

    def reports(self, source: Source) -> Iterator[Element]:
        for stream, earlier, element, lacking in self._transactions(source):
            now = element and self._remembered(element, lacking)
            # What has lost something, as by an erasure, is better left as it was reported.
            if earlier and now and now.gaps > earlier.gaps:
                now = None
            if earlier and now and now.hash == earlier.hash:
                self.tally["unchanged"] += 1
            elif earlier and not self._corrections:
                self.tally["changed" if now else "unchanged"] += 1
            elif not now:
                self.tally["left_out"] += 1
                self.missing |= dict.fromkeys(lacking)
            elif self.tally["records"] == MOST_RECORDS:
                self.more = True
                return
            else:
                self.tally["records"] += 1
                self.missing |= dict.fromkeys(lacking)
                self.reported[stream].append(now)
                if earlier:
                    yield _cancellation(earlier)
                yield {"New": element}

    def _transactions(
        self, source: Source
    ) -> Iterator[tuple[str, Reported | None, Element | None, list[Phrase]]]:
        known = self._known
        for stream, _ in source.streams():
            of_record = self._of_record.of(stream)
            if of_record or not self._corrections:
                for one in transactions.among(source.fills_of(stream), known):
                    element, lacking = transactions.element(one, known), known.lately_lacking()
                    if one.id in of_record or not self._corrections:
                        yield stream, of_record.get(one.id), element, lacking

    def _remembered(self, element: Element, lacking: list[Phrase]) -> Reported:
        return Reported(
            id=str(element["TxId"]),
            hash=self._of_record.hash(b"".join(xml_document("New", "", element))),
            executing=str(element["ExctgPty"]),
            submitting=str(element["SubmitgPty"]),
            gaps=len(lacking),
        )


def _cancellation(earlier: Reported) -> Element:
    parties = {"ExctgPty": earlier.executing, "SubmitgPty": earlier.submitting}
    return {"Cxl": {"TxId": earlier.id, **parties}}

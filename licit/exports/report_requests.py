"""Asking for a report of record, of a running venue or of a store, and for those that were made."""

import asyncio
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import BinaryIO

from domain.core.denials import Failure
from domain.core.messages import COMMAND_LINE, Actor
from domain.core.record import scoped
from domain.core.roles import require_role
from infrastructure.auth.idempotency import LIGHT, Write
from infrastructure.files.atomic import written_whole
from infrastructure.reports_of_record import DAYS_KEPT, REPORTS, copy_file, files_kept
from infrastructure.settings import read_settings
from infrastructure.store.location import Location
from infrastructure.store.store import Store
from licit.exports.reports import Asked, Report, make_report, report_numbered
from licit.exports.requests import Chosen
from licit.exports.selection import Selection, Source
from licit.runtime.venue import Venue
from licit.services.audit.exporting import record_export
from licit.services.audit.logs import newest, oldest
from licit.services.paging import Part, Span


class WantedReport(Chosen):
    corrections: bool = False
    """Without it the report has the transactions that have not been reported yet."""


class _NothingDue(Exception):
    """It leaves the output as it was."""


def save_report(location: Location, selection: Selection, asked: Asked, output: Path) -> Report:
    """The file takes its name inside the commit, so if it cannot, nothing is marked."""
    with location.open() as store:
        with suppress(_NothingDue), ExitStack() as saving:
            file = saving.enter_context(written_whole(output))
            source = Source(store, selection, COMMAND_LINE)
            report = make_report(source, asked, read_settings(), file, hand_over=saving.close)
            if report.id is None:
                raise _NothingDue
            _record_leaving(store, COMMAND_LINE, report)
        return report


def _record_leaving(store: Store, actor: Actor, report: Report) -> None:
    described = {"report": report.id, "format": "xml", "records": report.records}
    what = "corrections" if report.corrections else "transactions"
    record_export(store, actor, what, report.selection | described, str(report.sha256), report.size)


async def make(venue: Venue, actor: Actor, wanted: WantedReport, key: str) -> Report:
    require_role(actor, "operator")
    source = Source(venue.store, wanted.selection, actor)
    write = Write(f"reports {scoped(actor, key)}", wanted.model_dump_json(), LIGHT)

    def work() -> Report:
        with TemporaryFile() as file:
            asked = Asked(wanted.corrections, wanted.profile)
            return make_report(source, asked, venue.settings, file, write)

    return await asyncio.to_thread(work)


async def made(venue: Venue, actor: Actor, span: Span) -> Part[Report]:
    require_role(actor, "operator", "auditor")
    return await asyncio.to_thread(oldest, venue.store, REPORTS, span, Report.of)


async def latest(venue: Venue, actor: Actor, after: int, limit: int) -> list[tuple[Report, bool]]:
    """Each with whether its file is still kept."""
    require_role(actor, "operator", "auditor")
    records = await asyncio.to_thread(newest, venue.store, REPORTS, after, limit)
    kept = await asyncio.to_thread(files_kept, venue.store)
    return [(Report.of(record), record.version in kept) for record in records]


def file_writer(venue: Venue, actor: Actor, number: int) -> Callable[[BinaryIO], None]:
    """The writing blocks."""
    require_role(actor, "operator", "auditor")

    def write(file: BinaryIO) -> None:
        if (report := report_numbered(venue.store, number)) is None:
            raise Failure.NOT_FOUND.because("there is no such report")
        if not copy_file(venue.store, number, file):
            raise Failure.NOT_FOUND.because("a report's file is kept {days} days", days=DAYS_KEPT)
        _record_leaving(venue.store, actor, report)

    return write

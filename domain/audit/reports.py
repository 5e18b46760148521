"""Reports of record: which transactions were reported, and a keyed hash of what was said."""

from typing import Annotated, Literal

from pydantic import Field

from domain.core.messages import Command, Context, Event
from domain.core.values import MAX_QUANTITY, Quantity, Text, Value

Profile = Literal["iso", "esma"]
Count = Annotated[int, Field(ge=0, le=MAX_QUANTITY)]
Sentence = Annotated[str, Field(max_length=100_000)]


class Reported(Value):
    """One record. It names no person, and without the key its hash cannot test a guess."""

    id: Text
    hash: Text
    executing: Text
    submitting: Text
    """The two LEIs, which a cancellation has to repeat."""
    gaps: Count
    """How many things it lacked."""


class RecordsReported(Event, stored_as="report.records-remembered.v1"):
    report: int
    records: tuple[Reported, ...]


class RememberRecords(Command, stored_as="report.remember-records.v1"):
    report: Quantity
    records: Annotated[tuple[Reported, ...], Field(min_length=1)]

    def decide(self, _: object, context: Context) -> list[Event]:
        return [RecordsReported(report=self.report, records=self.records)]


class Summary(Value):
    corrections: bool
    profile: Profile
    selection: dict[Text, Sentence]
    records: Count
    """The transactions in the file. A corrected one has a `Cxl` and a `New`."""
    unchanged: Count
    changed: Count
    """These two were reported before, and are not in the file. The second await correction."""
    left_out: Count
    """Those that are due, but lack something."""
    more: bool
    """The file is full, and the rest are for the next."""
    missing: tuple[Sentence, ...]
    """The first things that were missing."""
    not_checked: tuple[Sentence, ...]
    sha256: Text | None
    size: Count


class ReportMade(Event, stored_as="report.made.v1"):
    """Its version is the report's number."""

    summary: Summary


class MakeReport(Command, stored_as="report.make.v1"):
    summary: Summary

    def decide(self, _: object, context: Context) -> list[Event]:
        return [ReportMade(summary=self.summary)]

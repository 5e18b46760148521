"""What is recorded beside an aggregate's stream, by whichever process does it."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from domain.core.messages import Command, Context, Event
from domain.core.values import MAX_QUANTITY, Quantity, Text, Value

Action = Literal["uploaded", "requested", "approved", "rejected", "superseded", "erased"]


class BookViewed(Event, stored_as="book.viewed.v1"):
    what: str


class ViewBook(Command, stored_as="book.view.v1"):
    what: Text

    def decide(self, _: object, context: Context) -> list[Event]:
        return [BookViewed(what=self.what)]


class FileExported(Event, stored_as="file.exported.v1"):
    what: str
    selection: dict[str, str]
    sha256: str
    size: int


class ExportFile(Command, stored_as="file.export.v1"):
    what: Text
    selection: dict[Text, Annotated[str, Field(max_length=100_000)]]
    sha256: Text
    size: Annotated[int, Field(ge=0, le=MAX_QUANTITY)]

    def decide(self, _: object, context: Context) -> list[Event]:
        return [
            FileExported(
                what=self.what, selection=self.selection, sha256=self.sha256, size=self.size
            )
        ]


class LongCodeChange(Value):
    """It names the period, and never whom that stands for. An erasure is of all periods."""

    action: Action
    subject: Text
    valid_from: date | None = None
    valid_to: date | None = None
    applies_from: date | None = None
    """Later than `valid_from` while the days before it wait for an operator."""
    id: Quantity | None = None
    """Of a change that waits, or did."""


class LongCodeChanged(Event, stored_as="long-code.changed.v1"):
    """A `LongCodeChange` that has been made."""

    action: Action
    subject: str
    valid_from: date | None = None
    valid_to: date | None = None
    applies_from: date | None = None
    id: int | None = None


class RecordLongCodeChanges(Command, stored_as="long-code.change.v1"):
    changes: Annotated[tuple[LongCodeChange, ...], Field(min_length=1)]

    def decide(self, _: object, context: Context) -> list[Event]:
        return [LongCodeChanged(**dict(change)) for change in self.changes]

"""What is recorded beside an aggregate's stream, by whichever process does it."""

from domain.messages import Command, Context, Event


class BookViewed(Event, stored_as="book.viewed.v1"):
    what: str


class ViewBook(Command, stored_as="book.view.v1"):
    what: str

    def decide(self, _: object, context: Context) -> list[Event]:
        return [BookViewed(what=self.what)]


class FileExported(Event, stored_as="file.exported.v1"):
    what: str
    selection: dict[str, str]
    sha256: str
    size: int


class ExportFile(Command, stored_as="file.export.v1"):
    what: str
    selection: dict[str, str]
    sha256: str
    size: int

    def decide(self, _: object, context: Context) -> list[Event]:
        return [FileExported(**vars(self))]

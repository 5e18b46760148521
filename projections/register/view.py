"""The register as its readers find it."""

from dataclasses import dataclass, field

from domain.core.record import Record
from domain.participants.state import Register
from projections.core.view import View
from projections.register.trail import TRAIL, Watch


@dataclass(eq=False, repr=False)
class RegisterView(View[Register]):
    TABLES = (*View.TABLES, TRAIL)

    state: Register = field(default_factory=Register)

    def __post_init__(self) -> None:
        self._watch = Watch(self.state)

    def _apply(self, record: Record) -> None:
        record.apply(self.state)
        for change in self._watch.changes(record):
            self.past.append(TRAIL, "", change)

"""What each event changes in the register, found by watching the fold itself."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from pydantic_core import to_json

from domain.core.record import Record
from domain.participants.state import Register
from projections.core.past import Lists
from projections.register.listings import LISTINGS

LISTS = {name: listing.attribute for name, listing in LISTINGS.items()}
LISTS |= {"keys": "public_keys", "waived-fees": "waived_fees"}
SETTINGS = {"market-parameters": "parameters", "intraday-clearing": "intraday_clearing"}
SETTINGS |= {"totp-roles": "totp_roles", "alert-thresholds": "thresholds"}
SUBJECTS = (*LISTS, "calendar", *SETTINGS)


class Change(NamedTuple):
    at: datetime
    user: str
    role: str
    event: str
    subject: str
    key: str
    firm: str | None
    before: str
    after: str
    """As JSON. One is `null` for a row that has been added or removed."""


TRAIL = Lists("licit_register_trail", tuple[Change, ...])


class Watched(dict[Any, Any]):
    """It remembers what its rows were, so that a change costs no comparison of whole lists."""

    def __init__(self, rows: dict[Any, Any]) -> None:
        super().__init__(rows)
        self.before: dict[object, object] = {}

    def __setitem__(self, key: object, value: object) -> None:
        self.before.setdefault(key, self.get(key))
        super().__setitem__(key, value)

    def __delitem__(self, key: object) -> None:
        self.before.setdefault(key, self.get(key))
        super().__delitem__(key)

    def pop(self, key: object, *default: object) -> Any:
        self.before.setdefault(key, self.get(key))
        return super().pop(key, *default)


class Watch:
    def __init__(self, register: Register) -> None:
        self._register, self._lists = register, dict[str, Watched]()
        owners: dict[str, tuple[object, str]] = {"calendar": (register.calendar, "overrides")}
        for subject, (owner, name) in (
            owners | {s: (register, a) for s, a in LISTS.items()}
        ).items():
            self._lists[subject] = Watched(getattr(owner, name))
            setattr(owner, name, self._lists[subject])
        self._settings = {subject: getattr(register, name) for subject, name in SETTINGS.items()}

    def changes(self, record: Record) -> Iterator[Change]:
        """Since it was last asked."""
        by = record.at, record.actor.user, record.actor.role, record.event.TYPE
        for subject, key, before, after in self._touched():
            if before != after:
                parts = key if isinstance(key, tuple) else (key,)
                name = " ".join(str(part) for part in parts if part is not None)
                row = before if after is None else after
                firm = name if subject == "firms" else getattr(row, "firm", None)
                yield Change(*by, subject, name, firm, _json(before), _json(after))

    def _touched(self) -> Iterator[tuple[str, object, object, object]]:
        for subject, rows in self._lists.items():
            if rows.before:
                touched, rows.before = rows.before, {}
                yield from ((subject, key, was, rows.get(key)) for key, was in touched.items())
        for subject, was in self._settings.items():
            if (now := getattr(self._register, SETTINGS[subject])) is not was:
                self._settings[subject] = now
                yield subject, None, was, now


def _json(value: object) -> str:
    return to_json(value).decode()

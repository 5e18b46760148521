"""Changing long codes. A firm adds to what is on record, and only an operator rewrites its past."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from operator import attrgetter
from typing import NamedTuple

from domain.audit.log import Action, LongCodeChange
from domain.audit.long_codes import LongCode
from domain.core.refusals import Rule

MOST_WAITING, MOST_WAITING_FOR_A_SUBJECT = 2_000, 100
DAY = timedelta(days=1)
_WHOM = attrgetter("lei", "national_id", "first_name", "last_name", "birth_date", "branch")


class Held(NamedTuple):
    """A code on record. One that waits has an id, and counts only from a later day than its own."""

    code: LongCode
    since: date
    id: int = 0

    @property
    def rank(self) -> tuple[date, int]:
        """A period ends where the next begins, and of two with one beginning the newer holds."""
        return self.code.valid_from, self.id


def in_force(held: Iterable[Held], day: date) -> LongCode | None:
    found = max((one for one in held if one.since <= day), key=attrgetter("rank"), default=None)
    return found.code if found and day <= (found.code.valid_to or day) else None


def last_day_changed(code: LongCode, held: Iterable[Held], today: date) -> date | None:
    """Of the days up to today that have a value, the last to which `code` would give another."""
    end = today
    for earlier, since, _ in sorted(held, key=attrgetter("rank"), reverse=True):
        last = min(end, earlier.valid_to or end)
        if (
            max(since, code.valid_from) <= last
            and earlier.valid_from <= code.valid_from
            and (last > (code.valid_to or last) or not _names_the_same(code, earlier))
        ):
            return last
        end = min(end, since - DAY)
    return None


def _names_the_same(code: LongCode, earlier: LongCode) -> bool:
    """An old store may have a CONCAT code under the scheme that was then the default."""
    return _WHOM(code) == _WHOM(earlier) and code.scheme in (earlier.scheme, "CONCAT")


class Revision:
    """What one request does to one firm's codes, before any of it is stored."""

    def __init__(self, waiting: Iterable[Held], version: int) -> None:
        """`version` counts the firm's changes so far. One that waits has its number as its id."""
        self._version = version
        self._waiting: dict[str, list[Held]] = {}
        for held in waiting:
            self._waiting.setdefault(held.code.label, []).append(held)
        self.changes: list[LongCodeChange] = []
        self.settled: dict[tuple[str, date], LongCode] = {}
        self.held_back: list[Held] = []
        self.ended: set[int] = set()
        """The ids that wait no more."""

    def upload(self, code: LongCode, around: Sequence[Held], today: date | None) -> bool:
        """Whether it applies in full. Without `today` it may change any day.

        `around` has the subject's last settled period to begin by `valid_from`, and the one after.
        """
        rivals = self._rivals(code)
        held = [*around, *self._waiting.get(code.label, ())]
        last = today and last_day_changed(code, held, today)
        if last is None:
            if rivals or Held(code, code.valid_from) not in around:
                self._settle("uploaded", Held(code, code.valid_from), rivals)
        elif not rivals or max(rivals, key=attrgetter("id")).code != code:
            new = Held(code, last + DAY, self._version + len(self.changes) + 1)
            self.held_back.append(new)
            self._note("requested", new)
            self._end("superseded", (rival for rival in rivals if rival.since >= new.since))
        return last is None

    def approve(self, ids: Iterable[int]) -> None:
        for held in self._named(ids):
            self.ended.add(held.id)
            self._settle("approved", held, (r for r in self._rivals(held.code) if r.id < held.id))

    def reject(self, ids: Iterable[int]) -> None:
        self._end("rejected", self._named(ids))

    def require_room(self) -> None:
        counts = Counter(
            held.code.label
            for some in (self.held_back, *self._waiting.values())
            for held in some
            if held.id not in self.ended
        )
        if counts.total() > MOST_WAITING:
            raise Rule.TOO_MANY.refuse(
                "at most {most} changes of a firm's long codes may wait for an operator",
                "codes",
                most=MOST_WAITING,
            )
        for label, count in counts.items():
            if count > MOST_WAITING_FOR_A_SUBJECT:
                raise Rule.TOO_MANY.refuse(
                    "at most {most} changes of {label} may wait for an operator",
                    "codes",
                    most=MOST_WAITING_FOR_A_SUBJECT,
                    label=label,
                )

    def _named(self, ids: Iterable[int]) -> list[Held]:
        """The oldest first."""
        by_id = {held.id: held for some in self._waiting.values() for held in some}
        wanted = sorted(set(ids))
        for id in wanted:
            if id not in by_id:
                raise Rule.NOT_ON_RECORD.refuse(
                    "no change with the id {id} is waiting", "ids", id=id
                )
        return [by_id[id] for id in wanted]

    def _rivals(self, code: LongCode) -> list[Held]:
        """The waiting changes of the same period."""
        waiting = self._waiting.get(code.label, ())
        return [held for held in waiting if held.code.valid_from == code.valid_from]

    def _settle(self, action: Action, held: Held, replaced: Iterable[Held]) -> None:
        self.settled[held.code.label, held.code.valid_from] = held.code
        self._note(action, held._replace(since=held.code.valid_from))
        self._end("superseded", replaced)

    def _end(self, action: Action, waiting: Iterable[Held]) -> None:
        for held in waiting:
            if held.id not in self.ended:
                self.ended.add(held.id)
                self._note(action, held)

    def _note(self, action: Action, held: Held) -> None:
        code = held.code
        self.changes.append(
            LongCodeChange(
                action=action,
                subject=code.label,
                valid_from=code.valid_from,
                valid_to=code.valid_to,
                applies_from=held.since,
                id=held.id or None,
            )
        )

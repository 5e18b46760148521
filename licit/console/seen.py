"""A form carries the version of the record that it showed, and acts on no other."""

import json
import re
from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime
from decimal import Decimal

from domain.core.arithmetic import EXACT
from domain.core.denials import Failure
from domain.core.phrases import phrase
from domain.core.refusals import Rule, refuse_if_any
from licit.console.inputs import Form, as_typed
from licit.console.page import Fields, Page
from licit.console.words import Word, word_in
from licit.language import Language
from licit.services.commands import AnyView, is_answered

FIELD = "seen"
MOST_DIFFERENCES = 20
MOST_GONE = 500
"""Fields that a form showed and the record has no more, as when rows are removed."""
_Written = list[str]
"""A value's kind and text. It is the same in every language."""
_NOTHING = ["text", ""]
_DIGITS = re.compile(r"-?[0-9]{1,40}(\.[0-9]{1,20})?")


class Seen:
    def __init__(self, page: Page, record: Mapping[str, object], **labels: str) -> None:
        """`record` is as it stands now, by the names of its inputs. Nested ones are joined by dots.

        It may hold more than the form can change. A field is worded by its name, or by its label.
        """
        self.page, self.record, self.labels = page, dict(flat(record)), labels
        self._now = {name: _written(value) for name, value in self.record.items()}

    @property
    def version(self) -> dict[str, str]:
        """For a form that only confirms."""
        return {FIELD: json.dumps(self._now, ensure_ascii=False, separators=(",", ":"))}

    @property
    def typed(self) -> dict[str, str]:
        """For a form that starts from the record."""
        language = self.page.language
        return {name: as_typed(v, language) for name, v in self.record.items()} | self.version

    def changes(self, typed: Fields, values: Mapping[str, object]) -> dict[str, object]:
        """Of what was read from the form, by its dotted names, all that is not as it was shown."""
        before = self._shown(typed)
        return {n: v for n, v in flat(values) if _written(v)[1] != before.get(n, _NOTHING)[1]}

    async def require_current(
        self, view: AnyView | None, form: Form, values: Mapping[str, object]
    ) -> None:
        """Refuses with the difference. The form then has the new version, and keeps its changes.

        A form that has been sent before passes, since it is only given its first answer again.
        `view` is of the stream that would know that, if the record is in one.
        """
        before, page = self._shown(form.typed), self.page
        different = [
            name
            for name in self._now | before
            if before.get(name, _NOTHING) != self._now.get(name, _NOTHING)
        ]
        key = form.typed.get("key", "")
        if not different or (view and await is_answered(page.venue, view, page.user, key)):
            return
        changed = self.changes(form.typed, values)
        form.typed = {**form.typed, **{n: t for n, t in self.typed.items() if n not in changed}}
        refuse_if_any(
            Rule.INVALID_VALUE.fault(
                "nothing was sent, because this has changed meanwhile: {what} was {before}, "
                "and is now {now}",
                what=self._label(name),
                before=_said(before.get(name, _NOTHING), page.language),
                now=_said(self._now.get(name, _NOTHING), page.language),
            )
            for name in different[:MOST_DIFFERENCES]
        )

    def _label(self, name: str) -> str:
        worded = (word_in(self.page.language, part) for part in name.split("."))
        return self.labels.get(name) or ", ".join(worded)

    def _shown(self, typed: Fields) -> dict[str, _Written]:
        """A form that says nothing of what it showed is taken to mean the record as it stands."""
        if not typed.get(FIELD):
            return self._now
        try:
            shown = {str(n): [str(k), str(t)] for n, (k, t) in json.loads(typed[FIELD]).items()}
            if len(shown) > len(self._now) + MOST_GONE:
                raise ValueError
            json.dumps(shown, ensure_ascii=False).encode()
            for name, written in shown.items():
                if written != self._now.get(name):
                    _said(written, self.page.language)
        except (ValueError, TypeError, AttributeError, ArithmeticError, RecursionError):
            raise Failure.FORBIDDEN.because(
                "this form is out of date; open the page again"
            ) from None
        return shown


def flat(values: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    """A list of records counts as one record with numbered fields, as a form's rows do."""
    for name, value in values.items():
        if isinstance(value, list | tuple) and any(isinstance(item, dict) for item in value):
            value = {str(number): item for number, item in enumerate(value)}
        if isinstance(value, dict):
            yield from flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _written(value: object) -> _Written:
    match value:
        case None:
            return _NOTHING
        case bool() | Word():
            return ["word", str(value).lower() if isinstance(value, bool) else str(value)]
        case int() | Decimal():
            return ["number", format(Decimal(value).normalize(EXACT), "f")]
        case datetime():
            return ["time", value.astimezone(UTC).isoformat()]
        case date():
            return ["day", value.isoformat()]
        case list() | tuple():
            return ["text", ", ".join(map(str, value))]
    return ["text", str(value)]


def _said(written: _Written, language: Language) -> str:
    kind, text = written
    if kind == "number":
        if not _DIGITS.fullmatch(text):
            raise ValueError("an exponent could make it endless")
        return language.number(Decimal(text))
    if kind == "time":
        return language.moment(datetime.fromisoformat(text))
    if kind == "day":
        return language.day(date.fromisoformat(text))
    return word_in(language, text) if kind == "word" else text or language.say(phrase("empty"))

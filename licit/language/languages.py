"""A language's words, and how it writes numbers and times. The machine's locale plays no part."""

import tomllib
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from importlib.resources import files
from typing import Literal

from domain.core.time import BUDAPEST, day_of
from licit.language.sentences import Sentences

LanguageCode = Literal["hu", "en"]
SPACE = "\N{NO-BREAK SPACE}"


def read_subjects(code: LanguageCode) -> dict[str, dict[str, str]]:
    """Each file's translations, by its name. English needs none."""
    folder = files("licit.language") / code
    return {
        file.name: tomllib.loads(file.read_text("utf-8"))
        for file in (folder.iterdir() if folder.is_dir() else ())
        if file.name.endswith(".toml")
    }


@dataclass(frozen=True)
class Language:
    code: LanguageCode
    thousands: str
    point: str
    forint: str
    money_format: str
    day_format: str
    months: tuple[str, ...]

    @cached_property
    def texts(self) -> dict[str, str]:
        subjects = sorted(read_subjects(self.code).items())
        return {english: text for _, texts in subjects for english, text in texts.items()}

    def translate(self, english: str, /, **values: object) -> str:
        """Plain text, with its `{names}` filled in. One without a translation stays English."""
        text = self.texts.get(english, english)
        return text.format_map(values) if values else text

    @cached_property
    def _sentences(self) -> Sentences:
        """English has no files, and finds its figures by the keys of the Hungarian ones."""
        return Sentences(HUNGARIAN.texts, self.texts, self.number)

    def sentence(self, english: str) -> str:
        """A refusal or a warning, with its values in place. An unknown one stays as it is."""
        return self._sentences.say(english) or english

    def number(self, number: int | Decimal) -> str:
        """With just the decimals that it has, so that nothing is rounded on its way to a page."""
        if isinstance(number, float):
            raise TypeError("a float may already have lost digits")
        marks = {ord(","): self.thousands, ord("."): self.point}
        return format(Decimal(number), ",f").translate(marks)

    def percent(self, number: int | Decimal) -> str:
        return f"{self.number(number)}%"

    def money(self, amount: int | Decimal, currency: str = "HUF") -> str:
        unit = self.forint if currency == "HUF" else currency
        return self.money_format.format(amount=self.number(amount), unit=unit)

    def day(self, day: date) -> str:
        """Of an instant, its day in Budapest."""
        day = day_of(day) if isinstance(day, datetime) else day
        return self.day_format.format(year=day.year, month=self.months[day.month - 1], day=day.day)

    def time(self, instant: datetime) -> str:
        """On Budapest's clock, which has 24 hours in both languages."""
        return f"{instant.astimezone(BUDAPEST):%H:%M:%S}"

    def moment(self, instant: datetime) -> str:
        return f"{self.day(instant)} {self.time(instant)}"


HUNGARIAN = Language(
    code="hu",
    thousands=SPACE,
    point=",",
    forint="Ft",
    money_format=f"{{amount}}{SPACE}{{unit}}",
    day_format="{year}. {month} {day}.",
    months=(
        *("január", "február", "március", "április", "május", "június", "július"),
        *("augusztus", "szeptember", "október", "november", "december"),
    ),
)
ENGLISH = Language(
    code="en",
    thousands=",",
    point=".",
    forint="HUF",
    money_format=f"{{unit}}{SPACE}{{amount}}",
    day_format="{day} {month} {year}",
    months=(
        *("January", "February", "March", "April", "May", "June", "July"),
        *("August", "September", "October", "November", "December"),
    ),
)
LANGUAGES: dict[LanguageCode, Language] = {"hu": HUNGARIAN, "en": ENGLISH}

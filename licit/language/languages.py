"""A language's words, and how it writes numbers and times. The machine's locale plays no part."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal, localcontext
from functools import cached_property
from importlib.resources import files
from typing import Literal

from babel import Locale
from babel.dates import format_date, format_time
from babel.messages.pofile import read_po
from babel.numbers import format_decimal, get_currency_symbol, get_decimal_symbol

from domain.core.arithmetic import EXACT
from domain.core.phrases import Phrase
from domain.core.time import BUDAPEST, day_of

LanguageCode = Literal["hu", "en"]
SOURCE: LanguageCode = "en"
"""The language of the messages themselves, which needs no catalogue."""


@dataclass(frozen=True)
class Language:
    code: LanguageCode
    locale: Locale
    money_format: str
    """Babel's own would write "HUF75,000" and "€0.10" in English."""

    @cached_property
    def texts(self) -> dict[str, str]:
        """The catalogue is read as translators edit it, so nothing has to be compiled."""
        if self.code == SOURCE:
            return {}
        with (files("licit.language") / f"{self.code}.po").open("rb") as file:
            entries = read_po(file, abort_invalid=True)
        return {str(e.id): str(e.string) for e in entries if e.id and e.string and not e.fuzzy}

    @property
    def name(self) -> str:
        return str(self.locale.language_name).capitalize()

    @property
    def point(self) -> str:
        return get_decimal_symbol(self.locale)

    def translate(self, english: str, /, **values: object) -> str:
        """Plain text, with its `{names}` filled in. One without a translation stays English."""
        text = self.texts.get(english, english)
        return text.format_map(values) if values else text

    def say(self, phrase: Phrase) -> str:
        return phrase.worded(self.translate, self.number)

    def number(self, number: int | Decimal) -> str:
        """With just the decimals that it has, so that nothing is rounded on its way to a page."""
        if isinstance(number, float):
            raise TypeError("a float may already have lost digits")
        decimals = f"{Decimal(number):f}".partition(".")[2]
        with localcontext(EXACT):
            return format_decimal(number, "#,##0." + "0" * len(decimals), self.locale)

    def percent(self, number: int | Decimal) -> str:
        return f"{self.number(number)}%"

    def money(self, amount: int | Decimal, currency: str = "HUF") -> str:
        unit = get_currency_symbol(currency, self.locale) if currency == "HUF" else currency
        return self.money_format.format(amount=self.number(amount), unit=unit)

    def day(self, day: date) -> str:
        """Of an instant, its day in Budapest."""
        return format_date(day_of(day) if isinstance(day, datetime) else day, "long", self.locale)

    def time(self, instant: datetime) -> str:
        """On Budapest's clock, with two digits for the hour in every language."""
        return format_time(instant, "HH:mm:ss", BUDAPEST, self.locale)

    def moment(self, instant: datetime) -> str:
        return f"{self.day(instant)} {self.time(instant)}"


LANGUAGES: dict[LanguageCode, Language] = {
    "hu": Language("hu", Locale("hu"), "{amount}\N{NO-BREAK SPACE}{unit}"),
    "en": Language("en", Locale("en", "GB"), "{unit}\N{NO-BREAK SPACE}{amount}"),
}

"""English for the names that commands, fields and states have in the code."""

from datetime import date, datetime
from decimal import Decimal

from licit.console.words import auction, audit, fields, market, register
from licit.language import Language

WORDS = fields.WORDS | auction.WORDS | register.WORDS | market.WORDS | audit.WORDS


def word(name: object) -> str:
    text = str(name).lower() if isinstance(name, bool) else str(name)
    return (
        WORDS.get(text) or text.replace("_", " ").replace("-", " ").replace(".", " ").capitalize()
    )


def action(path: str) -> str:
    """A command's key in `WORDS`. One that is a single word would collide with a field's."""
    return path if "/" in path else f"do/{path}"


def word_in(language: Language, name: object) -> str:
    return language.translate(word(name))


class Word(str):
    """A value of Licit's own, such as a status, which is shown in the reader's words."""


def worded(language: Language, value: object) -> str:
    """Any value of a record. Text that is no `Word` is a user's, and stays as it is."""
    match value:
        case None:
            return ""
        case bool() | Word():
            return word_in(language, value)
        case int() | Decimal():
            return language.number(value)
        case datetime():
            return language.moment(value)
        case date():
            return language.day(value)
        case tuple():
            return ", ".join(worded(language, item) for item in value)
    return str(value)

"""English for the names that commands, fields and states have in the code."""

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

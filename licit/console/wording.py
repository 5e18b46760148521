"""Saying to a person what was worded for programs: no pattern, type or field's name in code."""

import re

from domain.core.phrases import Phrase, phrase
from domain.core.values import CODE
from domain.reference.securities import HOUR
from licit.console.words import word_in
from licit.language import LANGUAGES, Language

PATTERNS = {
    CODE: phrase(
        "may hold only letters without accents, digits, dots, hyphens and underscores; "
        "at most 35, and a letter or digit first"
    ),
    "^[A-Z0-9][A-Z0-9-]{0,19}$": phrase("should have 1 to 20 capital letters, digits or hyphens"),
    "^[A-Z]{3}$": phrase("should be three capital letters, such as HUF"),
    "^[A-Z]{2}$": phrase("should be two capital letters, such as HU"),
    "^[A-Z]{2}[A-Z0-9#+-]{1,33}$": phrase(
        "should be a country's two capital letters, and then up to 33 capital letters or digits"
    ),
    "^(19|20)[0-9]{2}-[0-9]{2}-[0-9]{2}$": phrase(
        "should be a date with the year first, such as 2026-03-26"
    ),
    HOUR: phrase("should be a time of day, such as 09:30"),
    r"\S": phrase("is missing"),
}
_FIELD_NAME = re.compile(r"(?<![{\w])[a-z]+(?:_[a-z]+)+(?![}\w])")


def plainly(language: Language, said: Phrase) -> str:
    """Only a message's own words are changed, and never what a user has typed."""

    def translate(message: str) -> str:
        text = language.translate(message)
        return _FIELD_NAME.sub(lambda name: f"“{word_in(language, name[0])}”", text)

    # An old refusal's stored sentence may quote a user.
    is_ours = bool(said.arguments) or said.message in LANGUAGES["hu"].texts
    said = _for_a_person(said, language)
    return said.worded(translate if is_ours else language.translate, language.number)


def _for_a_person(said: Phrase, language: Language) -> Phrase:
    match said.message, said.values:
        case "String should match pattern '{pattern}'", {"pattern": str(pattern)}:
            return PATTERNS.get(pattern, phrase("is not written as it should be"))
        case "String should have at least 1 character" | "should be a valid string", _:
            return phrase("is missing")
        case "String should have at least {least} characters", {"least": least}:
            return phrase("should have at least {least} characters", least=least)
        case "String should have at most {most} characters", {"most": most}:
            return phrase("should have at most {most} characters", most=most)
        case "Tuple should have at least 1 item after validation, not 0", _:
            return phrase("needs at least one")
        case "Tuple should have at most {most} items after validation, not {given}", {"most": most}:
            return phrase("should have at most {most} items", most=most)
        case "should be {others} or {last}" | "should be a valid boolean" | "say true or false", _:
            return phrase("should be one of the choices on offer")
        case "should be a valid integer", _:
            return phrase("should be a whole number")
        case "should be a valid date or datetime, {error}", _:
            return phrase("should be a date with the year first, such as 2026-03-26")
        case "cannot be combined with {other}", {"other": other}:
            return phrase("cannot be combined with {other}", other=f"“{word_in(language, other)}”")
        case "{term} is for the kind debt", {"term": term}:
            return phrase("“{term}” is for debt only", term=word_in(language, term))
        case "goes with the validity until-date, and only with that", _:
            return phrase("goes with the validity “Until a date”, and only with that")
    return said

"""What pydantic finds wrong with a value, as a phrase that can be translated."""

from collections.abc import Mapping
from typing import Any

from domain.core.phrases import Invalid, Phrase, phrase


def worded(finding: Mapping[str, Any]) -> Phrase:
    """Those that a form can give are messages of our own. Any other keeps pydantic's English."""
    match finding["type"], finding.get("ctx"):
        case _, {"error": Invalid() as invalid}:
            return invalid.phrase
        case "missing", _:
            return phrase("is missing")
        case "extra_forbidden", _:
            return phrase("is not a known field")
        case "int_type", _:
            return phrase("should be a valid integer")
        case "bool_type", _:
            return phrase("should be a valid boolean")
        case "string_type", _:
            return phrase("should be a valid string")
        case "greater_than", {"gt": bound}:
            return phrase("should be greater than {bound}", bound=bound)
        case "greater_than_equal", {"ge": bound}:
            return phrase("should be greater than or equal to {bound}", bound=bound)
        case "less_than", {"lt": bound}:
            return phrase("should be less than {bound}", bound=bound)
        case "less_than_equal", {"le": bound}:
            return phrase("should be less than or equal to {bound}", bound=bound)
        case "literal_error", {"expected": str(expected)} if " or " in expected:
            others, _, last = expected.rpartition(" or ")
            return phrase("should be {others} or {last}", others=others, last=last)
        case "date_from_datetime_parsing", {"error": error}:
            return phrase("should be a valid date or datetime, {error}", error=error)
        case "string_too_short", {"min_length": 1}:
            return phrase("String should have at least 1 character")
        case "string_too_short", {"min_length": least}:
            return phrase("String should have at least {least} characters", least=least)
        case "string_too_long", {"max_length": most}:
            return phrase("String should have at most {most} characters", most=most)
        case "string_pattern_mismatch", {"pattern": pattern}:
            return phrase("String should match pattern '{pattern}'", pattern=pattern)
        case "too_short", {"field_type": "Tuple", "min_length": 1}:
            return phrase("Tuple should have at least 1 item after validation, not 0")
        case "too_long", {"field_type": "Tuple", "max_length": most, "actual_length": int(given)}:
            return phrase(
                "Tuple should have at most {most} items after validation, not {given}",
                most=most,
                given=given,
            )
    return Phrase(finding["msg"].removeprefix("Input ").removeprefix("Value error, "))

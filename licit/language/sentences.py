"""A refusal is stored in English with its values in place. This finds its key and its values again.

A key's blanks are numbered from the left, and each says what it holds:

    {0}          a name, a date or something typed, which stays as it is
    {0:figure}   a number, to be written in the reader's format
    {0:words}    another key, or a list of keys, to be translated in turn
"""

import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from string import Formatter
from typing import NamedTuple

BLANK = re.compile(r"\{\d(?::\w+)?\}")
HOLDS = {"": ".+?", "figure": r"-?[0-9]{1,30}(?:\.[0-9]{1,30})?", "words": ".*?"}
JOINTS = re.compile("(, or |, | or | and )")
# A refusal may hold a hint, which holds a period's kind. Typed text could otherwise nest for ever.
DEEPEST = 2


class Pattern(NamedTuple):
    key: str
    regex: re.Pattern[str]
    kinds: list[str]


def pattern_of(key: str) -> Pattern:
    kinds = [kind or "" for _, name, kind, _ in Formatter().parse(key) if name]
    first, *rest = map(re.escape, BLANK.split(key))
    *inner, last = (f"({HOLDS[kind]}){text}" for kind, text in zip(kinds, rest, strict=True))
    # A blank that has found the text after it never tries again, which keeps matching linear.
    return Pattern(key, re.compile(first + "".join(f"(?>{p})" for p in inner) + last), kinds)


class Sentences:
    def __init__(
        self, keys: Iterable[str], texts: Mapping[str, str], number: Callable[[Decimal], str]
    ) -> None:
        # The key with most words of its own is tried first.
        ranked = sorted(keys, key=lambda key: -len(BLANK.sub("", key)))
        self.patterns = [pattern_of(key) for key in ranked if BLANK.search(key)]
        self.plain = {key: texts.get(key, key) for key in ranked if not BLANK.search(key)}
        self.texts, self.number = texts, number

    def say(self, english: str, depth: int = 0) -> str | None:
        """None unless all of it is known, so that no sentence comes out half translated."""
        if english in self.plain:
            return self.plain[english]
        for key, regex, kinds in self.patterns if depth < DEEPEST else ():
            if found := regex.fullmatch(english):
                parts = zip(kinds, found.groups(), strict=True)
                values = [self._value(kind, part, depth + 1) for kind, part in parts]
                if None not in values:
                    return self.texts.get(key, re.sub(r":\w+\}", "}", key)).format(*values)
        return None

    def _value(self, kind: str, part: str, depth: int) -> str | None:
        if kind == "figure":
            return self.number(Decimal(part))
        if kind == "words":
            return self.say(part, depth) or self._listed(part)
        return part

    def _listed(self, part: str) -> str | None:
        items = JOINTS.split(part)
        known = all(item in self.plain or item in ("", ", ") or item.isdigit() for item in items)
        return "".join(self.plain.get(item, item) for item in items) if known else None

"""The register's codes, as they are typed into a file."""

import re
from collections import defaultdict
from collections.abc import Iterable

from domain.core.values import CODE
from infrastructure.files.book import text
from infrastructure.files.text import quoted


def read_code(cell: object) -> str:
    if not re.fullmatch(CODE, code := text(cell)):
        raise ValueError(
            f"{quoted(cell)} should be a code of up to 35 letters without accents, "
            "digits, dots, dashes and underscores"
        )
    return code


class Spellings:
    """Of codes. One that is new is known from then on."""

    def __init__(self, known: Iterable[str] = ()) -> None:
        self._alike: defaultdict[str, list[str]] = defaultdict(list)
        for code in known:
            self.add(code)

    def add(self, code: str) -> None:
        self._like(code).append(code)

    def learn(self, code: str) -> None:
        """Unless it is known in some spelling."""
        if not self._like(code):
            self.add(code)

    def _like(self, code: str) -> list[str]:
        """A spreadsheet drops a number's leading zeros."""
        return self._alike[code.lstrip("0") if code.isdigit() else code.lower()]

    def usual(self, code: str) -> str:
        self.learn(code)
        if code in (alike := self._like(code)):
            return code
        if len(alike) > 1 or code.isdigit():
            meant = " or ".join(map(quoted, alike))
            raise ValueError(f"{quoted(code)} may be {meant}; write it exactly, as text")
        return alike[0]

"""What a workbook's number format makes of a number: `0.00%` shows 0.995 as 99.50%."""

import re
from decimal import Decimal

from infrastructure.files.rows import Percentage, Unreadable, WithUnit

# Text in quotes or after a backslash; a currency; another bracket; padding or filling; any other.
TOKEN = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|(.)', re.DOTALL)
CONDITION = re.compile(r"\[[<>=]")
# A comma after the last digit shows the number in thousands, and leaves it as it is.
SHORTENED = re.compile(r"[0#?],+(?![0#?,])")


class NumberFormat:
    def __init__(self, code: str) -> None:
        sections = [("", "")]
        for *texts, symbol in TOKEN.findall(code):
            symbols, text = sections[-1]
            if symbol == ";":
                sections.append(("", ""))
            else:
                sections[-1] = symbols + symbol, text + "".join(texts)
        # For numbers above, below and at 0. A fourth is for text.
        self._sections = [
            (symbols.count("%"), "" if SHORTENED.search(symbols) else text.strip())
            for symbols, text in sections[:3]
        ]
        signs = {signs for signs, _ in self._sections}
        self._is_unclear = max(signs) > 1 or bool(len(signs) > 1 and CONDITION.search(code))

    def shown(self, number: Decimal) -> Decimal | Unreadable:
        if self._is_unclear:
            return Unreadable("has a format that may or may not make it a percentage; take another")
        section = 0 if number > 0 else 1 if number < 0 else 2
        scales, text = self._sections[section if section < len(self._sections) else 0]
        if scales or "%" in text:
            return Percentage(number.scaleb(2 * scales))
        return WithUnit(number, text) if text else number

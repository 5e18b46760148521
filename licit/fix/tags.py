"""Taking a request's fields one by one, so that none is passed over in silence."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import TypeVar, cast

from domain.core.refusals import Fault, Refused, Rule
from infrastructure.fix.dictionary import Fields, Message
from infrastructure.fix.values import day
from licit.fix.dictionary import DICTIONARY

T = TypeVar("T")
K = TypeVar("K", bound=str | None)
IGNORED = "HandlInst", "Text", "TransactTime"


def cannot_honour(name: str, why: str, rule: Rule = Rule.ORDER_TERMS) -> Refused:
    return _refused(rule, f"{name} ({DICTIONARY.tag(name)})", why)


def _refused(rule: Rule, field: str, why: str) -> Refused:
    """No page shows it, so it has no translation."""
    return Refused([Fault(code=rule.code, rule=None, detail=why, field=field)])


class Tags:
    def __init__(self, fields: Fields) -> None:
        self._left = {name: value for name, value in fields.items() if name not in IGNORED}

    def __contains__(self, name: str) -> bool:
        return name in self._left

    def is_given(self, name: str, value: str) -> bool:
        return bool(self._left.get(name) == value)

    def text(self, name: str) -> str | None:
        value: str | None = self._left.pop(name, None)
        return value

    def needed(self, name: str) -> str:
        if (value := self.text(name)) is None:
            raise cannot_honour(name, "is needed")
        return value

    def flag(self, name: str) -> bool:
        return self.text(name) == "Y"

    def number(self, name: str, *, is_needed: bool = False) -> Decimal | None:
        value = self.needed(name) if is_needed else self.text(name)
        return None if value is None else Decimal(value)

    def whole(self, name: str, *, is_needed: bool = False) -> int | None:
        number = self.number(name, is_needed=is_needed)
        if number is not None and number != number.to_integral_value():
            raise cannot_honour(name, "should be a whole number", Rule.INVALID_VALUE)
        return None if number is None else int(number)

    def day(self, name: str) -> date | None:
        return day(self.text(name) or "")

    def choice(self, name: str, meanings: Mapping[K, T]) -> T:
        """None stands for its absence."""
        if (value := self.text(name)) not in meanings:
            *others, last = map(str, filter(None, meanings)) if any(meanings) else ("left out",)
            raise cannot_honour(name, f"should be {', '.join(others)}{' or ' * bool(others)}{last}")
        return meanings[cast(K, value)]

    def group(self, name: str) -> list["Tags"]:
        return [Tags(entry) for entry in self._left.pop(name, ())]

    def only(self, name: str) -> "Tags":
        """The entry of a group that should have one."""
        if len(entries := self.group(name)) != 1:
            raise cannot_honour(name, "should be 1")
        return entries[0]

    def skip(self, *names: str) -> None:
        for name in names:
            self._left.pop(name, None)

    def require_all_taken(self) -> None:
        for name in self._left:
            raise cannot_honour(name, "cannot be honoured in this request")


def tags_of(message: Message) -> Tags:
    for tag in message.others:
        raise _refused(Rule.ORDER_TERMS, f"tag {tag}", "cannot be honoured")
    return Tags(message.body)


def key_of(meanings: Mapping[K, object], meaning: object) -> K | None:
    return next((key for key, known in meanings.items() if known == meaning), None)

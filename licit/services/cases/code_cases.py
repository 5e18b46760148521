"""Worked examples of the 2011 Code's cash market. Every key of the result is compared."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from itertools import zip_longest
from typing import Literal

from pydantic import BaseModel

from domain.market.call import shortest
from licit.services.cases import code_format as form
from licit.services.cases.case_format import Case, Difference, Entries
from licit.services.cases.code_player import Player

MOST_MEMBERS = 199


class CodeCase(Case):
    rules: Literal["code-2011"]
    market: form.Market
    phase: Literal[form.CodePhase, "call"] = "continuous"
    orders: form.Operations
    trades: Entries[form.Trade]
    refusals: Entries[form.Refusal]
    book: form.Book
    state: form.State

    def differences(self) -> Iterator[Difference]:
        for key, actual in self.result():
            yield from differences(key, getattr(self, key), actual)

    def result(self) -> form.Result:
        player = Player(self.market, self._members())
        first = "opening-call" if self.phase == "call" else self.phase
        player.begin_in(first)
        if player.day.phase != first:
            raise ValueError(f"phase: a day of this kind cannot begin in {self.phase}")
        codes = enumerate(map(player.play, self.orders))
        refusals = [form.Refusal(at=at, code=code) for at, code in codes if code]
        if self.phase == "call" and player.day.phase == "opening-call":
            player.play(form.Move(phase="continuous"))
        return player.result(refusals)

    def _members(self) -> set[str | None]:
        ids = Counter(getattr(operation, "id", None) for operation in self.orders)
        for id, uses in ids.items():
            if id is not None and uses > 1:
                raise ValueError(f"orders: {id} is the id of more than one order")
        fields = "member", "counterparty"
        members = {getattr(operation, field, None) for operation in self.orders for field in fields}
        if len(members - {None}) > MOST_MEMBERS:
            raise ValueError(f"orders: may name at most {MOST_MEMBERS} members")
        return members


def differences(where: str, expected: object, actual: object) -> Iterator[Difference]:
    """A list's entries are compared whole, and counted from 1."""
    if isinstance(expected, BaseModel):
        for key, part in expected:
            yield from differences(f"{where}.{key}", part, getattr(actual, key))
    elif isinstance(expected, list) and isinstance(actual, list):
        for number, pair in enumerate(zip_longest(expected, actual), 1):
            if pair[0] != pair[1]:
                yield f"{where} {number}", _worded(pair[0]), _worded(pair[1])
    elif expected != actual:
        yield where, _worded(expected), _worded(actual)


def _worded(value: object) -> str:
    if isinstance(value, BaseModel):
        return ", ".join(f"{key} {_worded(part)}" for key, part in value if part is not False)
    if isinstance(value, Decimal):
        return str(shortest(value))
    return (
        "none" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    )

"""Worked examples of the 2011 Code's cash market. Every key of the result is compared."""

from collections.abc import Iterator
from typing import Literal

from licit.services.cases import code_format as form
from licit.services.cases.case_format import (
    Case,
    Difference,
    Entries,
    differences,
    require_unique_ids,
)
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
        require_unique_ids(self.orders)
        fields = "member", "counterparty"
        members = {getattr(operation, field, None) for operation in self.orders for field in fields}
        if len(members - {None}) > MOST_MEMBERS:
            raise ValueError(f"orders: may name at most {MOST_MEMBERS} members")
        return members

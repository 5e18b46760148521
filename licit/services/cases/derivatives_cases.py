"""Worked examples of the 2011 Code's derivatives. Every key of the result is compared."""

from collections.abc import Iterator
from typing import Literal

from licit.services.cases import derivatives_format as form
from licit.services.cases.case_format import Case, Difference, differences, require_unique_ids
from licit.services.cases.derivatives_player import Player


class DerivativesCase(Case, form.Result):
    model_config = Case.model_config

    rules: Literal["code-2011-derivatives"]
    market: form.Market
    phase: form.Phase = "continuous"
    orders: form.Operations

    def differences(self) -> Iterator[Difference]:
        for key, actual in self.result():
            yield from differences(key, getattr(self, key), actual)

    def result(self) -> form.Result:
        require_unique_ids(self.orders)
        player = Player(self.market, self.phase)
        return player.result(list(map(player.play, self.orders)))

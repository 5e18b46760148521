"""Several commands in one request. Each is decided and stored by itself, and all in one commit."""

from collections.abc import Sequence
from typing import Self

from domain.core.messages import Command
from domain.core.values import Flag, Quantity


class Step(Command):
    """One command of a series. It holds its place, so that a retry of another length differs."""

    number: Quantity
    of: Quantity
    cut_short: Flag = False
    """That the steps before it have set off all the work that one request may. The writer says."""

    def cut(self) -> Self:
        return self.model_copy(update={"cut_short": True})


class Series(Command):
    """It is never decided or stored as such. Its idempotency key is stored with its first step.

    A retry expects the steps' events side by side, so no step may make anything due at once.
    """

    def steps(self) -> Sequence[Step]:
        raise NotImplementedError

"""What the simulation needs of each kind of aggregate. `run.CASTS` lists those that take part."""

from collections.abc import Callable, Sequence
from datetime import date, datetime, time
from random import Random
from typing import Any, NamedTuple, Protocol

from domain.core.messages import Actor, Command
from domain.core.time import in_budapest

START = in_budapest(date(2026, 3, 19), time(9))
OPERATOR, SECOND_OPERATOR = Actor("op", "operator"), Actor("op2", "operator")


class Move(NamedTuple):
    stream: str
    command: Command
    actor: Actor = OPERATOR


class Player(Protocol):
    """Everyone who acts on one stream at a time."""

    def stream(self, now: datetime) -> str:
        """A market has a new one each day."""

    def opening(self) -> Sequence[Move]:
        """What must be in place first. It is sent in this order, until it has been answered."""

    def move(self, state: Any, now: datetime) -> Move:
        """What someone tries next, allowed or not. `state` is the committed one, so it may lag."""


Casting = Callable[[Random], Sequence[Player]]


def trader(firm: str) -> Actor:
    return Actor(firm.lower(), "trader", firm)


def account(firm: str) -> str:
    return f"{firm}-OWN"

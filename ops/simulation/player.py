"""What the simulation needs of each kind of aggregate. `run.CASTS` lists those that take part."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from datetime import date, datetime, time
from random import Random
from typing import Any, NamedTuple

from domain.core.messages import Actor, Command
from domain.core.record import Record
from domain.core.time import in_budapest

START = in_budapest(date(2026, 3, 19), time(9))
OPERATOR, SECOND_OPERATOR = Actor("op", "operator"), Actor("op2", "operator")


class Move(NamedTuple):
    stream: str
    command: Command
    actor: Actor = OPERATOR


class Player(ABC):
    """Everyone who acts on one stream at a time."""

    @abstractmethod
    def stream(self, now: datetime) -> str:
        """A market has a new one each day."""

    @abstractmethod
    def opening(self) -> Sequence[Move]:
        """What must be in place first. It is sent in this order, until it has been answered."""

    @abstractmethod
    def move(self, state: Any, now: datetime) -> Move:
        """What someone tries next, allowed or not. `state` is the committed one, so it may lag."""

    def see(self, record: Record) -> None:  # noqa: B027
        """Each committed record, for a player who needs what no state keeps."""


Casting = Callable[[Random], Sequence[Player]]


def trader(firm: str) -> Actor:
    return Actor(firm.lower(), "trader", firm)


def account(firm: str) -> str:
    return f"{firm}-OWN"

"""Who may give a command. A kind of stream has a grant for each of its commands.

A verifier holds old events to the grants too. Before one is narrowed, its `covers` must keep the
old rule: `tests/data/format-1/permissions.json` lists what that has to accept.
"""

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, Generic, TypeVar

from domain.core.denials import Denied, Failure
from domain.core.messages import SYSTEM, Actor, Command, Role
from domain.core.roles import require_role, require_unlimited

State = TypeVar("State", contravariant=True)


@dataclass(frozen=True)
class Grant(Generic[State]):
    OPENS: ClassVar[bool] = False
    """Whether the command may be its stream's first."""

    _: KW_ONLY
    path: str | None = None
    """Under which every way in offers the command as it stands, if it needs no route of its own."""

    def admit(self, actor: Actor, command: Command) -> None:
        """Raises `Denied` for what can be told before the stream is looked for."""

    def allow(self, actor: Actor, state: State) -> None:
        """Raises `Denied` for what depends on the stream."""

    def covers(self, actor: Actor, command: Command, state: State) -> bool:
        """Whether a stored command can have been given so."""
        try:
            self.admit(actor, command)
            self.allow(actor, state)
        except Denied:
            return False
        return True


@dataclass(frozen=True)
class ToTheVenue(Grant[object]):
    """No user gives it."""

    def admit(self, actor: Actor, command: Command) -> None:
        if actor != SYSTEM:
            raise Failure.FORBIDDEN.because("this is for the venue's own servers")


@dataclass(frozen=True)
class ToRole(Grant[object]):
    role: Role

    def admit(self, actor: Actor, command: Command) -> None:
        require_role(actor, self.role)


@dataclass(frozen=True)
class ToTheExchange(Grant[object]):
    """To an operator, and to the venue as it sets itself up."""

    or_own: tuple[Role, str] | None = None
    """A firm's role that may give it too, and the command's field that must name that firm."""

    def admit(self, actor: Actor, command: Command) -> None:
        own = self.or_own and (self.or_own[0], getattr(command, self.or_own[1]))
        if actor != SYSTEM and own != (actor.role, actor.firm):
            require_role(actor, "operator")


@dataclass(frozen=True)
class OverLogins(ToTheExchange):
    """But not by an API key with a scope or an expiry."""

    def admit(self, actor: Actor, command: Command) -> None:
        super().admit(actor, command)
        require_unlimited(actor)


@dataclass(frozen=True)
class Opening(ToTheExchange):
    OPENS = True

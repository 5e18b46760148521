"""Commands and events: a command decides, an event applies, and nothing else changes a state."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from hashlib import sha256
from typing import Any, ClassVar, Literal, NamedTuple, Protocol, dataclass_transform

import msgspec

from domain.core.facts import Facts
from domain.core.refusals import MOST_FAULTS, Fault, Refused, Rule
from domain.core.values import Value

COMMON_RULES = 2
"""The last version of the rules' code that all decisions had in common.

Auctions, the register and each market's rule set count on from it by themselves.
"""

Origin = Literal["live", "rehearsal", "imported"]
Role = Literal["operator", "auctioneer", "trader", "reader", "auditor", "system"]


class Actor(NamedTuple):
    user: str
    role: Role
    firm: str | None = None


ScopeName = Literal["read", "trade", "full"]


class Scope(NamedTuple):
    """Of a limited API key. One that is limited only by its expiry has `full`."""

    name: ScopeName
    accounts: tuple[str, ...] = ()
    """Those on which it may `trade`."""


class _ActorVia(Actor):
    via: str | None
    scope: Scope | None
    term: object | None


def coming_via(
    actor: Actor, via: str | None, scope: Scope | None = None, term: object | None = None
) -> Actor:
    """An equal actor, which has its way in beside it: its token's id, or its FIX session.

    It keeps a scope that it has.
    """
    coming = _ActorVia(*actor)
    coming.via, coming.scope, coming.term = via, scope_of(actor) or scope, term
    return coming


def via_of(actor: Actor) -> str | None:
    return actor.via if isinstance(actor, _ActorVia) else None


def term_of(actor: Actor) -> object | None:
    """The writer's term with which its way in ends, if it does. Its commands count in no other."""
    return actor.term if isinstance(actor, _ActorVia) else None


def scope_of(actor: Actor) -> Scope | None:
    return actor.scope if isinstance(actor, _ActorVia) else None


def accounts_of(actor: Actor) -> tuple[str, ...]:
    """Those that its API key is held to, if it is."""
    return scope.accounts if (scope := scope_of(actor)) else ()


SYSTEM = Actor("system", "system")
COMMAND_LINE = Actor("command-line", "operator")
"""Whoever can open the store's files is trusted as an operator is."""
NO_FACTS = Facts(None, {})
"""For a command that asks the register nothing."""


class Context(msgspec.Struct, frozen=True):
    """All that a decision may know beyond its command and its aggregate's own history."""

    at: datetime
    actor: Actor
    origin: Origin
    id: str
    """Random, and new for each command."""
    facts: Facts = NO_FACTS
    rules: int = COMMON_RULES
    """The version of the rules' code to decide by. It is stored with the decision."""
    via: str | None = None
    """The actor's way in. It is no part of the command, so a retry may take another."""
    accounts: Sequence[str] = ()
    """Those that the actor's API key is held to, if it is. They are stored with the decision."""

    def may_use(self, account: str | None) -> bool:
        return not self.accounts or account in self.accounts

    def new_id(self, purpose: object) -> str:
        """One of any number of ids that are as hard to guess or to count as the command's own."""
        return sha256(f"{self.id}/{purpose}".encode()).hexdigest()[:24]


EVENTS: dict[str, type["Event"]] = {}
COMMANDS: dict[str, type["Command"]] = {}


@dataclass_transform(frozen_default=True, kw_only_default=True)
class Event:
    """A fact. Its stored name and version stay the same wherever its class moves.

    Each subclass is a frozen dataclass. It is made from what a command has checked already, or
    read from the store, so it checks and converts nothing itself.
    """

    TYPE: ClassVar[str]
    LATER: ClassVar[tuple[str, ...]] = ()
    """As a `Value`'s."""

    def __init_subclass__(cls, stored_as: str | None = None) -> None:
        dataclass(frozen=True, kw_only=True)(cls)
        if stored_as:
            cls.TYPE = stored_as
            EVENTS[stored_as] = cls

    def __iter__(self) -> Iterator[tuple[str, Any]]:
        """Its fields by name, as a `Value` gives them."""
        return iter(self.__dict__.items())

    def apply(self, state: Any, at: datetime, /) -> None:
        """Fold the fact into the state. Never check it: a later rule must not reject history."""


class Refusal(Event):
    faults: tuple[Fault, ...]


class CommandRefused(Refusal, stored_as="command.refused.v1"):
    command: str


class Command(Value):
    """What a caller asks for, and nothing more, so that a retry compares equal."""

    TYPE: ClassVar[str]
    IS_URGENT: ClassVar[bool] = False
    """It is never put off to give others their turn, and a retry gets its first event alone."""

    def __init_subclass__(cls, stored_as: str | None = None) -> None:
        if stored_as:
            cls.TYPE = stored_as
            COMMANDS[stored_as] = cls

    def decide(self, state: Any, context: Context, /) -> Sequence[Event]:
        """Return at least one event, or raise `Refused`.

        The state stays as it is, but for a market's book, which keeps what was matched on it.
        """
        raise NotImplementedError

    def refused(
        self, state: Any, context: Context, faults: tuple[Fault, ...], /
    ) -> Sequence[Event]:
        return [CommandRefused(command=self.TYPE, faults=faults)]

    def rules_version(self, state: "Aggregate", /) -> int:
        """By which it is decided today."""
        return state.rules_version


class OnAccounts(Command):
    """Trading. No other command is open to an API key that is held to some accounts."""

    def accounts_in(self, state: Any, firm: str, /) -> Iterable[str | None]:
        """The firm's accounts that it names, or whose orders it would change.

        A batch names none, since each part is asked. Nor does what removes many orders: it picks
        them by `Context.may_use`.
        """
        return ()


class Aggregate(Protocol):
    @property
    def finished(self) -> bool:
        """Whether its stream is closed for good."""

    @property
    def due(self) -> datetime | None:
        """When its schedule next changes it."""

    @property
    def rules_version(self) -> int:
        """Of its own rules' code. Raise it when the same history would be decided differently.

        The old way stays, under `context.rules`, since each decision is verified by its own.
        """


def _require_in_scope(command: OnAccounts, state: Aggregate, context: Context) -> None:
    for account in command.accounts_in(state, context.actor.firm or ""):
        if account is not None and not context.may_use(account):
            raise Rule.OUT_OF_SCOPE.refuse(
                "this API key may not trade on the account {account}", account=account
            )


def decide(command: Command, state: Aggregate, context: Context) -> Sequence[Event]:
    try:
        if context.accounts and isinstance(command, OnAccounts):
            _require_in_scope(command, state, context)
        return command.decide(state, context)
    except Refused as refusal:
        faults = refusal.faults[:MOST_FAULTS] if context.rules >= 2 else refusal.faults
        return command.refused(state, context, faults)

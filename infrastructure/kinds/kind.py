"""What the rest of Licit needs to know of a kind of stream. No part has a default."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Generic, TypeVar, cast

from domain.core.denials import Denied
from domain.core.messages import Actor, Aggregate, Command, Event
from domain.core.record import Record
from domain.core.values import Value
from domain.reference.thresholds import Thresholds
from infrastructure.kinds.grants import Grant
from infrastructure.reports.report import Report
from projections.auction.public import PublicResult
from projections.core.executions import Execution
from projections.core.exports import ExportRecords
from projections.core.receipts import Attested
from projections.core.view import View
from projections.surveillance.watch import Watch

State = TypeVar("State", bound=Aggregate)
ItsView = TypeVar("ItsView", bound=View[Aggregate], covariant=True)
Summary = TypeVar("Summary", bound=Value)


@dataclass(frozen=True, kw_only=True, eq=False)
class Kind(Generic[State, ItsView]):
    name: str
    """What its streams' names begin with."""
    view: Callable[[], ItsView]
    """It also gives the empty state, the snapshot's contents and the tables."""
    when_due: Command | None
    """What the schedule gives when the state is `due`."""
    commands: Mapping[type[Command], Grant[State]]

    def new(self) -> State:
        return cast("State", self.view().state)

    def stream(self, name: str) -> str:
        return f"{self.name}/{name}" if name else self.name

    @property
    def paths(self) -> dict[str, type[Command]]:
        return {grant.path: command for command, grant in self.commands.items() if grant.path}


@dataclass(frozen=True, kw_only=True)
class Sealing(Generic[State]):
    moment: Callable[[State], str | None]
    """A seal is due whenever a decision changes this to something."""
    listed: Callable[[State, Iterable[str]], Iterable[str]]
    """The firms that get a leaf, given all that are registered."""
    must_be_listed: Callable[[State], Iterable[str]]
    holdings: Callable[[State], Iterable[tuple[str, dict[str, object]]]]
    """Each firm's orders, as its leaf states them."""


@dataclass(frozen=True, kw_only=True, eq=False)
class TradingKind(Kind[State, ItsView], Generic[State, ItsView, Summary]):
    """Its streams are many. Each is listed in the catalog, ends, is sealed and has a bundle."""

    is_daily: bool
    """Whether its streams are named `SERIES-2026-03-26`, and `SERIES` stands for the latest."""
    exists_for: Callable[[Actor, State], bool]
    unknown: Callable[[], Denied]
    """The answer to whoever asks for one that does not exist, or not for them."""
    day: Callable[[State], date]
    summary: Callable[[State], Summary]
    summary_type: type[Summary]
    """Its row in the catalog."""
    published: Callable[[State], PublicResult | None]
    """Its row among the public results, once it has one."""
    attested: Callable[[Event], Attested | None]
    """What the receipt for an event says of an order, if the event gets one."""
    trade_events: tuple[type[Event], ...]
    """Every stored version of the events that make trades."""
    executions: Callable[[State, Record], Iterator[Execution]]
    """Of such an event, from the state before it. They can be taken later, in any thread."""
    sealing: Sealing[State]
    report: Report[State]
    """What its bundle holds beside the events."""
    exports: ExportRecords
    watch: Callable[[str, Thresholds], Watch]
    """Its surveillance, for the stream of that name."""

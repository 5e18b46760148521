"""The one writer: it decides a batch of commands, commits them at once, and only then answers."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime, timedelta
from functools import partial
from time import thread_time
from typing import NamedTuple, ParamSpec, TypeVar

from domain.core.messages import SYSTEM, Actor, Aggregate, Command, term_of
from domain.core.record import Record, scoped
from domain.core.series import Series
from domain.core.streams import REGISTER, refusals_stream
from domain.market.day import TradingDay
from domain.market.removals import CancelOnDisconnect
from infrastructure import logs
from infrastructure.auth.keys import SigningKey
from infrastructure.clock import random_id
from infrastructure.engine.answered_keys import AnsweredKeys, Earlier
from infrastructure.engine.ledger import Ledger
from infrastructure.engine.stream import Stream
from infrastructure.errors import Overloaded, Unavailable
from infrastructure.store.lifelines import LifelineTable, Row
from infrastructure.store.store import Store
from projections.core.view import View

USUAL_SECONDS, SHARE_SECONDS = 0.005, 0.3
"""Of CPU: what an ordinary command stays under, and what a firm may use beyond it in one batch."""
SERIES_EVENTS = 1_000
"""A series is cut short once its steps have led to so many events, or have taken a whole share."""
MOST_FAILURES = 1_000
"""That are remembered."""
STALLED_FOR = timedelta(seconds=10)
"""Each try that fails costs a reload, for which every stream waits."""


class Submission(NamedTuple):
    stream: str
    command: Command
    actor: Actor
    key: str
    at: datetime


T = TypeVar("T")
P = ParamSpec("P")
Answer = list[Record] | Exception


def out_of_its_term() -> Unavailable:
    """Or an order could enter the book after its session's orders were cancelled on disconnect."""
    return Unavailable("its session has ended with the writer that took it")


class _Shares:
    """Others wait for the whole batch. So a firm's costly commands must not fill it."""

    def __init__(self, cpu_time: Callable[[], float]) -> None:
        self._cpu_time = cpu_time
        self._used: defaultdict[str | None, float] = defaultdict(float)
        self.resume()

    def resume(self) -> None:
        """What the thread has done since the last command counts against nobody."""
        self._start = self._cpu_time()

    def spend(self, work: Callable[..., T], submission: Submission, *more: object) -> T | Exception:
        firm = submission.actor.firm
        if firm and self._used[firm] > SHARE_SECONDS and not submission.command.IS_URGENT:
            return Overloaded()
        answer = work(submission, *more)
        start, self._start = self._start, self._cpu_time()
        if (beyond := self._start - start - USUAL_SECONDS) > 0:
            self._used[firm] += beyond
        return answer


class FailedBefore(Exception):
    """A bug has failed this command, or its stream's schedule, and would do so again."""


class Writer:
    def __init__(
        self,
        store: Store,
        new_id: Callable[[], str] = random_id,
        key: SigningKey | None = None,
        cpu_time: Callable[[], float] = thread_time,
        lifelines: LifelineTable | None = None,
    ) -> None:
        self._lifelines = lifelines
        self.has_disconnects = False
        """Whether the next batch is to look for lifelines that have lapsed."""
        self._swept: Ledger | None = None
        self.store, self.new_id, self.key = store, new_id, key
        self._cpu_time = cpu_time
        self.ledger: Ledger | None = None
        self._filed: dict[str, int] = {}
        self._failed: dict[tuple[str, str], int] = {}
        """By stream and scoped key, the hash of a command that raised."""
        self._stalled: dict[str, datetime] = {}
        """The streams whose scheduled step raised, and when each is to be tried again."""

    def load(self, loaded: Iterable[View[Aggregate]] = ()) -> Ledger:
        """Views that have only just been loaded spare it loading their streams again."""
        if self.ledger is None:
            self.store.become_writer()
            self.store.touch()
            self._filed.clear()
            ledger = Ledger(self.store, self.store.origin, self.new_id, self.key)
            ledger.read_ahead = {v.stream: Stream.copied_from(v) for v in loaded if v.version}
            for name in (REGISTER, *self.store.unfinished()):
                ledger.stream(name)
            self.ledger = ledger
        return self.ledger

    def read_ahead(self, name: str) -> None:
        """From any thread. Loading a finished stream in the writer's would hold everyone up."""
        if ledger := self.ledger:
            for part in (name, refusals_stream(name)):
                if part not in ledger.streams and part not in ledger.read_ahead:
                    ledger.read_ahead[part] = ledger.load(part)

    def note_filed(self, name: str, version: int) -> None:
        """From any thread. The table has that stream's keys up to there, so memory need not."""
        if self.ledger:
            self._filed[name] = version

    def check_lock(self) -> None:
        """A restart of the database frees the writer's lock, and only a commit would show it."""
        try:
            if self.ledger:
                with self.store.guarded(), self.store.database.writer_transaction():
                    pass
        except Unavailable:
            # Another writer may have come and gone. Loading again takes the lock first.
            self.ledger = None

    def next_due(self) -> datetime | None:
        streams = self.ledger.streams.values() if self.ledger else ()
        running = (stream for stream in streams if stream.name not in self._stalled)
        return min(filter(None, (stream.state.due for stream in running)), default=None)

    def process(self, batch: Sequence[Submission], now: datetime) -> list[Answer]:
        """Answer each submission, and do what is due by `now`, which no later stamp precedes.

        After a failed commit nobody knows what is stored. So memory is dropped and the batch is
        run again: its keys tell what got through. If that fails too, the callers must retry.
        """
        try:
            return self._attempt(batch, now)
        except Unavailable:
            return self._attempt(batch, now)

    def _attempt(self, batch: Sequence[Submission], now: datetime) -> list[Answer]:
        try:
            return self._answer(self.load(), batch, now)
        except BaseException:
            self.ledger = None
            raise

    def _answer(self, ledger: Ledger, batch: Sequence[Submission], now: datetime) -> list[Answer]:
        while self._filed:
            name, version = self._filed.popitem()
            if stream := ledger.streams.get(name):
                stream.forget_keys(version)
        if self._lifelines and self._swept is not ledger:
            # A new writer does so before it takes commands.
            self._lifelines.create()
            self._commit_with_disconnects(ledger, min([now, *(s.at for s in batch)]))
            self._swept = ledger
        keys = AnsweredKeys(ledger, ((s.stream, scoped(s.actor, s.key)) for s in batch))
        shares = _Shares(self._cpu_time)
        answers = [shares.spend(self._decide, submission, ledger, keys) for submission in batch]
        self._do_what_is_due(ledger, now)
        if self.has_disconnects:
            self._commit_with_disconnects(ledger, now)
        else:
            ledger.commit()
        ledger.forget_idle()
        shares.resume()
        return [
            shares.spend(self._recall, submission, answer)
            if isinstance(answer, Earlier)
            else answer
            for answer, submission in zip(answers, batch, strict=True)
        ]

    def _decide(
        self, submission: Submission, ledger: Ledger, keys: AnsweredKeys
    ) -> Answer | Earlier:
        name, command, actor, key, _ = submission
        scope, pending = scoped(actor, key), len(ledger.pending)
        if earlier := _contained(keys.find, name, scope):
            return earlier
        if term_of(actor) not in (None, ledger):
            return out_of_its_term()
        failed = self._failed.get((name, scope))
        if name in self._stalled or (failed is not None and failed == hash(repr(command))):
            return FailedBefore()
        answer = _contained(self._execute, submission, ledger)
        if isinstance(answer, Exception):
            ledger.take_back(name, pending)
            self._failed[name, scope] = hash(repr(command))
            if len(self._failed) > MOST_FAILURES:
                del self._failed[next(iter(self._failed))]
        return answer

    def _execute(self, submission: Submission, ledger: Ledger) -> list[Record]:
        name, command, actor, key, at = submission
        if not isinstance(command, Series):
            return ledger.execute(name, command, actor, at, key=key)
        (first, *later), start = command.steps(), self._cpu_time()
        records = ledger.execute(name, first, actor, at, key=key)
        for step in later:
            # Events alone would miss some work: an order may walk a whole book, and be refused.
            spent = len(records) >= SERIES_EVENTS or self._cpu_time() - start > SHARE_SECONDS
            records += ledger.execute(name, step.cut() if spent else step, actor, at)
        return records

    def _do_what_is_due(self, ledger: Ledger, now: datetime) -> None:
        self._stalled = {name: until for name, until in self._stalled.items() if now < until}
        for name in [name for name in ledger.streams if name not in self._stalled]:
            self._step(ledger, name, partial(ledger.catch_up, ledger.stream(name), now, now), now)

    def _step(self, ledger: Ledger, name: str, step: Callable[[], object], now: datetime) -> None:
        """One that no caller has asked for."""
        pending = len(ledger.pending)
        if isinstance(error := _contained(step), Exception):
            logs.failure("a scheduled step failed; its stream stands still", error, stream=name)
            self._stalled[name] = now + STALLED_FOR
            ledger.take_back(name, pending)

    def _commit_with_disconnects(self, ledger: Ledger, now: datetime) -> None:
        """A row goes only after its orders, so whatever fails in between is done again."""
        assert self._lifelines
        self.has_disconnects = False
        rows, kept = self._lifelines.lapsed(), set[Row]()
        at = now
        if (due := self.next_due()) and due <= now:
            # It fell due while no server ran. A call must not trade the orders that were to go.
            at = due - timedelta.resolution
        for row in rows:
            for name, command in _removals(ledger, row):
                if name not in self._stalled:
                    step = partial(ledger.execute, name, command, SYSTEM, at, recorded=now)
                    self._step(ledger, name, step, now)
                if name in self._stalled:
                    kept.add(row)
                    self.has_disconnects = True
        ledger.commit()
        self._lifelines.delete([row for row in rows if row not in kept])

    def _recall(self, submission: Submission, earlier: Earlier) -> Answer:
        return _contained(earlier.recall, self.store, submission.command)


def _removals(ledger: Ledger, row: Row) -> list[tuple[str, Command]]:
    command = CancelOnDisconnect(firm=row.firm, via=row.via)
    return [
        (name, command)
        for name, stream in ledger.streams.items()
        if isinstance(day := stream.state, TradingDay) and day.due and command.orders_in(day)
    ]


def _contained(work: Callable[P, T], *arguments: P.args, **named: P.kwargs) -> T | Exception:
    """A bug or a damaged stream fails only the command that meets it. Storage fails the batch."""
    try:
        return work(*arguments, **named)
    except Unavailable:
        raise
    except Exception as error:
        return error

"""One run: callers, a server that keeps failing, and another that follows the store."""

from collections import Counter
from datetime import datetime, timedelta
from hashlib import sha256
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, cast

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from domain.core.messages import SYSTEM, Refusal
from domain.core.streams import REGISTER
from domain.market.xtend.opening import OpenDay
from domain.participants.keys import AddKey
from infrastructure.auth.keys import SigningKey
from infrastructure.engine.batch_router import BatchRouter
from infrastructure.engine.relay import Relay
from infrastructure.engine.views import Views
from infrastructure.engine.writer import Submission, Writer
from infrastructure.errors import Unavailable
from infrastructure.kinds import MARKET, kind_of
from infrastructure.store.database import Database
from infrastructure.store.location import Location
from infrastructure.store.sqlite import SQLite
from infrastructure.store.store import Store
from licit.runtime.market_days import days_to_open
from licit.services.audit.store_checks import check_store
from ops.simulation import checks
from ops.simulation.auctions import auctions
from ops.simulation.checks import Request, Violation
from ops.simulation.faults import Crash, Faults, FaultyDatabase, JumpyClock
from ops.simulation.markets import markets, next_opening, sighting
from ops.simulation.player import Casting, Move, Player
from ops.simulation.register import registrars
from projections.market.view import MarketView

CASTS: list[list[Casting]] = [[registrars, auctions], [registrars, markets]]
"""Seeds take them in turn: a market's many deadlines would hold the clock back from an auction."""
ROUNDS, ROUNDS_OF_PAPERWORK, LARGEST_BATCH, ATTEMPTS = 200, 25, 8, 100


class Outcome(NamedTuple):
    digest: str
    """Of every stored byte, in the order of the log."""
    counts: Counter[str]


def simulate(seed: int) -> Outcome:
    """Raises `Violation`, or whatever else a fault of the product leads to."""
    random = Random(seed)
    with TemporaryDirectory(prefix="licit-simulation-") as folder:
        location = Location(Path(folder))
        # Whoever creates a store holds its writer's lock.
        location.open(create_as=random.choice(("real", "rehearsal"))).database.close()
        with location.open() as reader:
            players = [player for casting in CASTS[seed % len(CASTS)] for player in casting(random)]
            return Run(location.folder, reader, players, random).play()


class Run:
    def __init__(self, folder: Path, reader: Store, players: list[Player], random: Random) -> None:
        self.folder, self.reader, self.random = folder, reader, random
        self.key = SigningKey(Ed25519PrivateKey.from_private_bytes(random.randbytes(32)))
        self.faults = Faults(random)
        self.clock = JumpyClock(self.faults)
        self.players = players
        self.states: dict[str, Any] = {}
        self.followers_views, self.position = Views(reader), 0
        self.watched: dict[str, MarketView] = {}
        """Each day as the follower folded it. Its own memory keeps only the last few."""
        self.requests: list[Request] = []
        self.unanswered: list[Request] = []
        self._start_server()

    def play(self) -> Outcome:
        try:
            self._open()
            for number in range(ROUNDS):
                if number > ROUNDS_OF_PAPERWORK:
                    self.clock.maybe_jump(self._next_due())
                self._round(self._next_batch())
            self.faults.armed = False
            self._round(self.unanswered)
            # Also now, since what has ended has no book and has left the writer's memory.
            self._check_copies(self._history())
            self.clock.set(self.clock.now + timedelta(days=30))
            self._round([])
            return self._check()
        finally:
            self.writer.store.database.close()

    def _start_server(self) -> None:
        self.faults.armed = False
        database = FaultyDatabase(SQLite(self.folder, create=False), self.faults)
        store = Store(cast(Database, database))
        self.writer = Writer(store, lambda: self.random.randbytes(12).hex(), self.key)
        self.views = Views(store)
        unused = Relay(self.key, max_body_bytes=0)  # SQLite has no second server.
        self.router = BatchRouter(self.writer, unused, self.views.position)
        self.clock.restart()
        self.faults.armed = True

    def _open(self) -> None:
        moves = [Move(REGISTER, AddKey(id=self.key.id, public_key=self.key.public_key), SYSTEM)]
        moves += (move for player in self.players for move in player.opening())
        self.unanswered = [self._request(move) for move in moves]
        for _ in range(ATTEMPTS):
            if not self.unanswered:
                return
            self._round(self.unanswered)
        raise Violation("the server does not recover")

    def _request(self, move: Move) -> Request:
        self.requests.append(Request(move, f"#{len(self.requests)}"))
        return self.requests[-1]

    def _next_due(self) -> datetime | None:
        times = self.writer.next_due(), next_opening(self.views.register.state, self.clock.now)
        return min(filter(None, times), default=None)

    def _state(self, stream: str) -> Any:
        if stream not in self.states:
            self.states[stream] = kind_of(stream).new()
        return self.states[stream]

    def _next_batch(self) -> list[Request]:
        batch = [r for r in self.unanswered if not self.faults.strikes("callers who give up", 0.1)]
        for _ in range(self.random.randint(0, LARGEST_BATCH)):
            player = self.random.choice(self.players)
            state = self._state(player.stream(self.clock.now))
            if not state.finished or self.random.random() < 0.1:
                batch.append(self._request(player.move(state, self.clock.now)))
            if self.faults.strikes("duplicates", 0.1):
                batch.append(self.random.choice(self.requests[-self.random.choice((1, 10, 500)) :]))
        # As in a server, a day's opening is never sent again but worked out afresh.
        batch = [request for request in batch if not isinstance(request.move.command, OpenDay)]
        for stream, opening in days_to_open(self.reader, self.views.register.state, self.clock.now):
            batch.append(self._request(Move(stream, opening, SYSTEM)))
        self.random.shuffle(batch)
        return batch

    def _round(self, batch: list[Request]) -> None:
        try:
            self.unanswered = self._serve(batch)
        except Crash:
            self.unanswered = batch
            self.writer.store.database.close()
            self._start_server()

    def _serve(self, batch: list[Request]) -> list[Request]:
        """Returns those that were told to try again."""
        stamped = [Submission(*request.move, request.key, self.clock.tick()) for request in batch]
        answers, committed, failure = self.router.take(stamped, self.clock.tick())
        if failure and not isinstance(failure, Unavailable):
            raise failure
        self.views.publish(committed)
        self._watch()
        if not failure:
            checks.check_up_to_date(self.views, self.followers_views)
        if self.faults.strikes("crashes before the replies", 0.01):
            raise Crash
        unanswered = []
        for request, answer in zip(batch, answers, strict=True):
            if isinstance(answer, Unavailable):
                unanswered.append(request)
            elif isinstance(answer, Exception):
                raise Violation(f"the command {request.key} raised {answer!r}") from answer
            else:
                request.answers.append(answer)
        return unanswered

    def _watch(self) -> None:
        self.position, records = self.reader.follow(self.position)
        self.followers_views.publish(records)
        for record in records:
            record.apply(self._state(record.stream))
        self.watched |= self.followers_views.unfinished(MARKET)
        for view in (
            *self.views.unfinished(MARKET).values(),
            *self.followers_views.unfinished(MARKET).values(),
        ):
            checks.check_depth(view)

    def _history(self) -> checks.History:
        return {name: list(self.reader.read(name)) for name in self.reader.versions()}

    def _check_copies(self, history: checks.History) -> None:
        checks.check_answers(history, self.requests)
        checks.check_memory(history, self.writer.load())
        for name, view in self.watched.items():
            checks.check_view(name, view, history[name])
        for views in (self.views, self.followers_views):
            checks.check_projections(history, views, self.reader)

    def _check(self) -> Outcome:
        history = self._history()
        checks.check_refusals(history)
        checks.check_carry_over(history)
        self._check_copies(history)
        check_store(self.reader, [self.key.public_key])
        _, log = self.reader.follow(0)
        counts = self._counts() + Counter(filter(None, (sighting(r.event) for r in log)))
        return Outcome(sha256(b"".join(record.line for record in log)).hexdigest(), counts)

    def _counts(self) -> Counter[str]:
        firsts = (request.answers[0][0].event for request in self.requests if request.answers)
        endings = filter(None, (getattr(state, "ending", None) for state in self.states.values()))
        verdicts = ("refused" if isinstance(event, Refusal) else "accepted" for event in firsts)
        counts = Counter(f"commands {verdict}" for verdict in verdicts)
        return counts + Counter(f"ended {ending}" for ending in endings) + self.faults.struck

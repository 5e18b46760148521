"""One run: callers, a server that writes and another that follows, and both keep failing."""

import asyncio
import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from hashlib import sha256
from itertools import product
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple
from unittest.mock import patch

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from structlog.testing import capture_logs

from domain.core.messages import SYSTEM, Refusal
from domain.core.record import Record
from domain.core.streams import REGISTER
from domain.market.phases import Opening
from domain.market.state import MarketDay
from domain.participants.keys import AddKey
from infrastructure.auth.keys import SigningKey
from infrastructure.engine import ledger
from infrastructure.engine.writer import Submission
from infrastructure.errors import Unavailable
from infrastructure.kinds import MARKET, TABLES
from infrastructure.store import tables, view_store
from infrastructure.store.location import Location
from infrastructure.store.store import Store
from infrastructure.store.view_store import ViewStore
from licit.runtime.market_days import day_ahead, days_to_open
from licit.services.audit.store_checks import check_store
from licit.services.day_ahead import is_for_the_next_day
from ops.simulation import checks, market_checks
from ops.simulation.auctions import auctions
from ops.simulation.checks import Request, Violation
from ops.simulation.code2011 import code_markets
from ops.simulation.derivatives import derivatives_markets
from ops.simulation.faults import Crash, Faults, JumpyClock, cut_short, maybe_spoil_a_snapshot
from ops.simulation.markets import next_opening, sighting
from ops.simulation.player import Casting, Move, Player
from ops.simulation.register import registrars
from ops.simulation.server import Server
from ops.simulation.spanning import Committed
from ops.simulation.xtend import xtend_markets
from projections.core import past
from projections.market.view import MarketView

CASTS: list[list[Casting]] = [
    [registrars, auctions],
    [registrars, xtend_markets],
    [registrars, code_markets],
    [registrars, derivatives_markets],
]
"""Seeds take them in turn: a market's many deadlines would hold the clock back from an auction."""
ROUNDS, ROUNDS_OF_PAPERWORK, LARGEST_BATCH, ATTEMPTS = 200, 25, 8, 100
EVENTS_A_FILING, ROWS_A_COMMIT, PAGE = 12, 50, 2
OLD_RETRIES = 50


class Outcome(NamedTuple):
    digest: str
    """Of every byte of the events and of the tables' rows."""
    counts: Counter[str]
    log: list[Record]


def simulate(seed: int, rounds: int = ROUNDS) -> Outcome:
    """Raises `Violation`, or whatever else a fault of the product leads to."""
    random = Random(seed)
    with TemporaryDirectory(prefix="licit-simulation-") as folder, _filing_often():
        location = Location(Path(folder))
        # Whoever creates a store holds its writer's lock.
        location.open(create_as=random.choice(("real", "rehearsal"))).database.close()
        with location.open() as reader:
            players = [player for casting in CASTS[seed % len(CASTS)] for player in casting(random)]
            return Run(location.folder, reader, players, random).play(rounds)


@contextmanager
def _filing_often() -> Iterator[None]:
    """And quietly, since filing that fails is logged."""
    with (
        patch.object(view_store, "EVENTS_A_FILING", EVENTS_A_FILING),
        patch.object(past, "PAGE", PAGE),
        patch.object(ledger, "EVENTS_A_FILING", EVENTS_A_FILING),
        patch.object(tables, "ROWS_A_COMMIT", ROWS_A_COMMIT),
        patch.object(logging.getLogger("licit"), "disabled", new=True),
        capture_logs(),
    ):
        yield


class Run:
    def __init__(self, folder: Path, reader: Store, players: list[Player], random: Random) -> None:
        self.folder, self.reader, self.random = folder, reader, random
        self.key = SigningKey(Ed25519PrivateKey.from_private_bytes(random.randbytes(32)))
        self.faults = Faults(random)
        self.clock = JumpyClock(self.faults)
        self.players = players
        self.committed = Committed()
        self.position = 0
        self.server, self.follower = self._started(), self._started()
        self.watched: dict[str, MarketView] = {}
        """Each day as the follower folded it. Its own memory keeps only the last few."""
        self.requests: list[Request] = []
        self.unanswered: list[Request] = []

    def play(self, rounds: int) -> Outcome:
        try:
            self.faults.armed = True
            self._open()
            for number in range(rounds):
                if number > ROUNDS_OF_PAPERWORK:
                    self.clock.maybe_jump(self._next_due())
                self._round(self._next_batch())
                maybe_spoil_a_snapshot(self.reader, self.faults)
                for server in (self.server, self.follower):
                    self._let_file(server)
            self.faults.armed = False
            self._round(self.unanswered)
            # Also now, since what has ended has no book and has left the writer's memory.
            self._check_copies(self._history())
            self.clock.set(self.clock.now + timedelta(days=30))
            self._round([])
            self._finish_filing()
            answered = [request for request in self.requests if request.answers]
            self._round(self.random.sample(answered, min(OLD_RETRIES, len(answered))))
            return self._check()
        finally:
            self.server.close()
            self.follower.close()

    def _started(self) -> Server:
        for _ in range(ATTEMPTS):
            with suppress(Crash, Unavailable):
                return Server(self.folder, self.faults, self.key)
        raise Violation("the server does not start")

    def _restart(self, crashed: Server) -> None:
        crashed.close()
        checks.check_snapshots_have_rows(self.reader)
        if self.faults.strikes("stores verified straight after a crash", 0.05):
            self._verify()
        if crashed is self.server:
            self.server = self._started()
            self.clock.restart()
        else:
            self.follower = self._started()
        self._watch()

    def _let_file(self, server: Server) -> None:
        """Rounds of commands can come between taking a filing, saving it, and letting go of it."""
        try:
            for step in (server.take_a_filing, server.save_the_filing):
                if not (server.is_filing and self.faults.strikes("filings held up", 0.4)):
                    step()
        except Crash:
            self._restart(server)

    def _finish_filing(self) -> None:
        for server in (self.server, self.follower):
            for _ in range(ATTEMPTS):
                server.take_a_filing()
                server.save_the_filing()
            checks.require(not server.views.due_for_filing(), "the filer does not catch up")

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
        times = (
            self.server.writer.next_due(),
            next_opening(self.reader, self.server.views.register.state, self.clock.now),
        )
        return min(filter(None, times), default=None)

    def _next_batch(self) -> list[Request]:
        batch = [r for r in self.unanswered if not self.faults.strikes("callers who give up", 0.1)]
        openings = dict(days_to_open(self.reader, self.server.views.register.state, self.clock.now))
        for _ in range(self.random.randint(0, LARGEST_BATCH)):
            player = self.random.choice(self.players)
            state = self.committed.state(player.stream(self.clock.now))
            move = player.move(state, self.clock.now)
            if ahead := self._day_ahead(state, move):
                openings.update([ahead])
                batch.append(self._request(move._replace(stream=ahead[0])))
            elif not state.finished or self.random.random() < 0.1:
                batch.append(self._request(move))
            if self.faults.strikes("duplicates", 0.1):
                batch.append(self.random.choice(self.requests[-self.random.choice((1, 10, 500)) :]))
        # As in a server, a day's opening is never sent again but worked out afresh.
        batch = [request for request in batch if not isinstance(request.move.command, Opening)]
        batch += (self._request(Move(*opening, SYSTEM)) for opening in openings.items())
        self.random.shuffle(batch)
        return batch

    def _day_ahead(self, state: object, move: Move) -> tuple[str, Opening] | None:
        """The day that a server would open early for this move."""
        if not (isinstance(state, MarketDay) and state.finished):
            return None
        register = self.server.views.register.state
        listed = register.instruments.get(state.instrument.ticker)
        if listed is None or not is_for_the_next_day(state, move.actor, move.command):
            return None
        self.faults.struck["commands between two days"] += 1
        return day_ahead(self.reader, register, listed, state.day, self.clock.now)

    def _round(self, batch: list[Request]) -> None:
        try:
            self.unanswered = self._serve(batch)
        except Crash:
            self.unanswered = batch
            self._restart(self.server)

    def _serve(self, batch: list[Request]) -> list[Request]:
        """Returns those that were told to try again."""
        stamped = [Submission(*request.move, request.key, self.clock.tick()) for request in batch]
        answers, committed, failure = self.server.router.take(stamped, self.clock.tick())
        if failure and not isinstance(failure, Unavailable):
            raise failure
        self.server.views.publish(committed)
        self._watch()
        if not failure:
            checks.check_up_to_date(self.server.views, self.follower.views)
        if self.faults.strikes("crashes before the replies", 0.01):
            raise Crash
        unanswered = []
        for request, answer in zip(batch, answers, strict=True):
            if isinstance(answer, Unavailable):
                unanswered.append(request)
            elif isinstance(answer, Exception):
                raise Violation(f"the command {request.key} raised {answer!r}") from answer
            else:
                self.faults.struck["retries of keys that have left memory"] += self._is_old(request)
                request.answers.append(answer)
        return unanswered

    def _is_old(self, request: Request) -> bool:
        if not request.answers or not (held := self.server.writer.ledger):
            return False
        first = request.answers[0][0]
        return first.stream in held.streams and first.version <= held.streams[first.stream].filed

    def _watch(self) -> None:
        """After every round and every crash."""
        self.position, records = self.reader.follow(self.position)
        self.follower.views.publish(records)
        self.committed.follow(records)
        for player, record in product(dict.fromkeys(self.players), records):
            player.see(record)
        self.watched |= self.follower.views.unfinished(MARKET)
        changed = {record.stream for record in records}
        for server in (self.server, self.follower):
            for name, view in server.views.unfinished(MARKET).items():
                if name in changed:
                    market_checks.check_depth(view)
        if held := self.server.writer.ledger:
            for stream in held.streams.values():
                market_checks.check_counts(stream.state)

    def _history(self) -> checks.History:
        return {name: list(self.reader.read(name)) for name in self.reader.versions()}

    def _check_copies(self, history: checks.History) -> None:
        checks.check_answers(history, self.requests)
        checks.check_memory(history, self.server.writer.load())
        asyncio.run(self._check_views(history))

    async def _check_views(self, history: checks.History) -> None:
        for name, view in self.watched.items():
            await checks.check_view(self.follower.views, view, history[name])
        for views in (self.server.views, self.follower.views):
            await checks.check_projections(history, views, self.reader)

    def _check(self) -> Outcome:
        history = self._history()
        checks.check_refusals(history)
        market_checks.check_carry_over(history)
        self._check_copies(history)
        self._verify()
        _, log = self.reader.follow(0)
        counts = self._counts() + Counter(filter(None, (sighting(r.event) for r in log)))
        rows = [self.reader.query(f"SELECT * FROM {name} ORDER BY 1, 2, 3") for name in TABLES]
        stored = b"".join(record.line for record in log) + repr(rows).encode()
        return Outcome(sha256(stored).hexdigest(), counts, log)

    def _verify(self) -> None:
        """A damaged snapshot is rightly a "no", until somebody loads its stream."""
        for name in cut_short(self.reader):
            ViewStore(self.reader).load(name)
        check_store(self.reader, [self.key.public_key])

    def _counts(self) -> Counter[str]:
        firsts = (request.answers[0][0].event for request in self.requests if request.answers)
        states = self.committed.states.values()
        endings = filter(None, (getattr(state, "ending", None) for state in states))
        verdicts = ("refused" if isinstance(event, Refusal) else "accepted" for event in firsts)
        counts = Counter(f"commands {verdict}" for verdict in verdicts)
        return counts + Counter(f"ended {ending}" for ending in endings) + self.faults.struck

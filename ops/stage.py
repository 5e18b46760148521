"""What every drill does: start servers, load them, and check the outcome."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx

from infrastructure.store.location import Location
from licit.demo.venue import LIVE
from ops.bidders import PATIENCE_SECONDS, Bidders, Failed, Tally, wait_until
from ops.fix_dealers import FixDealers
from ops.postgres import ThrowAwayPostgres
from ops.process import DemoServer

TAKE_OVER_SECONDS = 5


class Stage(ExitStack):
    """All that one drill starts, and what it has seen."""

    def __init__(self) -> None:
        super().__init__()
        self.folder = Path(self.enter_context(TemporaryDirectory(prefix="licit-drill-")))
        self.servers: list[DemoServer] = []
        self.notes: list[str] = []

    def postgres(self, standby_of: ThrowAwayPostgres | None = None) -> ThrowAwayPostgres:
        return self.enter_context(ThrowAwayPostgres(standby_of))

    def server(self, database: str | None = None, *, fix: bool = False) -> DemoServer:
        """FIX's dealers do not slow down when they are told to, so they get a wide allowance."""
        settings = {"LICIT_REQUESTS_PER_SECOND": "100000"} if fix else {}
        server = DemoServer(Location(self.folder / "data", database), fix=fix, **settings)
        self.servers.append(self.enter_context(server))
        return self.servers[-1]

    def load(self, *urls: str) -> None:
        """Through these addresses, or else straight to every server. By FIX, if they take it."""
        self._prober = self.servers[0].token("gamma")
        self.bidders: Bidders | FixDealers
        if self.servers[0].fix_port:
            self.bidders = self.enter_context(FixDealers(self.servers))
        else:
            urls = urls or tuple(server.url for server in self.servers)
            self.bidders = self.enter_context(Bidders(self.servers[0], urls))
        self.bidders.carry_on()

    @contextmanager
    def then_recovery(self) -> Iterator[None]:
        """Storage is down on the way in, and back on the way out. Nobody touches the server."""
        [server] = self.servers
        wait_until("/readyz answered 503", lambda: readiness(server) == "503")
        if (status := self._probe(server)) != 503:
            raise Failed(f"with storage down, a counteroffer was answered with {status}")
        yield
        seconds = wait_until("the server recovered", lambda: self._probe(server) == 201)
        self.notes.append(f"503, then recovered in {seconds:.1f} s")

    def await_take_over(self, heir: DemoServer) -> None:
        seconds = wait_until(
            "the follower took over",
            lambda: readiness(heir) == "writer" and self._probe(heir) == 201,
        )
        self.notes.append(f"taken over in {seconds:.1f} s")
        if seconds > TAKE_OVER_SECONDS:
            raise Failed(f"the take-over took {seconds:.1f} s")

    def await_bid(self, server: DemoServer) -> None:
        seconds = wait_until("a counteroffer was taken", lambda: self._probe(server) == 201)
        self.notes.append(f"held up for {seconds:.1f} s")
        if seconds > TAKE_OVER_SECONDS:
            raise Failed(f"bids were held up for {seconds:.1f} s")

    def _probe(self, server: DemoServer) -> int:
        """One counteroffer, with no retry to hide the answer."""
        return httpx.post(
            f"{server.url}/v1/auctions/{LIVE}/counteroffers",
            json={"quantity": 1, "price": "99", "account": "GAMMA-OWN"},
            headers={
                "Authorization": f"Bearer {self._prober}",
                "Idempotency-Key": os.urandom(8).hex(),
            },
            timeout=PATIENCE_SECONDS,
        ).status_code

    def conclude(self) -> Tally:
        """Every server must show the same, and so must one that has only the store to go by."""
        self.bidders.finish()
        wait_until(
            "all agreed", lambda: len({self.bidders.tally(s.url) for s in self.servers}) == 1
        )
        shown = self.bidders.tally(self.servers[0].url)
        for server in self.servers:
            server.kill()
        self.servers[0].start()
        stored = self.bidders.tally(self.servers[0].url)
        if not stored.lost:
            self.bidders.ask_again(self.servers[0].url)
        if isinstance(self.bidders, FixDealers):
            # The restart must not have repeated a report either.
            stored = self.bidders.tally(self.servers[0].url)
            self.notes.append(self.bidders.note)
        verify(self.servers[0].location)
        return Tally._make(map(max, shown, stored))


def readiness(server: DemoServer) -> str:
    """Its role, or else the status of its answer."""
    answer = httpx.get(f"{server.url}/readyz", timeout=PATIENCE_SECONDS)
    return str(answer.json()["role"] if answer.is_success else answer.status_code)


def verify(location: Location) -> None:
    command = [sys.executable, "-m", "licit", "verify", "--data", str(location.folder)]
    command += ["--database", location.url] if location.url else []
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_SECONDS)
    if done.returncode:
        raise Failed(f"licit verify: {done.stdout}{done.stderr}")

"""The gateway of one server. It takes Logons for as long as that server is the writer."""

import asyncio
import socket
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import partial

from infrastructure.fix.acceptor import Acceptor
from infrastructure.fix.journal import Journal
from infrastructure.fix.listening import take_connections
from infrastructure.fix.outbox import Post
from infrastructure.fix.tables import FixTables
from licit.fix.auction_reports import AUCTION_FOLDS
from licit.fix.dealer import admit
from licit.fix.deals import DEAL_FOLDS
from licit.fix.dictionary import DICTIONARY
from licit.fix.market_reports import MARKET_FOLDS
from licit.fix.reporter import Reporter
from licit.runtime.venue import Venue
from licit.services.boundary import Clock, log_failure

COMP_ID = "LICIT"
FOLDS = AUCTION_FOLDS | MARKET_FOLDS | DEAL_FOLDS
WATCH_SECONDS, RETRY_SECONDS = 0.05, 1


class Gateway:
    def __init__(
        self, venue: Venue, listener: socket.socket, tls: ssl.SSLContext | None = None
    ) -> None:
        self.venue, self.listener, self._tls = venue, listener, tls
        self.acceptor: Acceptor | None = None
        self._is_ready = asyncio.Event()
        venue.gateway = self

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Within the venue's own running."""
        listening = asyncio.create_task(take_connections(self.listener, self._tls, self._serve))
        working = asyncio.create_task(self._work())
        try:
            yield
        finally:
            listening.cancel()
            if self.acceptor:
                await self.acceptor.close("the server is stopping", at_once=False)
            working.cancel()
            await asyncio.wait([listening, working])

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        """A server that follows closes at once, so that the dealer tries the next."""
        if self.venue.queue.is_writer:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._is_ready.wait(), RETRY_SECONDS)
        if self.acceptor:
            await self.acceptor.serve(reader, writer)
        else:
            writer.transport.abort()

    async def _work(self) -> None:
        while True:
            try:
                await self._while_writing()
            except Exception as error:
                log_failure("the FIX gateway has closed its sessions, and starts again", error)
                await asyncio.sleep(RETRY_SECONDS)

    async def _while_writing(self) -> None:
        """Whatever makes the writer load its state again makes the gateway do so too."""
        while (term := self.venue.term) is None:
            await asyncio.sleep(WATCH_SECONDS)
        reporter = await asyncio.to_thread(self._load, term)
        journal = reporter.journal
        acceptor, running = (
            Acceptor(journal, partial(admit, reporter, term)),
            asyncio.create_task(journal.run()),
        )
        self.venue.on_commit = reporter.hear_of
        try:
            journal.wake.set()
            while self.venue.term is term and not running.done():
                if journal.has_caught_up:
                    self.acceptor = acceptor
                    self._is_ready.set()
                await asyncio.wait([running], timeout=WATCH_SECONDS)
            if running.done():
                running.result()
        finally:
            self.acceptor = None
            self._is_ready.clear()
            running.cancel()
            await acceptor.close("this server has stopped writing", at_once=True)

    def _load(self, term: object) -> Reporter:
        tables = FixTables(self.venue.store, lambda: self.venue.term is term)
        # A dealer's SendingTime is held to the real clock, whatever the venue's shows.
        journal = Journal(Post(COMP_ID, DICTIONARY, tables), Clock().now)
        reporter = Reporter(self.venue, journal, FOLDS)
        journal.report_news = reporter.report_news
        return reporter

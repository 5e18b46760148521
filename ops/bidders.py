"""Dealers who never stop bidding, and who remember what they were told."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import count, cycle
from threading import Event, Thread
from typing import NamedTuple, Self

from licit import Client
from licit.client.models import Receipt
from licit.demo.cast import own_account
from licit.demo.venue import LIVE
from ops.process import DemoServer

DEALERS, THREADS = ("alfa", "beta"), 8
PATIENCE_SECONDS, BIDS_BETWEEN_FAULTS = 45, 200
ASKED_AGAIN = 50


class Failed(Exception):
    """The venue did not do what it promises."""


class Tally(NamedTuple):
    acknowledged: int
    lost: int
    doubled: int


class Bid(NamedTuple):
    dealer: str
    receipt: Receipt


def wait_until(what: str, holds: Callable[[], object]) -> float:
    """Returns the seconds that it took."""
    start = time.monotonic()
    while not holds():
        if time.monotonic() - start > PATIENCE_SECONDS:
            raise Failed(f"waited {PATIENCE_SECONDS} s in vain until {what}")
        time.sleep(0.02)
    return time.monotonic() - start


class Bidders:
    """Each counteroffer has a quantity of its own, by which it is found again."""

    def __init__(self, server: DemoServer, urls: Sequence[str]) -> None:
        self.acknowledged: dict[int, Bid] = {}
        self._tokens = {dealer: server.token(dealer) for dealer in DEALERS}
        self._quantities, self._stop = count(1), Event()
        self._errors: list[Exception] = []
        places = cycle((url, dealer) for url in urls for dealer in DEALERS)
        self._threads = [
            Thread(target=self._bid, args=next(places), daemon=True) for _ in range(THREADS)
        ]

    def __enter__(self) -> Self:
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()

    def _client(self, url: str, dealer: str) -> Client:
        return Client(url, token=self._tokens[dealer], patience=PATIENCE_SECONDS)

    def _bid(self, url: str, dealer: str) -> None:
        with self._client(url, dealer) as client:
            try:
                while not self._stop.is_set():
                    quantity = next(self._quantities)
                    self.acknowledged[quantity] = Bid(dealer, _enter(client, dealer, quantity))
            except Exception as error:
                self._errors.append(error)

    def carry_on(self) -> None:
        goal = len(self.acknowledged) + BIDS_BETWEEN_FAULTS
        wait_until("bids were taken", lambda: self._errors or len(self.acknowledged) >= goal)
        self._require_no_error()

    def finish(self) -> None:
        self.carry_on()
        self._stop.set()
        for thread in self._threads:
            thread.join()
        self._require_no_error()

    def _require_no_error(self) -> None:
        if self._errors:
            raise Failed(f"a dealer got {self._errors[0]!r}")

    def ask_again(self, url: str) -> None:
        """Keys from the first to the latest must give their first answers."""
        bids = list(self.acknowledged.items())
        chosen = bids[:: len(bids) // ASKED_AGAIN]
        for dealer in DEALERS:
            with self._client(url, dealer) as client:
                for quantity, bid in chosen:
                    if bid.dealer == dealer and _enter(client, dealer, quantity) != bid.receipt:
                        raise Failed(f"the key of the bid for {quantity} got another answer")

    def tally(self, url: str) -> Tally:
        """Against the book that this server shows."""
        book: list[tuple[int, str]] = []
        for dealer in DEALERS:
            with self._client(url, dealer) as client:
                book += ((offer.quantity, offer.id) for offer in client.counteroffers(LIVE))
        copies = Counter(quantity for quantity, _ in book)
        lost = {(q, str(bid.receipt.id)) for q, bid in self.acknowledged.items()} - set(book)
        return Tally(len(self.acknowledged), len(lost), copies.total() - len(copies))


def _enter(client: Client, dealer: str, quantity: int) -> Receipt:
    account = own_account(dealer.upper())
    return client.enter(LIVE, quantity=quantity, price="99", account=account, key=f"bid-{quantity}")

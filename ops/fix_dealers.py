"""Dealers who trade by FIX, and who remember every report."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from itertools import count
from typing import Self

from infrastructure.fix.values import spelt
from licit import Client
from licit.client.models import Order
from licit.demo.cast import own_account
from licit.demo.market import TICKER
from ops.bidders import BIDS_BETWEEN_FAULTS, PATIENCE_SECONDS, Failed, Tally, wait_until
from ops.fix_engine import Engine, Fields
from ops.process import DemoServer

SIDES = {"ALFA": 1, "BETA": 2}
"""One buys and the other sells, at a price inside the demo's spread."""
PRICE, IN_FLIGHT, DROP_COPY = 1_000, 10, "DC"
ENTERED, TRADED, STATUS = "0", "F", "I"


class _Desk:
    """One session. Each order has a quantity of its own, by which it is found again."""

    def __init__(
        self, ports: Sequence[int], firm: str, suffix: str, key: str, quantities: Iterator[int]
    ) -> None:
        self.firm, self.is_a_copy, self._quantities = firm, suffix == DROP_COPY, quantities
        self.most_orders = 0
        self.sent: set[int] = set()
        self.acknowledged: dict[int, str] = {}
        self.reports: list[Fields] = []
        login = f"553={firm.lower()} 554={key}"
        self.engine = Engine(ports, f"{firm}-{suffix}", login, self._orders, self._take)

    def _orders(self) -> Iterator[str]:
        while len(self.sent) < min(len(self.acknowledged) + IN_FLIGHT, self.most_orders):
            self.sent.add(quantity := next(self._quantities))
            yield (
                f"D 11=order-{quantity} 1={own_account(self.firm)} 55={TICKER} 38={quantity}"
                f" 54={SIDES[self.firm]} 40=2 44={PRICE} 60={spelt(datetime.now(UTC))}"
            )

    def _take(self, report: Fields) -> None:
        """A resent order that was stored the first time gets a status, besides its own report."""
        if report[150] not in (ENTERED, TRADED, STATUS):
            raise Failed(f"{self.engine.comp_id} got 150={report[150]}: {report.get(58)}")
        if report[150] != STATUS:
            self.reports.append(report)
        if report[150] == ENTERED and not self.is_a_copy:
            self.acknowledged[int(report[38])] = report[37]


class FixDealers:
    """Each firm has two sessions that trade, and a drop copy."""

    def __init__(self, servers: Sequence[DemoServer]) -> None:
        self._keys = {firm: _api_key(servers[0], firm) for firm in SIDES}
        ports, quantities = [server.fix_port for server in servers], count(1)
        self._desks = [
            _Desk(ports, firm, suffix, key, quantities)
            for firm, key in self._keys.items()
            for suffix in ("1", "2", DROP_COPY)
        ]

    def __enter__(self) -> Self:
        """A drop copy gets only what follows its first Logon."""
        for are_copies in (True, False):
            starting = [desk for desk in self._desks if desk.is_a_copy == are_copies]
            for desk in starting:
                desk.engine.start()
            self._catch_up(starting)
        return self

    def __exit__(self, *_: object) -> None:
        for desk in self._desks:
            desk.engine.stop.set()

    @property
    def note(self) -> str:
        reports = sum(len(desk.reports) for desk in self._desks)
        return f"{reports:,} reports, {sum(d.engine.resent for d in self._desks)} orders resent"

    def carry_on(self) -> None:
        """It returns while they still have orders to send, so that a fault meets some."""
        trading = [desk for desk in self._desks if not desk.is_a_copy]
        goals = {d: len(d.acknowledged) + BIDS_BETWEEN_FAULTS // len(trading) for d in trading}
        for desk in trading:
            desk.most_orders = goals[desk] + BIDS_BETWEEN_FAULTS // 2
        self._wait("orders were taken", lambda: all(len(d.acknowledged) >= goals[d] for d in goals))

    def finish(self) -> None:
        """The second round brings the fills that another session's last orders caused."""
        self.carry_on()
        for desk in self._desks:
            desk.most_orders = 0
        for _ in range(2):
            self._catch_up(self._desks)

    def ask_again(self, url: str) -> None:
        """For every message since the first. The engines hold each to what they got before."""
        self._catch_up(self._desks, from_the_start=True)

    def _catch_up(self, desks: Sequence[_Desk], *, from_the_start: bool = False) -> None:
        answered = [desk.engine.catch_up(from_the_start=from_the_start) for desk in desks]
        self._wait("the sessions were in step", lambda: all(each.is_set() for each in answered))

    def _wait(self, what: str, holds: Callable[[], bool]) -> None:
        engines = [desk.engine for desk in self._desks]
        wait_until(what, lambda: any(engine.error for engine in engines) or holds())
        for engine in engines:
            if engine.error:
                raise Failed(str(engine.error))

    def tally(self, url: str) -> Tally:
        """Orders and reports together, against the orders and trades that this server shows."""
        lost = doubled = 0
        for firm, token in self._keys.items():
            with Client(url, token=token, patience=PATIENCE_SECONDS) as client:
                orders = client.orders(TICKER, include_gone=True)
            desks = [desk for desk in self._desks if desk.firm == firm]
            stored = {(order.quantity, order.id) for order in orders}
            doubled += len(stored) - len({quantity for quantity, _ in stored})
            for desk in desks:
                lost += sum((q, desk.acknowledged.get(q)) not in stored for q in desk.sent)
                own = [order for order in orders if desk.is_a_copy or order.quantity in desk.sent]
                missing, twice = wrong_reports(desk.reports, own)
                lost, doubled = lost + missing, doubled + twice
        return Tally(sum(len(desk.acknowledged) for desk in self._desks), lost, doubled)


def _api_key(server: DemoServer, firm: str) -> str:
    with server.client(firm.lower()) as client:
        return str(client.post("/api-keys", {"name": "FIX"})["token"])


def wrong_reports(reports: Sequence[Fields], orders: Sequence[Order]) -> tuple[int, int]:
    """How many orders lack a report, and how many have had one too many."""
    ids, fills = defaultdict[str, list[str]](list), Counter[str]()
    for report in reports:
        ids[report[37]].append(report[17])
        fills[report[37]] += int(report.get(32, 0))
    missing = twice = 0
    for order in orders:
        got, filled = ids[order.id], fills[order.id]
        if len(set(got)) < len(got) or filled > order.filled:
            twice += 1
        elif not got or filled < order.filled or got != _first_ids(order.id, len(got)):
            missing += 1
    return missing, twice


def _first_ids(order: str, count: int) -> list[str]:
    return [f"{order}-{number}" for number in range(1, count + 1)]

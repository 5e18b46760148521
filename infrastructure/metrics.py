"""Prometheus metrics. Those that move with bidding would tell a dealer of its rivals."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from time import perf_counter

from prometheus_client import CollectorRegistry, Gauge, Histogram, ProcessCollector, generate_latest

OPEN, STAFF_ONLY = CollectorRegistry(), CollectorRegistry()
SECONDS = (0.001, 0.005, 0.025, 0.05, 0.1, 0.5, 2.5)

READY = Gauge("licit_ready", "1 while the server can store commands", registry=OPEN)
WRITER = Gauge("licit_writer", "1 on the server that writes, 0 on one that follows", registry=OPEN)
_REQUESTS = Histogram(
    "licit_request_seconds",
    "Time to answer a request",
    ["method", "route", "status"],
    buckets=SECONDS,
    registry=STAFF_ONLY,
)
_COMMITS = Histogram(
    "licit_commit_seconds",
    "Time to decide and commit a batch",
    buckets=SECONDS,
    registry=STAFF_ONLY,
)
_BATCHES = Histogram(
    "licit_batch_commands", "Commands in a batch", buckets=(1, 8, 64, 512), registry=STAFF_ONLY
)
_OF_A_FIX_SESSION = [
    Gauge(f"licit_fix_{name}", meaning, ["firm", "comp_id"], registry=STAFF_ONLY)
    for name, meaning in (
        ("logged_on", "1 while the session is logged on"),
        ("next_inbound", "The MsgSeqNum that the dealer is to send next"),
        ("next_outbound", "The MsgSeqNum that Licit will send next"),
    )
]
ProcessCollector(registry=STAFF_ONLY)
requests = cache(_REQUESTS.labels)


@contextmanager
def timed_commit(commands: int) -> Iterator[None]:
    start = perf_counter()
    yield
    if commands:
        _COMMITS.observe(perf_counter() - start)
        _BATCHES.observe(commands)


def set_fix_sessions(sessions: Iterable[tuple[str, str, bool, int, int]]) -> None:
    """Each with its firm, its SenderCompID, and a value for each gauge. The others are dropped."""
    for gauge in _OF_A_FIX_SESSION:
        gauge.clear()
    for firm, comp_id, *values in sessions:
        for gauge, value in zip(_OF_A_FIX_SESSION, values, strict=True):
            gauge.labels(firm, comp_id).set(value)


def exposition(*, for_staff: bool) -> bytes:
    return generate_latest(OPEN) + (generate_latest(STAFF_ONLY) if for_staff else b"")

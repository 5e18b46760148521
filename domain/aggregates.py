"""The kinds of stream. Importing this module makes every command and event known by name."""

from collections.abc import Callable
from typing import NamedTuple

from domain.auction import bidding, decision, offering, phases  # noqa: F401
from domain.auction.state import Auction
from domain.messages import Aggregate, Command


class Kind(NamedTuple):
    new: Callable[[], Aggregate]
    when_due: Command | None = None


class Log:
    """A stream that only collects: nothing is decided from it, and it never ends."""

    finished = False
    due = None


KINDS = {
    "auction": Kind(Auction, phases.Advance()),
    "refusals": Kind(Log),
}


def kind_of(stream: str) -> Kind:
    return KINDS[stream.partition("/")[0]]


def auction_stream(auction: str) -> str:
    return f"auction/{auction}"


def refusals_stream(stream: str) -> str:
    """Where a refusal goes when its own stream has not begun, or has ended."""
    return f"refusals/{stream}"

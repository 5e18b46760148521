"""The kinds of stream. Importing this module makes every command and event known by name."""

from collections.abc import Callable
from typing import NamedTuple

from domain.auction import (  # noqa: F401
    announced,
    approvals,
    batch,
    bidding,
    decision,
    disclosure,
    minimum,
    off_market,
    offering,
    outages,
    phases,
    removal,
    rescheduling,
)
from domain.auction.state import Auction
from domain.audit import (
    log,  # noqa: F401
    seals,  # noqa: F401
)
from domain.core.messages import COMMON_RULES, Aggregate, Command
from domain.market import orders  # noqa: F401
from domain.market.phases import AdvanceDay
from domain.market.state import MarketDay
from domain.participants import (  # noqa: F401
    access,
    diary,
    discounts,
    firms,
    keys,
    limits,
    listing,
    sanctions,
    traders,
    users,
)
from domain.participants.state import Register

REGISTER = "register"


class Kind(NamedTuple):
    new: Callable[[], Aggregate]
    when_due: Command | None = None


class Log:
    """A stream that only collects: nothing is decided from it, and it never ends."""

    finished = False
    due = None
    rules_version = COMMON_RULES


KINDS = {
    "auction": Kind(Auction, phases.Advance()),
    "market": Kind(MarketDay, AdvanceDay()),
    REGISTER: Kind(Register, traders.ExpireSuspensions()),
    "refusals": Kind(Log),
    "seals": Kind(Log),
    "log": Kind(Log),
}


def kind_of(stream: str) -> Kind:
    return KINDS[stream.partition("/")[0]]


def auction_stream(auction: str) -> str:
    return f"auction/{auction}"


def market_stream(day: str) -> str:
    return f"market/{day}"


def refusals_stream(stream: str) -> str:
    """Where a refusal goes when its own stream has not begun, or has ended."""
    return f"refusals/{stream}"


def seals_stream(stream: str) -> str:
    return f"seals/{stream}"


def log_stream(subject: str) -> str:
    """For looks and exports. Any process may append to it, not only the writer."""
    return f"log/{subject}"

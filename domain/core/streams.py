"""The names of the streams. Each begins with its kind."""

from dataclasses import dataclass

from domain.core.messages import COMMON_RULES

REGISTER = "register"


@dataclass
class Log:
    """The state of a stream that only collects: nothing is decided from it, and it never ends."""

    finished = False
    due = None
    rules_version = COMMON_RULES


def auction_stream(auction: str) -> str:
    return f"auction/{auction}"


def market_stream(day: str) -> str:
    return f"market/{day}"


def without_its_date(stream: str) -> str:
    """What the streams of one ticker's days have in common."""
    return stream[: -len("-2026-03-26")]


def refusals_stream(stream: str) -> str:
    """Where a refusal goes when its own stream has not begun, or has ended."""
    return f"refusals/{stream}"


def meant_for(stream: str) -> str:
    """The stream that a command was given to, from the one that holds its events."""
    return stream.removeprefix("refusals/")


def seals_stream(stream: str) -> str:
    return f"seals/{stream}"


def log_stream(subject: str) -> str:
    """For looks and exports. Any process may append to it, not only the writer."""
    return f"log/{subject}"

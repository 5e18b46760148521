from typing import Any

from licit.client.models import Receipt


class Refused(Exception):
    """The server said no, and nothing took effect."""

    def __init__(self, problem: dict[str, Any], receipts: list[Receipt]) -> None:
        super().__init__(f"{problem['code']}: {problem['detail']}")
        self.status: int = problem["status"]
        self.code: str = problem["code"]
        self.rule: str | None = problem.get("rule")
        self.faults: list[dict[str, Any]] = problem.get("faults", [])
        self.receipts = receipts


class NoAnswer(Exception):
    """The outcome is unknown. Call again with `key=` this key, and it is done at most once."""

    def __init__(self, cause: str, key: str | None) -> None:
        super().__init__(f"no answer: {cause}" + (f"; retry with key={key!r}" if key else ""))
        self.key = key


class BadReceipt(Exception):
    """A receipt is not signed by the venue, or is not for what was asked."""

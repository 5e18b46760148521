"""Why a request fails before any auction rule is asked."""

from enum import Enum


class Failure(Enum):
    UNAUTHENTICATED = "unauthenticated"
    FORBIDDEN = "forbidden"
    NOT_FOUND = "not-found"
    TOO_MANY_REQUESTS = "too-many-requests"

    def because(self, detail: str, rule: str | None = None, wait: int = 0) -> "Denied":
        return Denied(self, detail, rule, wait)


class Denied(Exception):
    def __init__(self, failure: Failure, detail: str, rule: str | None, retry_after: int) -> None:
        super().__init__(detail)
        self.failure, self.rule, self.retry_after = failure, rule, retry_after

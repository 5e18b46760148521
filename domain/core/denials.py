"""Why a request fails before any auction rule is asked."""

from enum import Enum

from domain.core.phrases import Argument, Phrase, phrase


class Failure(Enum):
    UNAUTHENTICATED = "unauthenticated"
    NEEDS_A_CODE = "totp-or-api-key-required"
    FORBIDDEN = "forbidden"
    MUST_ENROL = "totp-enrolment-required"
    NOT_FOUND = "not-found"
    TOO_MANY_REQUESTS = "too-many-requests"

    def because(
        self,
        message: str | Phrase,
        /,
        rule: str | None = None,
        wait: int = 0,
        **arguments: Argument,
    ) -> "Denied":
        return Denied(self, phrase(message, **arguments), rule, wait)


class Denied(Exception):
    def __init__(self, failure: Failure, why: Phrase, rule: str | None, retry_after: int) -> None:
        super().__init__(why)
        self.failure, self.phrase, self.rule, self.retry_after = failure, why, rule, retry_after

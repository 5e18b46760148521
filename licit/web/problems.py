"""Every error as an RFC 9457 problem, with a stable code and the rule's section."""

import json
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from domain.core.denials import Denied, Failure
from domain.core.refusals import MOST_FAULTS, Fault, Refused, Rule, as_faults
from licit.client.models import Receipt
from licit.services.boundary import KeyReused, Overloaded, StoreError
from licit.services.receipts import RefusedWithReceipts

MEDIA_TYPE = "application/problem+json"
FORESEEN = (
    Refused,
    RequestValidationError,
    Denied,
    KeyReused,
    Overloaded,
    StoreError,
    HTTPException,
)

FAILURES = {
    Failure.UNAUTHENTICATED: 401,
    Failure.NEEDS_A_CODE: 401,
    Failure.FORBIDDEN: 403,
    Failure.MUST_ENROL: 403,
    Failure.NOT_FOUND: 404,
    Failure.TOO_MANY_REQUESTS: 429,
}
# A refusal is a 422 if the request itself is at fault, and a 409 if it comes at the wrong moment.
REFUSALS = {
    Rule.NOT_A_DEALER.code: 403,
    Rule.SAW_THE_BOOK.code: 403,
    Rule.NO_ACCESS.code: 403,
    Rule.FIRM_SUSPENDED.code: 403,
    Rule.TRADER_SUSPENDED.code: 403,
    Rule.TRADER_BANNED.code: 403,
    Rule.KILL_SWITCH.code: 403,
    Rule.OUT_OF_SCOPE.code: 403,
    Rule.NOT_A_MARKET_MAKER.code: 403,
    Rule.UNKNOWN_COUNTEROFFER.code: 404,
    Rule.UNKNOWN_ORDER.code: 404,
} | {
    rule.code: 409
    for rule in (
        Rule.ALREADY_STARTED,
        Rule.AUCTION_ENDED,
        Rule.DEALERS_FIXED,
        Rule.EXTRA_IS_FINAL,
        Rule.NO_JOINT_REQUEST,
        Rule.NO_OUTAGE,
        Rule.OFF_MARKET_WAIT,
        Rule.PROPOSAL_WAITING,
        Rule.BOOK_CHANGED,
        Rule.CHANGES_ONLY_IN_OWN_PERIOD,
        Rule.FORM_ALREADY_DECIDED,
        Rule.MINUTES_UNSIGNED,
        Rule.NAME_TAKEN,
        Rule.TOTP_IS_ON,
        Rule.CANNOT_FILL,
        Rule.CONDITION_NOT_NOW,
        Rule.MARKET_CLOSED,
        Rule.MARKET_HALTED,
        Rule.NO_EURO_RATE,
        Rule.NOT_IN_THIS_PHASE,
        Rule.WOULD_TRADE,
        Rule.NO_FORM,
        Rule.NOT_ENDED,
        Rule.NOT_THE_WRITER,
        Rule.OUTSIDE_COLLECTION,
        Rule.OUTSIDE_TRANSACTION_PERIOD,
    )
}


class Problem(BaseModel):
    type: str
    title: str
    status: int
    detail: str
    code: str
    rule: str | None
    faults: list[Fault] = []
    receipt: Receipt | None = None
    receipts: list[Receipt] = []


def problem(
    status: int,
    code: str,
    detail: str,
    rule: str | None = None,
    headers: Mapping[str, str] | None = None,
    **more: object,
) -> Response:
    body = {
        "type": f"urn:licit:problem:{code}",
        "title": code.replace("-", " ").capitalize(),
        "status": status,
        "detail": detail,
        "code": code,
        "rule": rule,
    }
    return Response(json.dumps(body | more), status, headers, MEDIA_TYPE)


def _refusal(faults: Sequence[Fault], **more: object) -> Response:
    first, faults = faults[0], faults[:MOST_FAULTS]
    detail = "; ".join(map(str, faults[:5]))
    listed = [fault.model_dump() for fault in faults]
    status = REFUSALS.get(first.code, 422)
    if status == 403 and first.field:
        status = 422  # It is about a party that the request names, and not about the caller.
    return problem(status, first.code, detail, first.rule, None, faults=listed, **more)


def as_problem(error: Exception) -> Response:
    match error:
        case RefusedWithReceipts() if len(error.receipts) == 1:
            return _refusal(error.faults, receipt=error.receipts[0])
        case RefusedWithReceipts():
            return _refusal(error.faults, receipts=error.receipts)
        case Refused():
            return _refusal(error.faults)
        case RequestValidationError(body=bytes()):
            detail = "send the body as JSON, with the header Content-Type: application/json"
            return problem(415, "unsupported-media-type", detail)
        case RequestValidationError():
            findings = ({**found, "loc": _field(found)} for found in error.errors())
            return _refusal(as_faults(findings))
        case Denied():
            status = FAILURES[error.failure]
            headers = {"WWW-Authenticate": "Bearer"} if status == 401 else {}
            headers |= {"Retry-After": str(error.retry_after)} if error.retry_after else {}
            return problem(status, error.failure.value, str(error), error.rule, headers)
        case KeyReused():
            return problem(422, "key-reused", "this Idempotency-Key was used for another request")
        case Overloaded():
            return problem(503, "overloaded", "nothing was done; retry", None, {"Retry-After": "1"})
        case StoreError():
            detail = (
                "storage failed, so the outcome is unknown; retry with the same Idempotency-Key"
            )
            return problem(503, "unavailable", detail, None, {"Retry-After": "1"})
        case HTTPException():
            code = "too-large" if error.status_code == 413 else _slug(error.status_code)
            return problem(error.status_code, code, str(error.detail), None, error.headers)
    return problem(500, "internal-error", "retry with the same Idempotency-Key")


def _slug(status: int) -> str:
    return HTTPStatus(status).phrase.lower().replace(" ", "-")


def _field(found: Mapping[str, Any]) -> list[object]:
    """FastAPI puts "body", "query" or "header" first."""
    place, *path = found["loc"]
    return [place] if found["type"] == "json_invalid" else path or [place]

"""Answering a failure with a page, where a program would get a problem in JSON."""

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.types import Scope

from domain.core.denials import Denied, Failure
from domain.core.phrases import Phrase, phrase
from domain.core.refusals import Refused
from licit.console.page import Page, go
from licit.runtime.venue import Venue
from licit.services.boundary import Damaged, Overloaded, StoreError
from licit.web.problems import FAILURES

NO_SUCH_PAGE = phrase("there is no such page")
_BY_STATUS = {
    400: phrase("this form did not arrive as the page sends it; open the page again"),
    404: NO_SUCH_PAGE,
    405: NO_SUCH_PAGE,
    413: phrase("this is too much to send at once"),
}


def is_for_a_person(scope: Scope) -> bool:
    """Also one who has followed a link into the API. A program sends its token in a header."""
    headers = dict(scope["headers"])
    browses = b"application/xhtml+xml" in headers.get(b"accept", b"")  # Some programs ask for HTML.
    return "page" in scope.get("state", ()) or (browses and b"authorization" not in headers)


def as_page(venue: Venue, scope: Scope, error: Exception) -> Response:
    """Not in a thread: the failure may be that none is free."""
    page: Page | None = scope.get("state", {}).get("page")
    if page is None:
        page = Page(Request(scope), venue)
        page.actor = venue.logins.known_holder(page.secret or "")
    was_sent = page.request.method != "GET"
    failure = error.failure if isinstance(error, Denied) else None
    if failure is Failure.MUST_ENROL or (failure is Failure.UNAUTHENTICATED and page.unenrolled):
        return go("/account/totp")
    if failure is Failure.UNAUTHENTICATED:
        return go("/login", next=page.source, **({"unsent": "true"} if was_sent else {}))
    status, reasons = _worded(error)
    page.subject = ""
    return page.render_at_once(
        "failure.html",
        status,
        now=venue.clock.now(),
        reasons=reasons,
        was_sent=was_sent,
        verify=_verification(page, error),
    )


def _verification(page: Page, error: Exception) -> str | None:
    """Where staff can find out more about a damaged auction or market day."""
    if isinstance(error, Damaged) and page.actor and not page.actor.firm:
        kind, _, name = error.where.partition("/")
        return f"/{kind}s/{name}/verify" if kind in ("auction", "market") else None
    return None


def _worded(error: Exception) -> tuple[int, list[Phrase]]:
    match error:
        case Denied():
            return FAILURES[error.failure], [error.phrase]
        case Refused():
            return 409, [fault.phrase for fault in error.faults]
        case RequestValidationError():
            return 404, [NO_SUCH_PAGE]
        case HTTPException() if error.status_code in _BY_STATUS:
            return error.status_code, [_BY_STATUS[error.status_code]]
        case Damaged():
            return 409, [phrase("the stored record of this is damaged; tell the exchange")]
        case StoreError() | Overloaded():
            return 503, [phrase("the venue cannot answer just now; try again")]
    return 500, [phrase("the venue has met a fault of its own; if it lasts, tell the exchange")]

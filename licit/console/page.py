"""What every page has: its visitor, its language, a guard against forgery, and a way to fail."""

import asyncio
import hmac
from collections import defaultdict
from collections.abc import Callable, Coroutine, Mapping
from datetime import UTC, datetime, timedelta
from functools import cache, partial
from hashlib import sha256
from secrets import token_hex, token_urlsafe
from typing import Annotated, Any
from urllib.parse import parse_qsl, urlencode

from fastapi import APIRouter, Depends, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, RedirectResponse
from fastapi.routing import APIRoute
from jinja2 import Environment

from domain.core.denials import Denied, Failure
from domain.core.messages import Actor
from domain.core.phrases import phrase
from domain.core.refusals import Refused, Rule
from licit.console.words import word_in
from licit.language import LANGUAGES, Language, LanguageCode, environment
from licit.runtime.venue import Venue
from licit.services.boundary import Overloaded, StoreError
from licit.web.parameters import SESSION_COOKIE

VISITOR_COOKIE, LANGUAGE_COOKIE = "licit_visitor", "licit_language"
YEAR_SECONDS = 365 * 24 * 3600
MOST_FIELDS, MOST_WITHOUT_A_LOGIN = 10_000, 40_000
HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; form-action 'self'; "
    "frame-ancestors 'none'; base-uri 'none'",
    "Referrer-Policy": "same-origin",
}
Fields = Mapping[str, str]


def milliseconds(instant: datetime) -> int:
    return (instant - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(milliseconds=1)


@cache
def templates(code: LanguageCode) -> Environment:
    jinja, language = environment("licit.console", code), LANGUAGES[code]
    jinja.globals["new_key"] = partial(token_hex, 12)
    jinja.filters |= {
        "word": partial(word_in, language),
        "figure": lambda number: "" if number is None else language.number(number),
        "milliseconds": milliseconds,
    }
    return jinja


class Page:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.actor: Actor | None = None
        self.venue: Venue = request.app.state.venue
        self.secret = request.cookies.get(SESSION_COOKIE)
        self._visitor = request.cookies.get(VISITOR_COOKIE) or token_urlsafe()
        chosen = request.cookies.get(LANGUAGE_COOKIE) or request.headers.get("accept-language", "")
        self.language: Language = next(
            (known for code, known in LANGUAGES.items() if chosen.startswith(code)), LANGUAGES["en"]
        )

    @property
    def user(self) -> Actor:
        if self.actor is None:
            raise Failure.UNAUTHENTICATED.because("log in first")
        return self.actor

    @property
    def csrf(self) -> str:
        """Another site can make a browser send its cookies, but cannot read them."""
        return sha256(f"csrf {self.secret or self._visitor}".encode(errors="replace")).hexdigest()

    async def posted(self) -> dict[str, str]:
        """A form's fields. Those that repeat are joined by line feeds."""
        body = (await self.request.body()).decode(errors="replace")
        if self.actor is None and len(body) > MOST_WITHOUT_A_LOGIN:
            raise Failure.UNAUTHENTICATED.because("log in first")
        if body.count("&") >= MOST_FIELDS:
            raise Rule.TOO_MANY.refuse("a form may have at most {most} fields", most=MOST_FIELDS)
        values = defaultdict(list)
        for name, value in parse_qsl(body, keep_blank_values=True):
            values[name].append(value)
        fields = {name: "\n".join(repeats) for name, repeats in values.items()}
        from_here = self.request.headers.get("sec-fetch-site", "same-origin") in (
            "same-origin",
            "none",
        )
        if not (
            from_here and hmac.compare_digest(fields.get("csrf", "").encode(), self.csrf.encode())
        ):
            raise Failure.FORBIDDEN.because("this form is out of date; open the page again")
        return fields

    async def render(self, template: str, /, status: int = 200, **values: object) -> Response:
        """In a thread, so that bids are stamped meanwhile. No value may be one that changes."""
        shared = {"page": self, "user": self.actor, "now": self.venue.clock.now()}
        jinja = templates(self.language.code)
        html = await asyncio.to_thread(lambda: jinja.get_template(template).render(shared | values))
        response = HTMLResponse(html, status, HEADERS)
        if VISITOR_COOKIE not in self.request.cookies:
            self.set_cookie(response, VISITOR_COOKIE, self._visitor)
        return response

    def set_cookie(
        self, response: Response, name: str, value: str, seconds: int | None = None
    ) -> None:
        secure = self.request.url.scheme == "https"
        response.set_cookie(name, value, seconds, httponly=True, samesite="strict", secure=secure)

    @property
    def here(self) -> str:
        query = self.request.url.query
        return self.request.url.path + (f"?{query}" if query else "")


def go(path: str, **query: object) -> Response:
    """After a post, so that a reload sends nothing again."""
    return RedirectResponse(path + (f"?{urlencode(query)}" if query else ""), 303)


def local(path: str | None) -> str:
    """A place to return to, if it is on this site."""
    inside = path and path[0] == "/" and path[1:2] not in ("/", "\\") and path.isprintable()
    return path if path and inside else "/"


async def _page(request: Request) -> Page:
    page = request.state.page = Page(request)
    try:
        page.actor = await page.venue.admit(page.secret) if page.secret else None
    except Denied as denied:
        if denied.failure is not Failure.UNAUTHENTICATED:
            raise
    return page


ThePage = Annotated[Page, Depends(_page)]
STATUSES = {Failure.FORBIDDEN: 403, Failure.NOT_FOUND: 404, Failure.TOO_MANY_REQUESTS: 429}


class _Route(APIRoute):
    """Answers a failure with a page, where the API answers with a problem."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handler(request: Request) -> Response:
            try:
                return await handle(request)
            except (Denied, Refused, RequestValidationError, StoreError, Overloaded) as error:
                return await _failed(getattr(request.state, "page", None) or Page(request), error)

        return handler


async def _failed(page: Page, error: Exception) -> Response:
    status, reasons = 503, [phrase("the venue cannot answer just now; try again")]
    if isinstance(error, Denied):
        if error.failure is Failure.UNAUTHENTICATED:
            return go("/login", next=page.here if page.request.method == "GET" else "/")
        status, reasons = STATUSES[error.failure], [error.phrase]
    elif isinstance(error, Refused):
        status, reasons = 409, [fault.phrase for fault in error.faults]
    elif isinstance(error, RequestValidationError):
        status, reasons = 404, [phrase("there is no such page")]
    return await page.render("failure.html", status, reasons=reasons, source="/")


def new_router() -> APIRouter:
    return APIRouter(route_class=_Route, include_in_schema=False)

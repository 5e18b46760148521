"""What every page has: its visitor, its language, a guard against forgery, and what it follows."""

import asyncio
import hmac
from collections import defaultdict
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from functools import cache, partial
from hashlib import sha256
from secrets import token_hex, token_urlsafe
from typing import Annotated
from urllib.parse import parse_qsl, urlencode

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment
from starlette.datastructures import UploadFile

from domain.core.denials import Denied, Failure
from domain.core.messages import Actor, scope_of
from domain.core.refusals import Rule
from licit.console.assets import static_address
from licit.console.wording import plainly
from licit.console.words import word_in
from licit.language import LANGUAGES, Language, LanguageCode, environment
from licit.runtime.venue import Venue
from licit.services.named_subjects import subject_of
from licit.web.parameters import SESSION_COOKIE

VISITOR_COOKIE, LANGUAGE_COOKIE = "licit_visitor", "licit_language"
YEAR_SECONDS = 365 * 24 * 3600
MOST_FIELDS, MOST_WITHOUT_A_LOGIN = 10_000, 40_000
SOURCE_WITHIN, MOST_PARTS = 4_000, 20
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
    jinja.globals |= {"new_key": partial(token_hex, 12), "static": static_address}
    jinja.filters |= {
        "say": partial(plainly, language),
        "word": partial(word_in, language),
        "figure": lambda number: "" if number is None else language.number(number),
        "milliseconds": milliseconds,
    }
    return jinja


class Page:
    def __init__(self, request: Request, venue: Venue) -> None:
        self.request, self.venue = request, venue
        self.actor: Actor | None = None
        self.unenrolled: Actor | None = None
        """One whose role needs a second factor that it lacks. Pages take it for a visitor."""
        self.source = self.here if request.method == "GET" else _source_in(request)
        """The address that shows it afresh. After a post, that is the page with the form."""
        self.subject = self.token = ""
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

    def enrolling(self) -> Actor:
        """The user, on a page that is open before a second factor is set up."""
        self.actor = self.actor or self.unenrolled
        return self.user

    @property
    def has_contracts(self) -> bool:
        """Whether the venue has ever listed a derivative."""
        register = self.venue.register
        return bool(register.futures or register.options or register.spots)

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
        self._require_our_form(fields)
        return fields

    async def uploaded(self) -> tuple[dict[str, str], bytes]:
        """Of a form with a few fields and one file, which is named `file`."""
        async with self.request.form(max_files=1, max_fields=MOST_PARTS) as form:
            fields = {name: value for name, value in form.items() if isinstance(value, str)}
            self._require_our_form(fields)
            file = form.get("file")
            return fields, await file.read() if isinstance(file, UploadFile) else b""

    def _require_our_form(self, fields: Fields) -> None:
        from_here = self.request.headers.get("sec-fetch-site", "same-origin") in (
            "same-origin",
            "none",
        )
        if not (
            from_here and hmac.compare_digest(fields.get("csrf", "").encode(), self.csrf.encode())
        ):
            raise Failure.FORBIDDEN.because("this form is out of date; open the page again")

    async def follow(self, subject: str) -> None:
        """Call it before reading what the page shows, so that it is never older than it says."""
        found = await subject_of(self.venue, self.actor, subject)
        self.subject, self.token = subject, found.token()

    async def render(self, template: str, /, status: int = 200, **values: object) -> Response:
        """In a thread, so that bids are stamped meanwhile. No value may be one that changes."""
        now = self.venue.clock.now()
        return await asyncio.to_thread(self.render_at_once, template, status, now=now, **values)

    def render_at_once(self, template: str, status: int, /, **values: object) -> Response:
        jinja = templates(self.language.code)
        html = jinja.get_template(template).render({"page": self, "user": self.actor} | values)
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


def _source_in(request: Request) -> str:
    """It is among a form's first fields, so a request that is refused need not be read in full."""
    start = request.scope.get("body", b"")[:SOURCE_WITHIN].decode(errors="replace")
    return local(dict(parse_qsl(start)).get("source"))


def go(path: str, **query: object) -> Response:
    """After a post, so that a reload sends nothing again."""
    return RedirectResponse(path + (f"?{urlencode(query)}" if query else ""), 303)


def local(path: str | None) -> str:
    """A place to return to, if it is on this site."""
    inside = path and path[0] == "/" and path[1:2] not in ("/", "\\") and path.isprintable()
    return path if path and inside else "/"


async def _page(request: Request) -> Page:
    page = request.state.page = Page(request, request.scope["venue"])
    try:
        actor = await page.venue.admit(page.secret) if page.secret else None
        # A key with a scope or an expiry is for programs, and is no login here.
        page.actor = None if actor and scope_of(actor) else actor
    except Denied as denied:
        if denied.failure is Failure.MUST_ENROL:
            page.unenrolled = await page.venue.admit(page.secret, before_enrolment=True)
        elif denied.failure is not Failure.UNAUTHENTICATED:
            raise
    return page


ThePage = Annotated[Page, Depends(_page)]


def new_router() -> APIRouter:
    return APIRouter(include_in_schema=False)

"""Logging in and out, and choosing a language."""

from urllib.parse import urlencode

from fastapi import Response

from domain.core.denials import Denied, Failure
from domain.core.phrases import phrase
from licit.console.page import LANGUAGE_COOKIE, YEAR_SECONDS, ThePage, go, local, new_router
from licit.language import LanguageCode
from licit.services.market.contracts import cancel_on_logout
from licit.web.parameters import SESSION_COOKIE, address

router = new_router()
NOT_SENT = phrase("your login had ended, so that was not sent; log in, and send it again")
GIVE_THE_CODE = phrase("give your password together with your app's code, or a recovery code")


@router.get("/login")
async def login_page(page: ThePage, next: str = "/", unsent: bool = False) -> Response:
    reason = NOT_SENT if unsent else None
    return await page.render("login.html", next=local(next), username="", reason=reason)


@router.post("/login")
async def log_in(page: ThePage) -> Response:
    typed = await page.posted()
    username, next = typed.get("username", "").strip()[:200], local(typed.get("next"))
    page.source = f"/login?{urlencode({'next': next})}"
    try:
        secret, _ = await page.venue.logins.log_in(
            "".join(filter(str.isprintable, username)),
            typed.get("password", ""),
            address(page.request),
            typed.get("code", "").strip()[:50],
        )
    except Denied as denied:
        reason = GIVE_THE_CODE if denied.failure is Failure.NEEDS_A_CODE else denied.phrase
        return await page.render("login.html", 401, next=next, username=username, reason=reason)
    response = go(next)
    page.set_cookie(response, SESSION_COOKIE, secret)
    return response


@router.post("/logout")
async def log_out(page: ThePage) -> Response:
    await page.posted()
    if page.actor or page.unenrolled:
        await cancel_on_logout(page.venue, page.secret)
        await page.venue.logins.give_up(await page.venue.logins.token(page.secret))
    response = go("/login")
    response.delete_cookie(SESSION_COOKIE)
    return response


@router.get("/language/{code}")
async def choose_language(page: ThePage, code: LanguageCode, next: str = "/") -> Response:
    response = go(local(next))
    page.set_cookie(response, LANGUAGE_COOKIE, code, YEAR_SECONDS)
    return response

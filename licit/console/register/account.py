"""A user's password, API keys and sessions: one's own, or for an operator anyone's."""

from contextlib import suppress
from dataclasses import replace
from datetime import time, timedelta
from operator import attrgetter
from urllib.parse import urlencode

from fastapi import Response

from domain.core.denials import Denied, Failure
from domain.core.phrases import phrase
from domain.core.refusals import Rule, refuse_if_any
from domain.core.time import Day, in_budapest
from domain.core.values import Value
from licit.console.confirming import Confirmation
from licit.console.inputs import Form, Input, Reader
from licit.console.page import Page, ThePage, go, new_router
from licit.console.register.records import lines, values_of
from licit.console.sending import key_in, went_through
from licit.services.boundary import MIN_PASSWORD, NEVER
from licit.services.register import logins, password_links
from licit.services.register.logins import ApiKeyRequest, PasswordChange, TokenInForce
from licit.web.parameters import SESSION_COOKIE, address

router = new_router()
PASSWORDS = [Input(name, "text", required=True) for name in ("your_password", "password", "again")]
SCOPE = Input(
    "scope", "choice", True, ("read", "trade", "full"), called="key/scope", family="scope/"
)
KEY = [
    Input("name", "text", required=True),
    SCOPE,
    Input("accounts", "list", called="key/accounts"),
    Input("expires", "day", called="key/last_day"),
]
MOST_SESSIONS_SHOWN = 100


class _LastDay(Value):
    expires: Day


@router.get("/account")
async def account_page(page: ThePage, user: str = "") -> Response:
    return await _render(page, user or page.user.user)


@router.post("/account/password")
async def set_password(page: ThePage, user: str = "") -> Response:
    """It ends the user's sessions, so a second click may come from one that has just ended."""
    venue, origin = page.venue, address(page.request)
    carried = await venue.logins.token_even_if_revoked(page.secret)
    form, username = Form(PASSWORDS, await page.posted()), user or carried.username
    typed, key = form.typed, key_in(form.typed)
    if page.actor:
        logins.require_self_or_operator(venue, page.actor, username)

    async def send() -> None:
        change = PasswordChange.model_validate(
            {n: typed.get(n, "") for n in PasswordChange.model_fields}
        )
        if typed.get("again") != change.password:
            raise Rule.INVALID_VALUE.refuse("is not the same as the new password", "again")
        try:
            await logins.set_password(venue, carried, page.secret, username, change, key, origin)
        except Denied as denied:
            if denied.failure is Failure.UNAUTHENTICATED and page.actor:
                raise Rule.INVALID_VALUE.refuse("is wrong", "your_password") from None
            raise

    if not await went_through(form, Reader.for_today(page, typed), send()):
        return await _render(page, username, password=form)
    response = go("/account", user=username, done="password")
    if username == carried.username:
        with suppress(Denied):  # A user who has a second factor logs in again by hand.
            secret, _ = await venue.logins.log_in(username, typed["password"], origin)
            page.set_cookie(response, SESSION_COOKIE, secret)
    return response


@router.post("/account/api-keys")
async def make_api_key(page: ThePage) -> Response:
    """The secret is in this answer alone, and in no address."""
    actor, made = page.user, []
    form = Form(_key_inputs(page), await page.posted())
    reader, key = Reader.for_today(page, form.typed), key_in(form.typed)

    async def send() -> None:
        values = reader.read(KEY)
        refuse_if_any(reader.faults)
        if last := values.get("expires"):
            last = _LastDay(expires=last).expires
            values["expires"] = in_budapest(last + timedelta(days=1), time())
        asked = ApiKeyRequest.model_validate(values)
        made.append(await logins.make_api_key(page.venue, actor, asked, key))

    if not await went_through(form, reader, send()):
        return await _render(page, actor.user, api_key=form)
    [(secret, token)] = made
    return await page.render("register/api_key.html", secret=secret, name=token.name)


@router.get("/account/tokens/{id}")
async def revocation_page(page: ThePage, id: str, user: str = "") -> Response:
    username, say = user or page.user.user, page.language.say
    held = await logins.tokens_of(page.venue, page.user, username)
    if not (token := next((token for token in held if token.id == id), None)):
        raise Failure.NOT_FOUND.because("this is not on record, or no longer")
    detail: tuple[str, object]
    if token.kind == "session":
        title, detail = phrase("End the session"), ("expires", token.expires)
        consequence = phrase("Whoever uses this session has to log in again.")
    else:
        title, detail = phrase("Revoke the API key"), ("name", token.name)
        consequence = phrase("Programs that use this key stop working. This cannot be undone.")
    is_in_use = token == await page.venue.logins.token(page.secret)
    return await Confirmation(
        title=say(title),
        record=lines(page, [("username", username), detail]),
        action=page.here,
        back=f"/account?{urlencode({'user': username})}",
        consequence=consequence,
        warnings=[phrase("This browser uses it, so you will be logged out.")] if is_in_use else [],
        is_destructive=True,
    ).render(page)


@router.post("/account/tokens/{id}")
async def revoke(page: ThePage, id: str, user: str = "") -> Response:
    carried = await page.venue.logins.token_even_if_revoked(page.secret)
    await page.posted()
    username = user or carried.username
    await logins.revoke_token(page.venue, carried, page.secret, username, id)
    return go("/account", user=username, done="token")


def _key_inputs(page: Page) -> list[Input]:
    if page.user.role == "trader":
        return KEY
    name, scope, _, expires = KEY
    return [name, replace(scope, options=("read", "full")), expires]


async def _render(
    page: Page, username: str, password: Form | None = None, api_key: Form | None = None
) -> Response:
    tokens = list(map(TokenInForce.of, await logins.tokens_of(page.venue, page.user, username)))
    return await page.render(
        "register/account.html",
        422 if password or api_key else 200,
        username=username,
        needs_a_link=not await password_links.has_a_password(page.venue, username),
        about=lines(page, values_of(page.venue.register.users[username]).items()),
        password=password or Form(PASSWORDS, {}),
        api_key=api_key or Form(_key_inputs(page), {"scope": "full"}),
        keys=sorted((t for t in tokens if t.kind == "api-key"), key=attrgetter("name")),
        sessions=sorted((t for t in tokens if t.kind == "session"), key=attrgetter("expires"))[
            ::-1
        ],
        most=MOST_SESSIONS_SHOWN,
        never=NEVER,
        shortest=MIN_PASSWORD,
        current=(await page.venue.logins.token(page.secret)).id,
    )

"""Setting up and removing a second factor, and the staff's page of who has one."""

import re
from collections.abc import Awaitable
from urllib.parse import urlencode

import segno
from fastapi import Response
from markupsafe import Markup

from domain.core.roles import require_role
from licit.console.inputs import Form, Input, Reader
from licit.console.page import Page, ThePage, go, new_router
from licit.console.register.lists import tabs
from licit.console.sending import key_in, went_through
from licit.console.tables import After, paged
from licit.services.register import logins, second_factors
from licit.services.register.second_factors import Beginning, FirstCode, Reset, SecondFactor
from licit.web.lists import FileFormat, list_download, reading
from licit.web.parameters import address

router = new_router()
PASSWORD, CODE = Input("your_password", "text", required=True), Input("code", "text", required=True)


@router.get("/account/totp")
async def totp_page(page: ThePage, user: str = "") -> Response:
    """Whoever has yet to enrol can open only its own."""
    is_another = user and page.actor and user != page.actor.user
    return await _render(page, user if is_another else page.enrolling().user)


@router.post("/account/totp")
async def begin(page: ThePage) -> Response:
    """The secret is in this answer alone, and in no address."""
    actor, made = page.enrolling(), []
    form = Form([PASSWORD], await page.posted())

    async def send() -> None:
        asked = Beginning(your_password=form.typed.get("your_password", ""))
        made.append(await second_factors.begin(page.venue, actor, asked, address(page.request)))

    if not await _went_through(page, form, send()):
        return await _render(page, actor.user, form)
    return await _ask_for_the_code(page, Form([CODE], {"secret": made[0].secret}))


@router.post("/account/totp/confirm")
async def confirm(page: ThePage) -> Response:
    venue, actor, codes = page.venue, page.enrolling(), list[str]()
    form, carried = Form([CODE], await page.posted()), await venue.logins.token(page.secret)
    key = key_in(form.typed)

    async def send() -> None:
        code = FirstCode(code=form.typed.get("code", "")).code
        codes.extend(await second_factors.confirm(venue, actor, carried, code, key))

    if not await _went_through(page, form, send()):
        return await _ask_for_the_code(page, form)
    return await page.render("register/recovery_codes.html", codes=codes)


@router.post("/account/totp/reset")
async def reset(page: ThePage, user: str = "") -> Response:
    venue, actor, username = page.venue, page.user, user or page.user.user
    form = Form([PASSWORD, CODE] if username == actor.user else [PASSWORD], await page.posted())
    typed, key, carried = form.typed, key_in(form.typed), await venue.logins.token(page.secret)

    async def send() -> None:
        asked = Reset(your_password=typed.get("your_password", ""), code=typed.get("code") or None)
        origin = address(page.request)
        await second_factors.reset(venue, actor, carried, username, asked, key, origin)

    if not await _went_through(page, form, send()):
        return await _render(page, username, form)
    return go("/account/totp", user=username, done="true")


@router.get("/register/totp")
async def staff_page(page: ThePage, after: After = 0, format: FileFormat | None = None) -> Response:
    require_role(page.user, "operator", "auditor")
    rows = await second_factors.of_users(page.venue, page.user)
    if format:
        return await list_download("second-factors", SecondFactor, reading(rows), format)
    roles = [
        (role, is_required, sum(row.role == role and not row.on for row in rows))
        for role, is_required in page.venue.register.totp_roles.items()
    ]
    return await page.render(
        "register/second_factors.html",
        listing="totp",
        tabs=tabs(page),
        roles=roles,
        found=paged(page, after, rows[after:]),
    )


async def _went_through(page: Page, form: Form, sending: Awaitable[None]) -> bool:
    return await went_through(form, Reader.for_today(page, form.typed), sending)


async def _ask_for_the_code(page: Page, form: Form) -> Response:
    """After a wrong code the secret comes from the form, so a session alone cannot read it."""
    if not re.fullmatch("[A-Z2-7]{32}", secret := form.typed.get("secret", "")):
        return go("/account/totp")
    enrolment = second_factors.enrolment(page.venue, page.user.user, secret)
    picture = segno.make_qr(enrolment.uri).svg_inline(scale=4, light="#fff")
    return await page.render(
        "register/enrolment.html",
        422 if form.faults else 200,
        form=form,
        secret=secret,
        picture=Markup(picture),
    )


async def _render(page: Page, username: str, form: Form | None = None) -> Response:
    actor = page.enrolling()
    logins.require_self_or_operator(page.venue, actor, username)
    rows = await second_factors.of_users(page.venue, actor)
    factor = next(row for row in rows if row.username == username)
    inputs = [PASSWORD, CODE] if factor.on and username == actor.user else [PASSWORD]
    return await page.render(
        "register/totp.html",
        422 if form else 200,
        factor=factor,
        whose=urlencode({"user": username}),
        form=form or Form(inputs, {}),
    )

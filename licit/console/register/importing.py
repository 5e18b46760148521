"""Importing a file into the register, and the links with which its users set their passwords."""

from functools import partial
from typing import get_args

from fastapi import Response

from domain.core.denials import Denied
from domain.core.refusals import Rule
from domain.core.roles import require_role
from licit.console.inputs import Form, Input, Reader
from licit.console.page import Page, ThePage, new_router
from licit.console.sending import file_went_through, key_in, went_through
from licit.services.boundary import MIN_PASSWORD
from licit.services.register import importing, password_links
from licit.services.register.importing import Imported, ImportedRow, Options
from licit.services.register.password_links import PAGE, FirstPassword
from licit.web.lists import FileFormat, list_download, reading
from licit.web.parameters import address

router = new_router()
IMPORT = "/register/import"
PASSWORDS = [Input(name, "text", required=True) for name in ("password", "again")]


@router.get(IMPORT)
async def ask_for_the_file(page: ThePage) -> Response:
    require_role(page.user, "operator")
    return await _render(page, Form((), {}))


@router.post(IMPORT)
async def import_records(page: ThePage) -> Response:
    """The links are in this answer alone, and in no address."""
    require_role(page.user, "operator")
    typed, data = await page.uploaded()
    page.source = IMPORT
    form, key = Form((), typed), key_in(typed)
    options = Options(str(page.request.base_url), "check" in typed, "renew" in typed)
    send = partial(importing.upload, page.venue, page.user, options=options, key=key)
    done = await file_went_through(form, Reader.for_today(page, typed), data, send)
    if done is None:
        return await _render(page, form)
    for format in get_args(FileFormat):
        if typed.get("format") == format:
            return await list_download("import", ImportedRow, reading(done.items), format)
    return await _render(page, form, done)


async def _render(page: Page, form: Form, done: Imported | None = None) -> Response:
    return await page.render(
        "register/import.html", 422 if form.faults else 200, form=form, done=done
    )


@router.post("/account/password-link")
async def new_password_link(page: ThePage, user: str) -> Response:
    actor, key, site = page.user, key_in(await page.posted()), str(page.request.base_url)
    issued = await password_links.renew(page.venue, actor, user, site, key)
    return await page.render("register/password_link.html", issued=issued)


@router.get(PAGE)
async def ask_for_a_password(page: ThePage) -> Response:
    """It knows nothing of the link, so a mail scanner that opens one uses nothing up."""
    return await _render_password(page, Form(PASSWORDS, {}))


@router.post(PAGE)
async def set_first_password(page: ThePage) -> Response:
    form = Form(PASSWORDS, await page.posted())
    typed, key, usernames = form.typed, key_in(form.typed), []

    async def send() -> None:
        asked = FirstPassword.model_validate({n: typed.get(n, "") for n in ("link", "password")})
        if typed.get("again") != asked.password:
            raise Rule.INVALID_VALUE.refuse("is not the same as the new password", "again")
        try:
            usernames.append(
                await password_links.use(page.venue, asked, key, address(page.request))
            )
        except Denied as denied:
            raise Rule.INVALID_VALUE.refuse(denied.phrase, "link") from None

    await went_through(form, Reader.for_today(page, typed), send())
    return await _render_password(page, form, *usernames)


async def _render_password(page: Page, form: Form, username: str | None = None) -> Response:
    return await page.render(
        "register/set_password.html",
        422 if form.faults else 200,
        form=form,
        username=username,
        shortest=MIN_PASSWORD,
    )

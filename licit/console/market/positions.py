"""Positions in every contract, and reflagging a trade."""

from fastapi import Response

from domain.core.phrases import phrase
from domain.core.roles import require_role
from licit.console.confirming import Confirmation
from licit.console.inputs import Form, Reader
from licit.console.market.lists import Firm
from licit.console.market.page import show_refusal
from licit.console.market.visit import Acting
from licit.console.page import ThePage, go, new_router
from licit.console.sending import key_in, went_through
from licit.console.tables import ROWS_ON_A_PAGE, After, paged
from licit.services.market import contracts, desk
from licit.services.market.contracts import Reflagging

router = new_router()


@router.get("/positions")
async def positions(page: ThePage, firm: Firm = "", after: After = 0) -> Response:
    """It is of many days, so it follows none."""
    found = await contracts.positions(page.venue, page.user, None, firm.strip() or None)
    return await page.render(
        "market/positions.html",
        pages=paged(page, after, found[after : after + ROWS_ON_A_PAGE + 1]),
        firms=[] if page.user.firm else sorted(page.venue.register.firms),
        chosen=firm.strip(),
    )


@router.get("/markets/{market}/reflag")
async def ask(visit: Acting, trade: str = "", side: str = "") -> Response:
    page, wording = visit.page, visit.wording
    require_role(page.user, "trader")
    found = await desk.own_side(page.venue, page.user, visit.view, trade, side)
    other = "open" if found.position == "close" else "close"
    flags = (wording.word(f"position/{flag}") for flag in (found.position, other))
    return await Confirmation(
        title=page.language.say(phrase("Reflag the trade")),
        record=[
            visit.line(),
            (wording.word("trade"), f"{wording.gist(found)} · {page.language.time(found.at)}"),
            (wording.word("account"), found.account),
            (wording.word("position"), " → ".join(flags)),
        ],
        action=visit.of_its_day("reflag"),
        back=visit.home(),
        carried={"trade": trade, "side": side, "position": other},
        consequence=phrase("Its quantity is added to both the account's long and its short.")
        if other == "open"
        else phrase("Its quantity is taken from both the account's long and its short."),
    ).render(page)


@router.post("/markets/{market}/reflag")
async def reflag(visit: Acting) -> Response:
    page = visit.page
    require_role(page.user, "trader")
    form = Form((), await page.posted())
    key = key_in(form.typed)

    async def send() -> None:
        asked = Reflagging.model_validate({n: form.typed.get(n) for n in Reflagging.model_fields})
        await contracts.reflag(page.venue, page.user, visit.view.day.name, asked, key)

    if await went_through(form, Reader.for_today(page, form.typed), send()):
        return go(visit.home(done="reflag"))
    return await show_refusal(visit, form.faults)

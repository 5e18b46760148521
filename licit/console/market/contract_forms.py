"""Spot grain's contract forms: a day's list, and recording that a side has signed."""

from fastapi import Response

from domain.core.denials import Failure
from domain.core.phrases import phrase
from domain.core.roles import require_role
from licit.console.confirming import Confirmation
from licit.console.inputs import Form, Reader
from licit.console.market.page import show_refusal
from licit.console.market.visit import Acting, visit_to
from licit.console.page import ThePage, go, new_router
from licit.console.sending import went_through
from licit.console.tables import ROWS_ON_A_PAGE, After, paged_by_cursor
from licit.services.market import contract_forms, markets
from licit.services.market.contract_forms import Signing
from licit.services.paging import Span
from licit.web.parameters import Name
from projections.market.public import summary

router = new_router()
MOST_DAYS = 15


@router.get("/markets/{market}/contract-forms")
async def forms(page: ThePage, market: Name, after: After = 0) -> Response:
    venue, visit = page.venue, await visit_to(page, market)
    day, span = visit.view.day, Span(after, ROWS_ON_A_PAGE)
    found = await contract_forms.forms(venue, page.user, day.name, None, span)
    days = await markets.list_markets(venue, day.instrument.ticker)
    # The days around this one, so that any can be reached.
    later = [each for each in days if each.date > day.day][: MOST_DAYS // 2]
    shown = [*(each for each in days if each.date <= day.day), *later][-MOST_DAYS:]
    return await page.render(
        "market/contract_forms.html",
        visit=visit,
        summary=summary(day),
        days=shown,
        pages=paged_by_cursor(page, after, found.items, found.next),
    )


@router.get("/markets/{market}/contract-forms/sign")
async def ask(visit: Acting, trade: str = "", side: str = "") -> Response:
    page, word, number = visit.page, visit.wording.word, visit.page.language.number
    require_role(page.user, "trader", "operator")
    form = (await contract_forms.opened(page.venue, page.user, visit.view.day.name, trade)).form
    firm = {"buy": form.buyer, "sell": form.seller}.get(side)
    if firm is None or page.user.firm not in (None, firm):
        raise Failure.NOT_FOUND.because("your firm has no such side of a trade on this day")
    return await Confirmation(
        title=page.language.say(phrase("Record the signing")),
        record=[
            visit.line(),
            (word("trade"), f"{number(form.quantity)} {form.product} @ {number(form.price)}"),
            (word("buyer"), form.buyer),
            (word("seller"), form.seller),
            (word("signed_by"), f"{word('buyer' if side == 'buy' else 'seller')}: {firm}"),
        ],
        action=visit.of_its_day("contract-forms/sign"),
        back=visit.of_its_day("contract-forms"),
        carried={"trade": trade, "side": side},
        consequence=phrase("The trade is valid once both sides have signed. That stays on record."),
    ).render(page)


@router.post("/markets/{market}/contract-forms/sign")
async def sign(visit: Acting) -> Response:
    page = visit.page
    require_role(page.user, "trader", "operator")
    form = Form((), await page.posted())

    async def send() -> None:
        asked = Signing.model_validate({n: form.typed.get(n) for n in Signing.model_fields})
        await contract_forms.sign(page.venue, page.user, visit.view.day.name, asked)

    if await went_through(form, Reader.for_today(page, form.typed), send()):
        return go(visit.of_its_day("contract-forms"))
    return await show_refusal(visit, form.faults)

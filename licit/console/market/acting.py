"""The addresses of a market's commands: a step's confirmation, and whatever is posted."""

from fastapi import Response

from domain.core.denials import Failure
from domain.core.phrases import phrase
from domain.core.refusals import Refused, Rule, refuse_if_any
from licit.console.confirming import Confirmation
from licit.console.inputs import Form, Reader
from licit.console.market.ordering import send_ticket
from licit.console.market.page import show_refusal
from licit.console.market.steps import About, Step
from licit.console.market.tickets import CONFIRMED
from licit.console.market.visit import Acting, Visit
from licit.console.page import go, new_router
from licit.console.seen import Seen
from licit.console.sending import key_in, went_through
from licit.runtime.venue import accepted
from licit.services.commands import give, require_may_give
from licit.services.market import desk, markets

router = new_router()
AHEAD = "ahead"
"""The field by which a confirmation says that it was for the next day."""
NAMED_AFTERWARDS = "end-deal", "remove", "clear", "clear-all"


def _step(visit: Visit, path: str) -> Step:
    if path not in visit.manners.steps:
        raise Failure.NOT_FOUND.because("there is no such page")
    step, page = visit.manners.steps[path], visit.page
    require_may_give(page.user, step.blank(page), visit.view.day)
    return step


async def _record(visit: Visit, step: Step, id: str, *, ahead: bool) -> About:
    """Refuses if the step could not succeed."""
    refuse_if_any(step.obstacles(visit.page, visit.view.day, id, ahead=ahead))
    return await step.about(visit.page, visit.view, id)


@router.get("/markets/{market}/do/{path}")
async def ask(visit: Acting, path: str) -> Response:
    if path in visit.tickets:
        return go(visit.home(ticket=path))
    page, step = visit.page, _step(visit, path)
    id = page.request.query_params.get("id", "")
    try:
        about = await _record(visit, step, id, ahead=visit.is_between_days)
    except Refused as refusal:
        return await show_refusal(visit, refusal.faults)
    typed = {**visit.kept, "id": id, **Seen(page, about.version).version}
    return await _confirmation(visit, path, about, Form(step.inputs(page, visit.view.day), typed))


@router.post("/markets/{market}/do/{path}")
async def act(visit: Acting, path: str) -> Response:
    if path in visit.tickets:
        return await send_ticket(visit, path)
    page, step, day = visit.page, _step(visit, path), visit.view.day
    form = Form(step.inputs(page, day), await page.posted())
    reader, key = Reader(form.typed, page.language, day.day), key_in(form.typed)
    id, gone = form.typed.get("id", ""), None
    ahead = AHEAD in form.typed and await desk.reaches_the_next_day(
        page.venue, page.user, visit.view, key
    )
    try:
        about = await _record(visit, step, id, ahead=ahead)
    except Refused as refusal:  # It may have been sent before, and then gets its first answer.
        about, gone = About(), refusal.faults
    stored, market = list(about.orders), day.instrument.ticker if ahead and not gone else day.name

    async def send() -> None:
        command = step.read(page, day, reader)
        refuse_if_any(reader.faults)
        if not gone:
            await Seen(page, about.version).require_current(visit.view, form, {})
        if step.has_receipt:
            receipts = await markets.order(page.venue, page.user, market, command, key)
            stored.append(receipts[-1]["id"])
        else:
            accepted(await give(page.venue, page.user, market, command, key))

    if await went_through(form, reader, send()):
        return go(visit.home(stored=stored, done=path if path in NAMED_AFTERWARDS else None))
    if gone:
        return await show_refusal(visit, gone)
    page.source = visit.do(path, id=id)
    return await _confirmation(visit, path, about, form)


async def _confirmation(visit: Visit, path: str, about: About, form: Form) -> Response:
    step, language, ahead = visit.manners.steps[path], visit.page.language, visit.view.finished
    is_unconfirmed = any(fault.code == Rule.UNCONFIRMED.code for fault in form.faults)
    flags = [CONFIRMED.name] * is_unconfirmed + [AHEAD] * ahead
    next_day = language.say(phrase("The next trading day, since this one has ended"))
    return await Confirmation(
        title=language.say(step.title),
        record=[
            visit.line(),
            (visit.wording.word("acts_on"), next_day if ahead else None),
            *about.lines,
        ],
        action=visit.do(path),
        back=visit.listing("orders") if path == "remove" else visit.home(),
        form=form,
        carried={**about.carried, **dict.fromkeys(flags, "true")},
        consequence=step.consequence,
        warnings=about.warnings,
        is_destructive=step.is_destructive,
    ).render(visit.page)

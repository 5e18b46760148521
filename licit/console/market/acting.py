"""The addresses of a market's commands: a step's confirmation, and whatever is posted."""

from fastapi import Response

from domain.core.denials import Failure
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
from licit.services.market import markets

router = new_router()


def _is_a_ticket(visit: Visit, path: str) -> bool:
    return path == "amend" or path in visit.manners.tickets


def _step(visit: Visit, path: str) -> Step:
    if path not in visit.manners.steps:
        raise Failure.NOT_FOUND.because("there is no such page")
    step = visit.manners.steps[path]
    require_may_give(visit.page.user, step.command, visit.view.day)
    return step


@router.get("/markets/{market}/do/{path}")
async def ask(visit: Acting, path: str) -> Response:
    if _is_a_ticket(visit, path):
        return go(visit.home(ticket=path))
    page, step = visit.page, _step(visit, path)
    id = page.request.query_params.get("id", "")
    try:
        about = await step.record(page, visit.view, id)
    except Refused as refusal:
        return await show_refusal(visit, refusal.faults)
    typed = {**visit.kept, "id": id, **Seen(page, about.version).version}
    return await _confirmation(visit, path, about, Form(step.inputs(page), typed))


@router.post("/markets/{market}/do/{path}")
async def act(visit: Acting, path: str) -> Response:
    if _is_a_ticket(visit, path):
        return await send_ticket(visit, path)
    page, step, day = visit.page, _step(visit, path), visit.view.day
    form = Form(step.inputs(page), await page.posted())
    reader, key = Reader(form.typed, page.language, day.day), key_in(form.typed)
    id, gone = form.typed.get("id", ""), None
    try:
        about = await step.record(page, visit.view, id)
    except Refused as refusal:  # It may have been sent before, and then gets its first answer.
        about, gone = About(), refusal.faults
    stored = list(about.orders)

    async def send() -> None:
        may_confirm = CONFIRMED.name in step.command.model_fields
        command = step.command.model_validate(
            reader.read([*form.inputs, *[CONFIRMED] * may_confirm])
        )
        refuse_if_any(reader.faults)
        if not gone:
            await Seen(page, about.version).require_current(visit.view, form, {})
        if step.has_receipt:
            receipts = await markets.order(page.venue, page.user, day.name, command, key)
            stored.append(receipts[-1]["id"])
        else:
            accepted(await give(page.venue, page.user, day.name, command, key))

    if await went_through(form, reader, send()):
        return go(visit.home(stored=stored, done=path if path in ("end-deal", "remove") else None))
    if gone:
        return await show_refusal(visit, gone)
    page.source = visit.do(path, id=id)
    return await _confirmation(visit, path, about, form)


async def _confirmation(visit: Visit, path: str, about: About, form: Form) -> Response:
    step = visit.manners.steps[path]
    is_unconfirmed = any(fault.code == Rule.UNCONFIRMED.code for fault in form.faults)
    return await Confirmation(
        title=visit.page.language.say(step.title),
        record=[visit.line(), *about.lines],
        action=visit.do(path),
        back=visit.listing("orders") if path == "remove" else visit.home(),
        form=form,
        carried={**about.carried, **({CONFIRMED.name: "true"} if is_unconfirmed else {})},
        consequence=step.consequence,
        warnings=about.warnings,
        is_destructive=step.is_destructive,
    ).render(visit.page)

"""Sending a ticket. One that looks like a slip goes to the confirmation first."""

from fastapi import Response

from domain.core.messages import Command
from domain.core.phrases import phrase
from domain.core.refusals import Rule, refuse_if_any
from domain.core.values import part_of
from domain.market import deals, orders
from domain.market.terms import Terms
from licit.console.confirming import Confirmation, Lines
from licit.console.inputs import Form, Reader, names_in
from licit.console.market.page import Unsent, show_refusal
from licit.console.market.tickets import AMENDABLE, Ticket, amendment_ticket
from licit.console.market.versions import seen_to_amend
from licit.console.market.visit import Visit, kept_in
from licit.console.page import go
from licit.console.seen import FIELD, Seen
from licit.console.sending import key_in, went_through
from licit.services.commands import is_answered, require_may_give
from licit.services.market import markets
from licit.services.market.slips import Doubts, doubts_about

CHECK = "check"
"""The field by which a ticket asks to be checked for slips. Its confirmation leaves it out."""


async def send_ticket(visit: Visit, path: str) -> Response:
    page, day = visit.page, visit.view.day
    require_may_give(page.user, orders.EnterOrder, day)
    typed = await page.posted()
    ticket = amendment_ticket(typed) if path == "amend" else visit.manners.tickets[path]
    form, reader = Form(ticket.inputs(page), typed), Reader(typed, page.language, day.day)
    key, answer = key_in(typed), list[Response]()
    if not ticket.amends:
        visit.kept = kept_in(typed)

    async def send() -> None:
        command = await _command(visit, ticket, form, reader)
        if (
            CHECK in typed
            and (doubts := await doubts_about(page.venue, page.user, visit.view, command)).warnings
        ):
            # A second click finds a market that the first has moved, and gets the first's answer.
            if not await is_answered(page.venue, visit.view, page.user, key):
                refuse_if_any(doubts.faults)
                answer.append(await _ask(visit, path, form, command, doubts))
                return
            command = command.model_copy(update={"confirmed": doubts.is_beyond_limits})
        receipts = await markets.order(page.venue, page.user, day.name, command, key)
        stored = [receipt["id"] for receipt in receipts if receipt["action"] != "cancel"]
        answer.append(go(visit.home(ticket=None if ticket.amends else path, stored=stored)))

    if await went_through(form, reader, send()):
        return answer[0]
    return await show_refusal(visit, form.faults, Unsent(path, ticket, form))


async def _command(visit: Visit, ticket: Ticket, form: Form, reader: Reader) -> Command:
    fields = ticket.read(visit.page, reader)
    command = ticket.command.model_validate(fields)
    refuse_if_any(reader.faults)
    if not isinstance(command, orders.AmendMarketOrder) or FIELD not in form.typed:
        return command
    figures = {name: fields[name] for name in AMENDABLE if name in fields}
    changes = Seen(visit.page, {}).changes(form.typed, figures)
    # The rules refuse one that has gone.
    if (placed := await visit.order(command.id)) and placed.is_changeable:
        await seen_to_amend(visit.page, placed).require_current(visit.view, form, figures)
    if not changes:
        raise Rule.INVALID_VALUE.refuse("nothing was changed, so nothing was sent")
    return command.model_copy(update=dict.fromkeys(figures.keys() - changes.keys()))


async def _ask(visit: Visit, path: str, form: Form, command: Command, doubts: Doubts) -> Response:
    page, typed, amends = visit.page, form.typed, path == "amend"
    carried = {name: typed[name] for name in names_in(form.inputs) if typed.get(name)}
    page.source = visit.home(amend=typed["id"]) if amends else visit.home(ticket=path)
    return await Confirmation(
        title=page.language.say(phrase("Check this before it is sent")),
        record=[visit.line(), *await _lines(visit, path, command)],
        action=visit.do(path) if amends else visit.ticket(path),
        back=page.source,
        form=Form((), typed),
        carried=carried | ({"confirmed": "true"} if doubts.is_beyond_limits else {}),
        warnings=doubts.warnings,
    ).render(page)


async def _lines(visit: Visit, path: str, command: Command) -> Lines:
    wording, currency = visit.wording, visit.view.day.security.currency
    kind, number = wording.word(f"kind/{path}"), visit.page.language.number
    match command:
        case orders.Quote():
            buy = Terms(side="buy", **dict(command.buy))
            sell = Terms(
                side="sell", account=command.account, mifid=command.mifid, **dict(command.sell)
            )
            return [*wording.of_terms(kind, buy, currency), *wording.of_terms(kind, sell, currency)]
        case deals.ProposeDeal():
            terms = Terms(**command.model_dump(exclude={"counterparty", "confirmed"}))
            other = wording.word("counterparty"), command.counterparty
            return [*wording.of_terms(kind, terms, currency), other]
        case orders.AmendMarketOrder() if placed := await visit.order(command.id):
            pairs = ((n, getattr(placed.order, n), getattr(command, n)) for n in AMENDABLE)
            changes = [
                (wording.word(name), f"{number(old)} → {number(new)}")
                for name, old, new in pairs
                if None not in (old, new)
            ]
            return [*wording.of_an_order(placed), *changes]
    return wording.of_terms(kind, part_of(command, Terms), currency)

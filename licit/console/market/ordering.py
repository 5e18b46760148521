"""Sending a ticket. One that looks like a slip, or gives a yield, is confirmed first."""

from functools import partial

from fastapi import Response

from domain.core.messages import Command
from domain.core.mifid import Mifid
from domain.core.phrases import phrase
from domain.core.refusals import Rule, refuse_if_any
from domain.core.values import part_of
from domain.market import deals, orders, quotes
from domain.market.terms import Proposal, Terms
from licit.console.confirming import Confirmation, Lines
from licit.console.inputs import Form, Reader, names_in
from licit.console.market.page import Unsent, show_refusal
from licit.console.market.tickets import CAPTIONS, CONFIRMED, OF_EVERY_ORDER, Ticket
from licit.console.market.versions import amendable, seen_to_amend
from licit.console.market.visit import Visit, kept_in
from licit.console.page import go
from licit.console.seen import FIELD, Seen, flat
from licit.console.sending import key_in, went_through
from licit.console.words import Word, worded
from licit.services.commands import is_answered, require_may_give
from licit.services.market import markets
from licit.services.market.desk import Placed
from licit.services.market.slips import Doubts, doubts_about

CHECK = "check"
"""The field by which a ticket asks to be checked for slips. Its confirmation leaves it out."""


async def send_ticket(visit: Visit, path: str) -> Response:
    page, day = visit.page, visit.view.day
    require_may_give(page.user, orders.EnterOrder, day)
    typed = await page.posted()
    ticket = visit.tickets[path].amending(typed) if path == "amend" else visit.tickets[path]
    form, reader = Form(ticket.inputs(page, day), typed), Reader(typed, page.language, day.day)
    key, answer = key_in(typed), list[Response]()
    if not ticket.amends:
        visit.kept = kept_in(typed)

    async def send() -> None:
        command = await _command(visit, ticket, form, reader)
        if (
            CHECK in typed
            and (
                doubts := await doubts_about(page.venue, page.user, visit.view, command)
            ).needs_a_look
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
    fields = ticket.read(visit.page, visit.view.day, reader)
    command = ticket.command.model_validate(fields)
    refuse_if_any(reader.faults)
    if not isinstance(command, orders.AmendMarketOrder) or FIELD not in form.typed:
        return command
    # A field that has been emptied is a change too.
    values = dict.fromkeys(names_in(form.inputs)) | dict(flat(fields))
    values = {name: value for name, value in values.items() if name not in ("id", CONFIRMED.name)}
    changed = {name.partition(".")[0] for name in Seen(visit.page, {}).changes(form.typed, values)}
    # The rules refuse one that has gone.
    if (placed := await visit.order(command.id)) and placed.is_changeable:
        await seen_to_amend(visit.page, placed, ticket).require_current(visit.view, form, values)
    if not changed:
        raise Rule.INVALID_VALUE.refuse("nothing was changed, so nothing was sent")
    return _only(changed, command)


def _only(changed: set[str], whole: orders.AmendMarketOrder) -> Command:
    """A last day counts only with its validity, and the MiFID fields are replaced as one."""
    sent = {"id", CONFIRMED.name, *changed, *(["validity"] if "until" in changed else ())}
    values = dict(whole) | {"mifid": whole.mifid or Mifid()}
    return whole.model_validate({name: values[name] for name in sent})


async def _ask(visit: Visit, path: str, form: Form, command: Command, doubts: Doubts) -> Response:
    page, typed, amends = visit.page, form.typed, path == "amend"
    carried = {name: typed[name] for name in names_in(form.inputs) if typed.get(name)}
    page.source = visit.home(amend=typed["id"]) if amends else visit.home(ticket=path)
    title = (
        phrase("Check this before it is sent") if doubts.warnings else phrase("Send at this price")
    )
    if doubts.price_of_yield:
        command = command.model_copy(update={"price": doubts.price_of_yield})
    return await Confirmation(
        title=page.language.say(title),
        record=[visit.line(), *await _lines(visit, path, command)],
        action=visit.do(path) if amends else visit.ticket(path),
        back=page.source,
        form=Form((), typed),
        carried=carried | ({"confirmed": "true"} if doubts.is_beyond_limits else {}),
        warnings=doubts.warnings,
    ).render(page)


async def _lines(visit: Visit, path: str, command: Command) -> Lines:
    wording, day = visit.wording, visit.view.day
    of_terms = partial(wording.of_terms, wording.word(f"kind/{path}"), day=day)
    match command:
        case orders.EnterOrder():
            return of_terms(command.terms_in(day, visit.page.user.firm))
        case quotes.Quote():
            shared = command.model_dump(include={"account", *OF_EVERY_ORDER})
            sell = Terms(side="sell", **shared, **dict(command.sell))
            return [*of_terms(Terms(side="buy", **dict(command.buy))), *of_terms(sell)]
        case deals.ProposeDeal():
            proposal = (
                (wording.word(CAPTIONS.get(name, name)), worded(visit.page.language, value))
                for name, value in part_of(command, Proposal)
            )
            terms = Terms(**command.model_dump(include=set(Terms.model_fields)))
            return [*of_terms(terms), *proposal]
        case orders.AmendMarketOrder() if placed := await visit.order(command.id):
            return [*wording.of_an_order(placed), *_changes(visit, placed, command)]
    return []


def _changes(visit: Visit, placed: Placed, command: orders.AmendMarketOrder) -> Lines:
    language, word, before = (
        visit.page.language,
        visit.wording.word,
        amendable(placed, visit.tickets["amend"]),
    )
    after = command.model_dump(include=set(Terms.model_fields) - {"mifid"}, exclude_none=True)
    if command.validity:
        after["validity"] = Word(command.validity)
    if command.position:
        before["position"] = Word(f"position/{placed.order.position}")
        after["position"] = Word(f"position/{command.position}")
    lines: list[tuple[str, str | None]] = []
    for name, new in after.items():
        figures = (worded(language, value) for value in (before.get(name), new))
        lines.append((word(name), " → ".join(filter(None, figures))))
    if command.yield_percent is not None:
        quantity = command.quantity or placed.order.quantity
        lines.append(visit.wording.value(quantity, command.price, visit.view.day))
    return lines

"""What orders, quotes and deals have in common as they come in."""

from typing import Literal

from domain.core.messages import Context, Event
from domain.core.mifid import with_capacity
from domain.core.refusals import Fault, Rule, refuse_if_any
from domain.core.time import clock_face
from domain.market.day import TradingDay
from domain.market.events import OrderRefused
from domain.market.terms import Terms
from domain.participants.limit_checks import Asked, price_slips
from domain.participants.questions import ask
from domain.participants.standing import require_good_standing


def member(day: TradingDay, context: Context) -> str:
    """The firm that is entering something, if it may now."""
    day.require_running()
    firm = context.actor.firm or ""
    if day.phase == "scheduled":
        assert day.due
        raise Rule.MARKET_CLOSED.refuse("orders are taken from {start}", start=clock_face(day.due))
    if day.phase == "halted":
        raise Rule.MARKET_HALTED.refuse("trading is halted; orders can only be cancelled")
    require_good_standing(context, day.rules.section if context.origin == "live" else None)
    if context.origin != "imported" and ask(context).is_killed(firm):
        if context.rules >= 2 and ask(context).is_killed_by_the_exchange(firm):
            raise Rule.KILL_SWITCH.refuse("the exchange's kill switch is on for your firm")
        raise Rule.KILL_SWITCH.refuse("your firm's kill switch is on")
    return firm


def require_usual_price(
    day: TradingDay, context: Context, terms: Terms, *, confirmed: bool
) -> None:
    """The firm's own price limits. They are asked last, so that a confirmation is all it takes."""
    if confirmed or context.rules < 2 or context.origin == "imported":
        return
    if own := ask(context).limits(context.actor.firm or "", day.instrument.isin):
        field, price = ("stop", terms.stop) if terms.price is None else ("price", terms.price)
        refuse_if_any(price_slips(own, Asked(terms.quantity, None, price), field))


def order_id(context: Context, purpose: str = "order") -> str:
    """Never the command's own id, from which its member could work out a call's random end.

    In an import that is no secret, and it is the id in the file.
    """
    return (
        context.id
        if context.origin == "imported" and purpose == "order"
        else context.new_id(purpose)
    )


def resolved(terms: Terms, context: Context) -> Terms:
    """With the capacity that its account implies."""
    if terms.mifid is None or terms.account is None:
        return terms
    kind = ask(context).account_kind(context.actor.firm or "", terms.account)
    return terms.model_copy(update={"mifid": with_capacity(terms.mifid, kind)})


def refusal(
    action: Literal["enter", "amend", "cancel"],
    id: str,
    terms: Terms | None,
    context: Context,
    faults: tuple[Fault, ...],
) -> Event:
    return OrderRefused(action=action, id=id, dealer=context.actor.firm, terms=terms, faults=faults)

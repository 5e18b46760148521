"""What orders, quotes and deals have in common as they come in."""

from typing import Literal

from domain.core.messages import Context, Event
from domain.core.mifid import with_capacity
from domain.core.refusals import Fault
from domain.market.events import OrderRefused
from domain.market.terms import Terms
from domain.participants.questions import ask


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

"""Which of a market day's events get a receipt, and what it attests."""

from domain.core.messages import Event
from domain.market.deals import DealConfirmed, DealProposed
from domain.market.events import OrderAmended, OrderEntered, OrderRefused, OrderRemoved
from domain.market.terms import Terms
from projections.core.receipts import Action, Attested


def attested(event: Event) -> Attested | None:
    if type(event) is OrderEntered or isinstance(event, DealProposed | DealConfirmed):
        return _with_terms("enter", event.id, event.dealer, event.terms)
    if type(event) is OrderAmended:
        return _with_terms("amend", event.id, event.dealer, event.terms)
    if type(event) is OrderRemoved and event.why == "cancelled":
        return Attested("cancel", event.id, event.dealer)
    if type(event) is OrderRefused:
        return _with_terms(event.action, event.id, event.dealer, event.terms)._replace(
            refusal=event
        )
    return None


def _with_terms(action: Action, id: str, dealer: str | None, terms: Terms | None) -> Attested:
    if terms is None:
        return Attested(action, id, dealer)
    return Attested(
        action,
        id,
        dealer,
        terms.quantity,
        terms.price,
        terms.account,
        terms.side,
        product=terms.product,
    )

"""Which of an auction's events get a receipt, and what it attests."""

from domain.auction.bidding import (
    CounterofferAmended,
    CounterofferCancelled,
    CounterofferEntered,
    CounterofferRefused,
)
from domain.core.messages import Event
from projections.core.receipts import Attested


def attested(event: Event) -> Attested | None:
    # Every bid passes here, and `isinstance` is slow on a model of another class.
    if type(event) is CounterofferEntered:
        return Attested("enter", event.id, event.dealer, event.quantity, event.price, event.account)
    if type(event) is CounterofferAmended:
        return Attested("amend", event.id, event.dealer, event.quantity, event.price, event.account)
    if type(event) is CounterofferCancelled:
        return Attested("cancel", event.id, event.dealer)
    if type(event) is CounterofferRefused:
        asked = event.quantity, event.price, event.account
        return Attested(event.action, event.id, event.dealer, *asked, refusal=event)
    return None

"""An OrderCancelReplaceRequest gives the whole order. Only what differs is passed on."""

from domain.auction.bidding import AmendCounteroffer, EnterCounteroffer
from domain.core.messages import Command, Refusal
from domain.core.mifid import OWN_ACCOUNT
from domain.core.record import Record
from domain.core.refusals import Rule
from domain.market.orders import AmendMarketOrder, EnterOrder
from domain.market.terms import Terms
from infrastructure.fix.dictionary import Fields
from licit.fix.symbols import Place
from licit.services.retries import command_of
from projections.auction.view import AuctionView
from projections.market.view import MarketView

Wanted = EnterOrder | EnterCounteroffer
KEPT_IF_LEFT_OUT = "account", "mifid", "position", "in_exchange", "reference"


def amendment(id: str, wanted: Wanted, place: Place, firm: str) -> Command:
    view, is_own = place.view, id in place.view.positions.get(firm, ())
    present: object = None
    if isinstance(view, AuctionView):
        present = view.auction.book.by_id.get(id) if is_own else None
    elif is_own:
        present = view.day.tickets[id].terms
    kind = AmendCounteroffer if isinstance(view, AuctionView) else AmendMarketOrder
    changes = (
        _differences(wanted, present, place, firm) if present else {"quantity": wanted.quantity}
    )
    for field, value in changes.items():
        if field not in kind.model_fields or (value is None and field != "until"):
            raise Rule.ORDER_TERMS.refuse("cannot be changed", field)
    return kind.model_validate(changes | {"id": id, "confirmed": wanted.confirmed})


def asks_for(first: Record, wanted: Wanted, place: Place, firm: str) -> bool:
    """Whether that is what a stored amendment asked for."""
    event = first.event
    if terms := getattr(event, "terms", None):
        return not _differences(wanted, terms, place, firm)
    stated = command_of(first) if isinstance(event, Refusal) else event
    fields = ((name, getattr(stated, name, None)) for name in ("quantity", "price", "account"))
    return all(
        None in (value, getattr(wanted, name)) or value == getattr(wanted, name)
        for name, value in fields
    )


def _differences(wanted: Wanted, present: object, place: Place, firm: str) -> Fields:
    asked = dict(wanted)
    if isinstance(wanted, EnterOrder) and isinstance(place.view, MarketView):
        asked = dict(wanted.terms_in(place.view.day, firm))
    found = {
        name: value
        for name, value in asked.items()
        if hasattr(present, name) and value != getattr(present, name)
        if name not in KEPT_IF_LEFT_OUT or getattr(wanted, name) is not None
    }
    if mifid := found.get("mifid"):
        before = getattr(present, "mifid") or OWN_ACCOUNT  # noqa: B009
        if mifid.model_copy(update={"capacity": mifid.capacity or before.capacity}) == before:
            del found["mifid"]
    return _for_the_rules(found, asked, present) if isinstance(present, Terms) else found


def _for_the_rules(found: Fields, asked: Fields, present: Terms) -> Fields:
    """A price and a yield replace each other, and a validity goes with its last day."""
    if asked["yield_percent"] is not None:
        found.pop("price", None)
    elif present.yield_percent is not None and asked["price"] is not None:
        del found["yield_percent"]
    if found.keys() & {"validity", "until"}:
        found |= {"validity": asked["validity"], "until": asked["until"]}
    return found

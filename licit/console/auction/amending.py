"""An amendment starts from the version of a counteroffer that it shows, and sends what differs."""

from domain.auction.bidding import AmendCounteroffer
from domain.auction.book import Counteroffer
from domain.auction.form import OrderForm
from domain.core.mifid import Mifid
from domain.core.refusals import Rule
from licit.console.auction.ticket_inputs import MIFID
from licit.console.inputs import Form
from licit.console.page import Page
from licit.console.seen import FIELD, Seen
from licit.console.words import Word
from licit.services.auction import openings
from projections.auction.view import AuctionView


def seen(page: Page, form: OrderForm, offer: Counteroffer) -> Seen:
    return Seen(page, _record(form, offer))


def _record(form: OrderForm, terms: Counteroffer | AmendCounteroffer) -> dict[str, object]:
    """By the names of the ticket's fields."""
    mifid = {part.label: getattr(terms.mifid, part.label, None) for part in MIFID.parts}
    return {
        "quantity": terms.quantity,
        form.quote: terms.price,
        "account": terms.account,
        "mifid": {name: Word(v) if isinstance(v, str) else v for name, v in mifid.items()},
    }


async def only_the_changes(
    page: Page, view: AuctionView, form: Form, typed: AmendCounteroffer
) -> AmendCounteroffer:
    """Refuses if the counteroffer is no longer as it was shown, or if nothing was changed."""
    if not form.typed.get(FIELD):
        return typed
    terms, offer = view.auction.form, openings.in_the_book(page.user, view.auction, typed.id)
    version, values = seen(page, terms, offer) if offer else Seen(page, {}), _record(terms, typed)
    changed = {name.partition(".")[0] for name in version.changes(form.typed, values)}
    if terms.quote not in changed:
        # Or a yield that was typed would bring back the price that a colleague has changed.
        form.typed = {**form.typed, "given": terms.quote}
    if offer:
        await version.require_current(view, form, values)
    mifid = (typed.mifid or Mifid()) if "mifid" in changed else None
    if mifid and offer and offer.mifid and offer.mifid.liquidity_provision:
        mifid = mifid.model_copy(update={"liquidity_provision": mifid.client is None})
    changes = {
        "quantity": typed.quantity if "quantity" in changed else None,
        "price": typed.price if terms.quote in changed else None,
        "account": typed.account if "account" in changed else None,
        "mifid": mifid,
    }
    if all(value is None for value in changes.values()):
        raise Rule.INVALID_VALUE.refuse("nothing has been changed; an empty field stays as it was")
    return typed.model_copy(update=changes)

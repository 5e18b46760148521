"""Who may have which document."""

import asyncio
from typing import Literal

from domain.auction.form import OrderForm
from domain.core.denials import Failure
from domain.core.messages import Actor
from domain.core.refusals import Rule
from domain.core.roles import DEALING
from licit.documents.printer import Printer
from licit.language import LanguageCode
from licit.runtime.venue import Venue
from licit.services.auction import auctions
from projections.auction.visibility import INSIDERS, STAFF, require_party

Kind = Literal["announcement", "minutes", "result", "confirmation"]


async def document(
    venue: Venue, actor: Actor, name: str, kind: Kind, language: LanguageCode, firm: str | None
) -> str:
    view = await auctions.view(venue, actor, name)
    auction = view.auction
    if firm and kind != "confirmation":
        raise Rule.INVALID_VALUE.refuse("is only for a confirmation", "firm")
    if kind == "minutes":
        require_party(actor, auction.form, *INSIDERS)
    # The printer works in a thread, while an unfinished auction goes on.
    still = auction if auction.finished else auction.copy()
    printer = Printer(still, view.papers, venue.register, language)
    if kind == "confirmation":
        return await asyncio.to_thread(printer.confirmation, _addressee(actor, auction.form, firm))
    unaddressed = {
        "announcement": printer.announcement,
        "minutes": printer.minutes,
        "result": printer.result,
    }
    return await asyncio.to_thread(unaddressed[kind])


def _addressee(actor: Actor, form: OrderForm, firm: str | None) -> str:
    require_party(actor, form, *STAFF, "auctioneer", "main-dealer", "dealer")
    if actor.role in DEALING:
        if firm not in (None, actor.firm):
            raise Failure.FORBIDDEN.because("a trader gets only its own firm's confirmation", "9")
        firm = actor.firm
    if firm is None:
        raise Rule.INVALID_VALUE.refuse("is needed, to say whose confirmation", "firm")
    return firm

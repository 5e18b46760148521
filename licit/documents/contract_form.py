"""Annex 6 of the 2011 Code: the form that both sides of a spot grain trade fill in and sign."""

from domain.core.messages import Actor
from domain.market.day import Booking
from domain.market.derivatives.state import book_of
from domain.participants.firms import firms_at
from licit.language import LanguageCode, environment
from licit.runtime.venue import Venue
from licit.services.market import contract_forms


async def contract_form(
    venue: Venue, actor: Actor, market: str, id: str, language: LanguageCode
) -> str:
    """A party's copy leaves the other's client code for that side to write in."""
    view, trade, form = await contract_forms.opened(venue, actor, market, id)
    day, firms = view.day, firms_at(venue.register, trade.at)
    product = book_of(day).standings[form.product].product

    def party(code: str, booking: Booking | None) -> dict[str, str | None]:
        account = booking.account if booking and actor.firm in (None, code) else None
        return {
            "name": firms[code].name if code in firms else code,
            "code": code,
            "account": account,
        }

    return (
        environment("licit.documents", language)
        .get_template("contract_form.html")
        .render(
            origin=day.origin,
            at=trade.at,
            form=form,
            seller=party(trade.seller, trade.sold),
            buyer=party(trade.buyer, trade.bought),
            contract=day.instrument,
            product=product,
            currency=day.security.currency,
            value=product.size * trade.quantity * trade.price,
        )
    )

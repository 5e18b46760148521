"""A counteroffer's terms in the reader's words: for its review, its cancellation and its page."""

from decimal import Decimal

from domain.auction.book import Counteroffer
from domain.auction.form import OrderForm
from domain.auction.valuation import Valuer
from domain.core.phrases import phrase
from licit.console.auction.ticket_inputs import MIFID
from licit.console.words import word_in
from licit.language import Language
from licit.services.auction import ticket
from projections.auction.counteroffers import Standing

Terms = dict[str, str | None]
"""By label. A term that does not apply is None."""


def terms_of(
    language: Language, valuer: Valuer, offer: Counteroffer | Standing, *, with_sums: bool = True
) -> Terms:
    form, figures = valuer.form, ticket.figures(valuer, offer.quantity, offer.price)
    quoted = {"price": figures.price, "yield": figures.percent}
    named: Terms = {"quantity": language.number(offer.quantity)}
    for name in sorted(quoted, key=form.quote.__ne__):
        named[name] = None if (figure := quoted[name]) is None else language.number(figure)
    if offer.price is None:
        named[form.quote] = language.say(phrase("Non-competitive"))
    return {
        **{word_in(language, name): value for name, value in named.items()},
        **(sums(language, form, figures.value, figures.amount) if with_sums else {}),
        word_in(language, "account"): offer.account,
        language.say(phrase("Given in exchange")): offer.in_exchange,
        word_in(language, "reference"): offer.reference,
        **(_mifid(language, offer) if isinstance(offer, Counteroffer) else {}),
    }


def sums(
    language: Language, form: OrderForm, value: Decimal | None, amount: Decimal | None
) -> Terms:
    """A share has no accrued interest, and in a switch no money is paid."""
    is_debt = form.security.section == "debt"
    found = {phrase("Value without accrued interest") if is_debt else phrase("Value"): value}
    if is_debt and not form.switch:
        found[phrase("Settlement amount")] = amount
    return {
        language.say(label): None if sum is None else language.money(sum, form.security.currency)
        for label, sum in found.items()
    }


def _mifid(language: Language, offer: Counteroffer) -> Terms:
    """A short code is a name, and gets no thousands separator."""
    terms: Terms = {}
    for part in MIFID.parts:
        value = getattr(offer.mifid, part.label, None)
        worded = word_in(language, value) if isinstance(value, str) else value and str(value)
        terms[word_in(language, part.label)] = worded
    return terms

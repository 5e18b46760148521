"""Order forms and listings as they are sent, with the rest from the securities master.

A retry is completed as its first try was, so that it is the same command whatever the master
says by then.
"""

import re
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from domain.auction.form import OrderForm
from domain.auction.form_input import parse_form
from domain.auction.offering import SubmitForm
from domain.auction.recorded_terms import terms_in
from domain.core.messages import Actor, Command
from domain.core.refusals import Refused, faults_in
from domain.core.values import CODE
from domain.participants.listing import ListInstrument
from domain.reference.master import Master
from domain.reference.recorded_terms import completed, terms_of
from infrastructure.kinds import AUCTION
from licit.runtime.venue import Venue
from licit.services.commands import AnyView, register_view
from licit.services.retries import command_of, first_record


async def whole_form(venue: Venue, actor: Actor, fields: Mapping[str, Any], key: str) -> OrderForm:
    name, view = str(fields.get("auction")), None
    if re.fullmatch(CODE, name):
        view = await venue.views.get(AUCTION, AUCTION.stream(name))
    if isinstance(first := await _first_try(venue, view, actor, key), SubmitForm):
        return parse_form(fields, terms_in(first.form).get)
    return parse_form(fields, venue.register.master(actor.firm))


async def whole_listing(
    venue: Venue, actor: Actor, fields: Mapping[str, Any], key: str
) -> ListInstrument:
    master: Master = venue.register.master(actor.firm)
    known = venue.register.known_tickers()
    first = await _first_try(venue, register_view(venue), actor, key)
    if isinstance(first, ListInstrument):
        master = {first.isin: terms_of(first, venue.register.parameters)}.get
        known = set() if first.terms else {first.ticker}
    try:
        return ListInstrument.model_validate(completed(fields, master, known))
    except ValidationError as error:
        raise Refused(faults_in(error)) from None


def assumed(listing: ListInstrument) -> list[str]:
    """The master has no liquidity band, and the band sets the ticks."""
    terms = listing.xtend_terms
    if terms is None or "band" in terms.model_fields_set:
        return []
    return [f"terms.band was not given, so {listing.ticker} has liquidity band {terms.band}"]


async def _first_try(venue: Venue, view: AnyView | None, actor: Actor, key: str) -> Command | None:
    first = view and await first_record(venue, view, actor, key)
    return command_of(first) if first else None

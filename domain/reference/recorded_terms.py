"""What a listing takes from the securities master, and how it is held to it."""

from collections.abc import Container, Iterator, Mapping
from typing import Any

from domain.core.refusals import Fault
from domain.reference.instruments import Instrument
from domain.reference.master import Master, Terms, differences, filled, look_up
from domain.reference.xtend import Parameters
from domain.reference.yields import Debt

OF_DEBT = ("face_value", *Debt.model_fields)


def completed(fields: Mapping[str, Any], master: Master, known: Container[str]) -> dict[str, Any]:
    """The fields have not been checked yet, so any may have another shape.

    A `known` ticker has its Xtend terms already, so the defaults are never put in their place.
    """
    if not (recorded := look_up(fields, master)):
        return dict(fields)
    is_debt = recorded["section"] == "debt"
    # Only the 2011 Code trades debt.
    listing = filled(fields, recorded, "name")
    listing.setdefault("rules", "code-2011" if is_debt else "xtend")
    own, rules = listing.get("terms"), listing["rules"]
    if own is None and rules == "xtend" and (is_debt or str(listing.get("ticker")) in known):
        return listing
    if not isinstance(own, dict | None):
        return listing
    return listing | {"terms": completed_terms(own or {}, recorded, rules) or own}


def completed_terms(stated: Terms, recorded: Terms, rules: object) -> dict[str, Any]:
    terms = filled(stated, recorded, "currency")
    is_debt = recorded.get("section") == "debt"
    if is_debt and rules == "code-2011" and terms.setdefault("kind", "debt") == "debt":
        return filled(terms, recorded, *OF_DEBT)
    return terms


def terms_of(listing: Instrument, parameters: Parameters) -> Terms:
    """By their names in the master."""
    code = listing.code_terms
    terms: dict[str, object] = {"name": listing.name, "section": "equity"}
    if own := listing.terms or parameters.securities.get(listing.ticker):
        terms["currency"] = own.currency
    if code and code.is_debt:
        terms |= {"section": "debt"} | {name: getattr(code, name) for name in OF_DEBT}
    return terms


def master_faults(listing: Instrument, master: Master, parameters: Parameters) -> Iterator[Fault]:
    places = {"name": "name", "section": "terms.kind" if listing.code_terms else "rules"}
    recorded = master(listing.isin) if listing.isin else None
    for fault in differences(recorded, terms_of(listing, parameters)):
        place = places.get(str(fault.field), f"terms.{fault.field}")
        yield fault.model_copy(update={"field": place})

"""The lines of the firms' fee statements. ISO 20022 has no part in these."""

from collections.abc import Iterator

from infrastructure.files.xml import xml_document
from licit.exports.elements import Element
from licit.exports.identities import Identities
from licit.exports.selection import Source
from licit.services.statements import charges_of
from projections.charges import Charge, auction_charges

NAMESPACE = "urn:licit:fees"
COLUMNS = tuple(Charge.model_fields)


def _charges(source: Source) -> Iterator[Charge]:
    chosen = source.selection
    charges: Iterator[Charge]
    if chosen.auction:
        charges = (c for auction, _ in source.finished_auctions() for c in auction_charges(auction))
    else:
        charges = charges_of(source.store, *source.days(), None, chosen.include_imported)
    return (charge for charge in charges if chosen.has(charge.day, charge.firm))


def rows(source: Source, known: Identities) -> Iterator[list[object]]:
    return (list(vars(charge).values()) for charge in _charges(source))


def elements(source: Source, known: Identities) -> Iterator[Element]:
    return map(vars, _charges(source))


def document(source: Source, known: Identities, records: Iterator[Element]) -> Iterator[bytes]:
    return xml_document("Fees", NAMESPACE, {"Charge": records})

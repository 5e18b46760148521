"""The lines of the firms' fee statements. ISO 20022 has no part in these."""

from collections.abc import Iterator

from domain.core.phrases import phrase
from infrastructure.files.xml import xml_document
from licit.exports.elements import Element
from licit.exports.identities import Identities
from licit.exports.selection import Source
from licit.runtime.keys import read_register
from licit.services.register.statements import charges_of
from projections.register.charges import Charge, auction_charges, waiver

NAMESPACE = "urn:licit:fees"
COLUMNS = tuple(Charge.model_fields)


def _charges(source: Source, known: Identities) -> Iterator[Charge]:
    if day := source.first_traded_day():
        known.leaves_out(
            phrase(
                "the fees of market trades, such as those of {day}: this export does not cover "
                "them. Of the market it has only the ratio fines, and those only for a period",
                day=day,
            )
        )
    chosen = source.selection
    if chosen.auction:
        charges = _of_the_auction(source)
    else:
        charges = charges_of(source.store, *source.days(), None, chosen.include_imported)
    return (charge for charge in charges if chosen.has(charge.day, charge.firm))


def _of_the_auction(source: Source) -> Iterator[Charge]:
    register = read_register(source.store)
    for auction, _ in source.finished_auctions():
        yield from auction_charges(auction)
        if auction.form.auction in register.waived_fees:
            yield waiver(register, auction)


def rows(source: Source, known: Identities) -> Iterator[list[object]]:
    return ([value for _, value in charge] for charge in _charges(source, known))


def elements(source: Source, known: Identities) -> Iterator[Element]:
    return map(dict, _charges(source, known))


def document(source: Source, known: Identities, records: Iterator[Element]) -> Iterator[bytes]:
    return xml_document("Fees", NAMESPACE, {"Charge": records})

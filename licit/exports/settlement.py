"""Settlement instructions, as rows and as `sese.023.001.12` messages in one file."""

from collections.abc import Iterator

from domain.core.identifiers import is_lei
from domain.core.phrases import phrase
from domain.core.refusals import Refused
from infrastructure.files.xml import xml_document
from licit.exports.elements import Element
from licit.exports.identities import Identities
from licit.exports.selection import Source
from licit.services.auction.settlement import stored_instructions
from projections.auction import sese023
from projections.auction.settlement import Instruction

NAMESPACE = "urn:licit:settlement"
COLUMNS = (
    *("instruction_id", "trade_id", "auction", "origin", "movement", "account"),
    *("firm", "keler_account", "settles_through", "counterparty", "counterparty_keler_account"),
    *("trade_date", "settlement_date", "isin", "quantity", "face_amount", "net_price"),
    *("currency", "amount", "missing"),
)


def _instructions(source: Source, known: Identities) -> Iterator[Instruction]:
    if day := source.first_traded_day():
        known.leaves_out(
            phrase(
                "the settlement of market trades, such as those of {day}: "
                "this export does not cover the market",
                day=day,
            )
        )
    for auction, ended in source.finished_auctions():
        form = auction.form
        firms = (firm for trade in auction.trades for firm in (trade.dealer, form.submitter))
        if form.switch and any(source.selection.has(ended, firm) for firm in firms):
            known.leaves_out(
                phrase(
                    "the settlement of {name}: this export does not cover a switch, "
                    "which its dealers settle themselves",
                    name=form.auction,
                )
            )
        for instruction in stored_instructions(source.store, auction):
            if source.selection.has(ended, instruction.party.firm):
                for fault in instruction.faults:
                    known.lacks(fault.phrase)
                for party in (instruction.party, instruction.counterparty):
                    if party.lei and not is_lei(party.lei):
                        known.lacks_a_valid_lei(party.firm)
                yield instruction


def rows(source: Source, known: Identities) -> Iterator[list[object]]:
    for each in _instructions(source, known):
        own, other = each.party, each.counterparty
        yield [
            *(each.id, each.trade, each.auction, each.origin, each.movement, each.account),
            *(own.firm, own.keler_account, own.settles_through, other.firm, other.keler_account),
            *(each.trade_date, each.settlement_date, each.isin, each.quantity, each.face_amount),
            *(each.net_price, each.currency, each.amount, known.lately_missing()),
        ]


def elements(source: Source, known: Identities) -> Iterator[Element | None]:
    for instruction in _instructions(source, known):
        try:
            yield sese023.message(instruction)
        except Refused as refusal:
            for fault in refusal.faults:
                known.lacks(fault.phrase)
            yield None


def document(source: Source, known: Identities, records: Iterator[Element]) -> Iterator[bytes]:
    """The schema has one instruction in a document, so these need an element around them."""
    documents = (({"xmlns": sese023.NAMESPACE}, record) for record in records)
    return xml_document("Instructions", NAMESPACE, {"Document": documents})

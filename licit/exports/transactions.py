"""Transactions (RTS 22), as rows and as `auth.016.001.03`: one for each side of a trade."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from domain.core.phrases import phrase
from domain.reference.derivatives import Option
from infrastructure.files.xml import xml_document
from licit.exports.elements import (
    Element,
    fits,
    isins,
    multiplier,
    national_id,
    nominal,
    price,
    quantity,
)
from licit.exports.identities import Behind, Identities, Who
from licit.exports.selection import Source
from licit.services.register.long_codes import named
from projections.core.order_events import Fill, Instrument, OrderEvent, OrderState

NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:auth.016.001.03"
COLUMNS = (
    *("transaction_id", "trade_id", "time", "venue", "order_book", "order_id", "isin", "side"),
    *("firm", "firm_lei", "submitted_by", "capacity", "buyer", "seller"),
    *("decision_by", "execution_by", "quantity", "nominal", "price_notation", "price"),
    *("currency", "net_amount", "missing"),
    *("price_multiplier", "expiry", "option_type", "strike", "complex_trade_id", "spread_price"),
    "reduces_risk",
)
RIGHTS = {"call": "CALL", "put": "PUTO"}
INTERNAL = Who("exception", "INTC")
"""The firm's own account for clients, where orders are aggregated or not yet allocated."""


class Transaction(NamedTuple):
    id: str
    event: OrderEvent
    order: OrderState
    fill: Fill
    instrument: Instrument
    """Priced as it settles, also where it was bid for in yields."""
    behind: Behind
    buyer: Who | None
    seller: Who | None


def among(fills: Iterable[OrderEvent], known: Identities) -> Iterator[Transaction]:
    for event in fills:
        order, fill = event.order, event.fill
        assert order and order.side and fill
        behind = known.behind(order)
        owner = _owner(order, behind, known)
        other = _firm(known.lei(fill.counterparty, event.at))
        buyer, seller = (owner, other) if order.side == "BUYI" else (other, owner)
        if event.instrument.par and fill.amount is None:
            known.lacks(
                phrase(
                    "the net amounts in {name}, whose terms give no accrued interest",
                    name=event.book,
                )
            )
        if fill.in_a_switch:
            known.lacks(
                phrase(
                    "the securities given in exchange in {name}, which are not reported",
                    name=event.book,
                )
            )
        instrument = event.instrument._replace(isin="".join(isins(event, known)), in_yields=False)
        id = f"{fill.code}{order.side[0]}"
        yield Transaction(id, event, order, fill, instrument, behind, buyer, seller)


def _firm(lei: str | None) -> Who | None:
    return Who("lei", lei) if lei else None


def _owner(order: OrderState, behind: Behind, known: Identities) -> Who | None:
    client = behind.client
    if behind.capacity == "DEAL":
        return _firm(behind.lei)
    if client and (person := client.person) and not _is_named(client):
        known.lacks(
            phrase(
                "the names and birth date of {firm}'s {subject}",
                firm=order.party.firm,
                subject=named(person.label),
            )
        )
    return INTERNAL if client and client.kind == "exception" else client


def _is_named(who: Who) -> bool:
    person = who.person
    return person is None or all((person.first_name, person.last_name, person.birth_date))


def rows(source: Source, known: Identities) -> Iterator[list[object]]:
    found = among(source.fills(), known)
    for id, event, order, fill, instrument, behind, buyer, seller in found:
        yield [
            *(id, fill.code, event.at, known.venue_mic(), event.book, order.id),
            instrument.isin or None,
            *(order.side, order.party.firm, behind.lei, known.venue_lei(), behind.capacity),
            *(who and who.id for who in (buyer, seller, behind.decision, behind.execution)),
            *(fill.quantity, nominal(fill.quantity, instrument), instrument.price_notation),
            *(fill.net_price, instrument.currency, fill.amount, known.lately_missing()),
            *(multiplier(instrument), *_series(instrument), fill.complex_trade, fill.spread_price),
            _reduces_risk(order, instrument),
        ]


def _reduces_risk(order: OrderState, instrument: Instrument) -> bool | None:
    mifid = order.party.mifid
    return bool(mifid and mifid.reduces_risk) if instrument.is_commodity_derivative else None


def _series(instrument: Instrument) -> tuple[object, object, object]:
    """XML has no place for these beside an ISIN, by which the regulator looks them up."""
    product = next(iter(instrument.products), None)
    if isinstance(product, Option):
        return product.last_day, RIGHTS[product.right], product.strike
    return product and product.last_day, None, None


def document(source: Source, known: Identities, records: Iterator[Element]) -> Iterator[bytes]:
    return xml_document("Document", NAMESPACE, payload(as_new(records)))


def as_new(records: Iterable[Element]) -> Iterator[Element]:
    return ({"New": record} for record in records)


def payload(reports: Iterable[Element]) -> Element:
    return {"FinInstrmRptgTxRpt/Tx": iter(reports)}


def elements(source: Source, known: Identities) -> Iterator[Element | None]:
    return (element(transaction, known) for transaction in among(source.fills(), known))


def element(transaction: Transaction, known: Identities) -> Element | None:
    behind, deciding = transaction.behind, _decision_makers(transaction)
    required = {
        "ExctgPty": behind.lei,
        "InvstmtPtyInd": True,
        "SubmitgPty": known.venue_lei(),
        "Buyr": _party(transaction.buyer, deciding.get("BUYI")),
        "Sellr": _party(transaction.seller, deciding.get("SELL")),
    }
    record: Element = {
        "TxId": transaction.id,
        **required,
        "OrdrTrnsmssn/TrnsmssnInd": False,
        "Tx": _terms(transaction, known),
        "FinInstrm/Id": transaction.instrument.isin,
        "InvstmtDcsnPrsn": _agent(behind.decision),
        "ExctgPrsn": _agent(behind.execution),
        "AddtlAttrbts": {
            "RskRdcgTx": _reduces_risk(transaction.order, transaction.instrument),
            "SctiesFincgTxInd": False,
        },
    }
    is_whole = all(required.values()) and behind.execution and transaction.instrument.isin
    return record if is_whole else None


def _terms(transaction: Transaction, known: Identities) -> Element:
    fill, instrument = transaction.fill, transaction.instrument
    amount = fill.amount if instrument.par else None
    if amount is not None and (amount < 0 or not fits(amount, 18, 5)):
        known.lacks(
            phrase(
                "the net amount {amount}, which the schema cannot hold", amount=format(amount, "f")
            )
        )
        amount = None
    stated = price(fill.net_price, instrument, known)
    return {
        "TradDt": transaction.event.at,
        "TradgCpcty": transaction.behind.capacity,
        "Qty": quantity(fill.quantity, instrument),
        "Pric": {"Pric": stated} if stated else {"NoPric/Pdg": "PNDG"},
        "NetAmt": amount,
        "TradVn": known.venue_mic(),
        "CtryOfBrnch": known.membership(transaction.order),
        "TradPlcMtchgId": fill.code,
        "CmplxTradCmpntId": fill.complex_trade,
    }


def _decision_makers(transaction: Transaction) -> dict[str | None, str | None]:
    """By side. A firm that decided for a client is that client's decision maker (CON-571)."""
    order, behind = transaction.order, transaction.behind
    for_a_client = behind.capacity != "DEAL" and order.party.mifid and order.party.mifid.decision_by
    return {order.side: behind.lei} if for_a_client else {}


def _party(who: Who | None, decision_maker: str | None) -> Element | None:
    if who is None or not _is_named(who):
        return None
    owner = {"Id": _identity(who), "CtryOfBrnch": who.branch}
    return {"AcctOwnr": owner, "DcsnMakr/LEI": decision_maker}


def _identity(who: Who) -> Element:
    if (person := who.person) is None:
        return {"LEI" if who.kind == "lei" else "Intl": who.id}
    names = {"FrstNm": person.first_name, "Nm": person.last_name, "BirthDt": person.birth_date}
    return {"Prsn": {**names, "Othr": national_id(person)}}


def _agent(who: Who | None) -> Element | None:
    if who is None:
        return None
    if person := who.person:
        return {"Prsn": {"CtryOfBrnch": person.branch, "Othr": national_id(person)}}
    return {"Algo" if who.kind == "algorithm" else "Clnt": who.id}

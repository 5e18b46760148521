"""Order records (RTS 24), as rows and as `auth.113.001.01`."""

from collections.abc import Iterator
from datetime import UTC

from infrastructure.files.xml import xml_document
from licit.exports.elements import (
    Element,
    isins,
    multiplier,
    national_id,
    price,
    quantity,
    shortened,
)
from licit.exports.identities import Identities, Who
from licit.exports.selection import Source
from projections.core.order_events import OrderEvent, OrderState

NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:auth.113.001.01"
COLUMNS = (
    *("time", "venue", "order_book", "sequence", "isin", "phase", "event", "order_id", "received"),
    *("firm", "firm_lei", "capacity", "client", "decision_by", "execution_by"),
    *("liquidity_provision", "side", "order_type", "validity", "restriction", "priority"),
    *("price_notation", "currency", "face_value", "limit_price", "stop_price"),
    *("initial_quantity", "remaining_quantity", "displayed_quantity"),
    *("trade_id", "traded_quantity", "trade_price", "passive_or_aggressive"),
    *("status", "valid_until", "passive_only", "indicative_price", "indicative_volume"),
    *("reason", "missing"),
    *("minimum_acceptable_quantity", "minimum_executable_size", "first_execution_only"),
    *("price_multiplier", "implied", "strategy_link", "self_execution_prevention", "reference"),
)
LIQUIDITY = {True: "AGRE", False: "PASV", None: None}


def rows(source: Source, known: Identities) -> Iterator[list[object]]:
    for event in source.order_events():
        row: dict[str, object] = {
            "time": event.at,
            "venue": known.venue_mic(),
            "order_book": event.book,
            "sequence": event.sequence,
            "isin": " ".join(isins(event, known)) or None,
            "price_multiplier": multiplier(event.instrument),
            "phase": event.phase,
            "indicative_price": event.indicative_price,
            "indicative_volume": event.indicative_volume,
            "reason": event.reason,
        }
        if event.order:
            row |= _order_cells(event, event.order, known)
        if fill := event.fill:
            row |= {
                "trade_id": fill.code or None,
                "strategy_link": fill.link,
                "traded_quantity": fill.quantity,
                "trade_price": fill.price,
                "passive_or_aggressive": LIQUIDITY[fill.aggressive],
            }
        row["missing"] = known.lately_missing()
        yield [row.get(column) for column in COLUMNS]


def _order_cells(event: OrderEvent, order: OrderState, known: Identities) -> dict[str, object]:
    behind = known.behind(order)
    return {
        "event": event.type,
        "order_id": order.id,
        "received": order.received,
        "firm": order.party.firm,
        "firm_lei": behind.lei,
        "capacity": behind.capacity,
        "client": behind.client and behind.client.id,
        "decision_by": behind.decision and behind.decision.id,
        "execution_by": behind.execution and behind.execution.id,
        "liquidity_provision": behind.liquidity_provision,
        "side": order.side,
        "order_type": order.type,
        "validity": order.validity,
        "restriction": order.restriction,
        "priority": order.priority,
        "price_notation": event.instrument.price_notation,
        "currency": event.instrument.currency,
        "face_value": event.instrument.par,
        "limit_price": order.price,
        "stop_price": order.stop_price,
        "initial_quantity": order.quantity,
        "remaining_quantity": order.remaining,
        "displayed_quantity": order.displayed,
        "status": order.status,
        "valid_until": order.valid_until,
        "passive_only": order.passive_only,
        "minimum_acceptable_quantity": order.least,
        "minimum_executable_size": order.first_least,
        "first_execution_only": True if order.first_least else None,
        "implied": order.is_leg or None,
        "self_execution_prevention": order.prevents_self_trades,
        "reference": order.reference,
    }


def document(source: Source, known: Identities, records: Iterator[Element]) -> Iterator[bytes]:
    mic, (first, last) = known.venue_mic(), source.days()
    name = "/".join(filter(None, (mic, source.selection.auction, str(first), str(last))))
    report = {
        "RptHdr": {"RptgNtty/MktIdCd": mic, "RptgPrd/FrToDt": {"FrDt": first, "ToDt": last}},
        "OrdrRpt/New": {"RptId": name, "Ordr": records},
    }
    return xml_document("Document", NAMESPACE, {"OrdrBookRpt": report})


def elements(source: Source, known: Identities) -> Iterator[Element | None]:
    for event in source.order_events():
        order, named = event.order, isins(event, known)
        if not named:
            yield None
            continue
        identification: Element = {
            "OrdrBookId": event.book,
            "SeqNb": event.sequence,
            "Prty/TmStmp": order and order.priority,
            "TmStmp": event.at,
            "TradVn": known.venue_mic(),
            "FinInstrm": {"StrtgyInstrms" if event.instrument.is_spread else "Id": named},
        }
        if order is None:
            yield {"OrdrIdData": identification, "AuctnData": _phase_data(event, known)}
            continue
        identification |= {
            "OrdrId": shortened(order.id, 50),
            "DtOfRct": order.received.astimezone(UTC).date(),
            "VldtyPrd/VldtyPrdCd": order.validity,
            "OrdrRstrctn": [{"OrdrRstrctnCd": code} for code in (order.restriction or "").split()],
            "VldtyDtTm": order.valid_until,
            "EvtTp/Cd": event.type,
        }
        yield {"OrdrIdData": identification, "OrdrData": _order_data(event, order, known)}


def _phase_data(event: OrderEvent, known: Identities) -> Element:
    return {
        "TradgPhs": event.phase,
        "IndctvAuctnPric": price(event.indicative_price, event.instrument, known),
        "IndctvAuctnVol": quantity(event.indicative_volume, event.instrument),
    }


def _order_data(event: OrderEvent, order: OrderState, known: Identities) -> Element:
    behind, instrument, fill = known.behind(order), event.instrument, event.fill
    return {
        "SubmitgNtty": behind.lei,
        "DrctElctrncAccs": False,
        "ClntId": _who(behind.client, exception="XcptnId"),
        "InvstmtDcsnPrsn": _who(behind.decision),
        "ExctgPrsn": _who(behind.execution),
        "TradgCpcty": behind.capacity,
        "LqdtyPrvsnActvty": behind.liquidity_provision,
        "OrdrClssfctn": {
            "OrdrTp": order.type,
            "OrdrTpClssfctn": order.type and ("STOP" if order.has_stop else "LMTO"),
        },
        "OrdrPrics": {
            "LmtPric": price(order.price, instrument, known),
            "StopPric": price(order.stop_price, instrument, known),
        },
        "InstrData": {
            "BuySellInd": order.side,
            "OrdrVldtySts": order.status,
            "OrdrSts": ["FIRM", "IMPL"] if order.is_leg else "FIRM",
            "InitlQty": quantity(order.quantity, instrument),
            "RmngQty": quantity(order.remaining, instrument),
            "DispdQty": quantity(order.displayed, instrument),
            "MinAccptblQty": quantity(order.least, instrument),
            "MinExctbl": {
                "Sz": quantity(order.first_least, instrument),
                "FrstExctnOnly": True if order.first_least else None,
            },
            "PssvOnlyInd": order.passive_only,
            "SlfExctnPrvntn": order.prevents_self_trades,
        },
        "TxData": fill
        and {
            "TxPric/Pric": price(fill.price, instrument, known),
            "TraddQty": quantity(fill.quantity, instrument),
            "PssvOrAggrssvInd": LIQUIDITY[fill.aggressive],
            "StrtgyLkdOrdrId": fill.link,
            "TxId": fill.code or None,
        },
    }


def _who(who: Who | None, exception: str = "Clnt") -> Element | None:
    if who is None:
        return None
    if who.person:
        return {"Prsn": national_id(who.person)}
    return {{"lei": "LEI", "algorithm": "Algo"}.get(who.kind, exception): who.id}

"""Licit's own table of FIX messages and fields, and its form as a QuickFIX dictionary."""

import re
from collections.abc import Iterator
from string import ascii_letters, ascii_uppercase, digits
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from infrastructure.fix.dictionary import Dictionary, Field, Kind, Layout, Part
from infrastructure.fix.outbox import OF_THE_SESSION
from licit.fix.fields import FIELDS

LAST_STANDARD_TAG = 956
STANDARD_TYPES = {
    *digits,
    *set(ascii_letters) - set("IOU"),
    *(f"A{letter}" for letter in ascii_uppercase),
    *(f"B{letter}" for letter in "ABCDEFGH"),
}

# A star marks what is required, and brackets hold a repeating group's fields.
HEADER = """BeginString* BodyLength* MsgType* SenderCompID* TargetCompID* OnBehalfOfCompID
    DeliverToCompID MsgSeqNum* SenderSubID SenderLocationID TargetSubID TargetLocationID
    OnBehalfOfSubID OnBehalfOfLocationID DeliverToSubID DeliverToLocationID PossDupFlag PossResend
    SendingTime* OrigSendingTime LastMsgSeqNumProcessed"""
_SECURITY = "SecurityID SecurityIDSource SecuritySubType"
_PARTIES = "NoPartyIDs[PartyID PartyIDSource PartyRole PartyRoleQualifier]"
_ATTRIBUTES = "NoOrderAttributes[OrderAttributeType OrderAttributeValue]"
_MIFID = f"{_PARTIES} OrderCapacity {_ATTRIBUTES}"
_TERMS = f"""Account {_SECURITY} Currency PriceType Price StopPx MaxFloor MinQty ExecInst
    PegOffsetValue PegOffsetType TimeInForce ExpireDate PositionEffect OneCancelsOther
    AtClosingPrice InExchange SelfTradePrevention ForThePhase MakersQuote CancelOnLogout {_MIFID}"""
_ORDER = f"""ClOrdID* Symbol* Side* OrderQty* OrdType* TransactTime* {_TERMS} HandlInst Confirmed
    NoTradingSessions[TradingSessionID TradingSessionSubID] Text"""
_OUTCOME = "Text RefusalCodes Receipts"
_ENTRY = """MDEntryPx MDEntrySize MDEntryDate MDEntryTime OpenCloseSettlFlag
    MDEntryBuyer MDEntrySeller NumberOfOrders Text"""
MESSAGES = {
    "0 Heartbeat": "TestReqID",
    "1 TestRequest": "TestReqID*",
    "2 ResendRequest": "BeginSeqNo* EndSeqNo*",
    "3 Reject": "RefSeqNum* RefTagID RefMsgType SessionRejectReason Text",
    "4 SequenceReset": "GapFillFlag NewSeqNo*",
    "5 Logout": "Text",
    "A Logon": "EncryptMethod* HeartBtInt* ResetSeqNumFlag Username Password CancelOnDisconnect",
    "j BusinessMessageReject": """RefSeqNum RefMsgType* BusinessRejectRefID BusinessRejectReason*
        Text RefusalCodes""",
    "D NewOrderSingle": _ORDER,
    "G OrderCancelReplaceRequest": f"OrderID OrigClOrdID {_ORDER}",
    "F OrderCancelRequest": f"""OrderID OrigClOrdID ClOrdID* Account Symbol* {_SECURITY} Side*
        OrderQty TransactTime Text""",
    "H OrderStatusRequest": f"OrderID ClOrdID OrdStatusReqID Account Symbol* {_SECURITY} Side*",
    "AF OrderMassStatusRequest": f"MassStatusReqID* MassStatusReqType* Symbol {_SECURITY}",
    "q OrderMassCancelRequest": f"""ClOrdID* MassCancelRequestType* Symbol {_SECURITY} TransactTime
        Text""",
    "8 ExecutionReport": f"""OrderID* SecondaryClOrdID SecondaryExecID ClOrdID OrigClOrdID
        OrdStatusReqID MassStatusReqID TotNumReports LastRptRequested ExecID* ExecType* OrdStatus*
        WorkingIndicator OrdRejReason ExecRestatementReason Symbol* Side* OrderQty OrdType {_TERMS}
        TradingSessionID TradingSessionSubID Yield LastQty LastPx LastParPx LastLiquidityInd
        SettlDate MultiLegReportingType SpreadPrice SpreadLink LeavesQty* CumQty* AvgPx*
        TransactTime CopyMsgIndicator {_OUTCOME}""",
    "9 OrderCancelReject": f"""OrderID* ClOrdID* OrigClOrdID* OrdStatus* CxlRejResponseTo*
        CxlRejReason {_OUTCOME}""",
    "r OrderMassCancelReport": f"""ClOrdID OrderID* MassCancelRequestType* MassCancelResponse*
        MassCancelRejectReason TotalAffectedOrders Symbol {_OUTCOME}""",
    "S Quote": f"""QuoteID* Symbol* {_SECURITY} Currency Account BidPx OfferPx BidSize OfferSize
        TransactTime {_MIFID} Confirmed SelfTradePrevention Text""",
    "Z QuoteCancel": f"QuoteID* QuoteCancelType* NoQuoteEntries[Symbol {_SECURITY}]",
    "AI QuoteStatusReport": f"QuoteID* Symbol* QuoteStatus {_OUTCOME}",
    "AD TradeCaptureReportRequest": f"""TradeRequestID* TradeRequestType* SubscriptionRequestType
        Symbol {_SECURITY} NoDates[TradeDate]""",
    "AQ TradeCaptureReportRequestAck": """TradeRequestID* TradeRequestType* SubscriptionRequestType
        TotNumTradeReports TradeRequestResult* TradeRequestStatus* Symbol* Text RefusalCodes""",
    "AE TradeCaptureReport": f"""TradeReportID* TradeReportTransType TradeReportType TradeRequestID
        TrdType LastRptRequested TradeReportRefID SecondaryTradeReportID TradeLinkID TrdMatchID
        PreviouslyReported PriceType Symbol* {_SECURITY} LastQty LastPx LastParPx TradeDate
        MultiLegReportingType TransactTime SettlDate
        NoSides[Side OrderID ClOrdID SecondaryClOrdID {_PARTIES} Account OrderCapacity
            PositionEffect Text {_ATTRIBUTES}]
        {_ATTRIBUTES} Confirmed DealMinutes DealSettlementDays DealTrader DealLapses""",
    "AR TradeCaptureReportAck": f"""TradeReportID* TradeReportType ExecType* TrdRptStatus
        TradeReportRejectReason SecondaryTradeReportID Symbol* {_OUTCOME}""",
    "V MarketDataRequest": f"""MDReqID* SubscriptionRequestType* MarketDepth MDUpdateType
        AggregatedBook NoMDEntryTypes[MDEntryType] NoRelatedSym[Symbol {_SECURITY}]""",
    "W MarketDataSnapshotFullRefresh": f"MDReqID Symbol* NoMDEntries*[MDEntryType* {_ENTRY}]",
    "X MarketDataIncrementalRefresh": f"""MDReqID
        NoMDEntries*[MDUpdateAction* MDEntryType MDEntryID Symbol {_ENTRY}]""",
    "Y MarketDataRequestReject": "MDReqID* MDReqRejReason Text RefusalCodes",
    "f SecurityStatus": """SecurityStatusReqID Symbol* SecuritySubType TradingSessionSubID
        SecurityTradingStatus""",
    "x SecurityListRequest": f"""SecurityReqID* SecurityListRequestType* Symbol {_SECURITY}
        SubscriptionRequestType""",
    "y SecurityList": """SecurityReqID* SecurityResponseID* SecurityRequestResult* TotNoRelatedSym
        LastFragment NoRelatedSym[Symbol SecurityID SecurityIDSource SecurityType SecuritySubType
            MaturityDate PutOrCall StrikePrice ContractMultiplier SecurityDesc Currency
            NoLegs[LegSymbol LegSide]]""",
}
_BY_NAME = {field.name: field for field in FIELDS}


def _layout(text: str) -> Layout:
    return _parts(re.finditer(r"(\w+)(\*?)(\[?)|\]", text))


def _parts(words: Iterator[re.Match[str]]) -> Layout:
    parts = {}
    while (word := next(words, None)) and word[1]:
        field = _BY_NAME[word[1]]
        parts[field.tag] = Part(field, bool(word[2]), _parts(words) if word[3] else None)
    return parts


def _kind(title: str, parts: str) -> Kind:
    type, name = title.split()
    return Kind(type, name, _layout(parts))


DICTIONARY = Dictionary(
    FIELDS,
    _layout(HEADER),
    (_kind(*message) for message in MESSAGES.items()),
    range(1, LAST_STANDARD_TAG + 1),
    STANDARD_TYPES,
)


def for_quickfix() -> str:
    root = Element("fix", type="FIX", major="4", minor="4", servicepack="0")
    _add(SubElement(root, "header"), DICTIONARY.header)
    messages = SubElement(root, "messages")
    for type, name, layout in DICTIONARY.kinds.values():
        category = "admin" if type in OF_THE_SESSION else "app"
        _add(SubElement(messages, "message", name=name, msgtype=type, msgcat=category), layout)
    _add(SubElement(root, "trailer"), _layout("CheckSum*"))
    SubElement(root, "components")
    fields = SubElement(root, "fields")
    for field in sorted(FIELDS):
        _describe(fields, field)
    indent(root)
    return tostring(root, "unicode")


def _add(parent: Element, layout: Layout) -> None:
    for field, is_required, members in layout.values():
        required = "Y" if is_required else "N"
        added = SubElement(
            parent, "group" if members else "field", name=field.name, required=required
        )
        _add(added, members or {})


def _describe(parent: Element, field: Field) -> None:
    added = SubElement(parent, "field", number=str(field.tag), name=field.name, type=field.type)
    for value in sorted(field.values):
        SubElement(added, "value", enum=value, description=value)

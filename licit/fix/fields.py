"""The fields that Licit reads or writes, with their tags and types."""

from infrastructure.fix.dictionary import Field

OF_FIX_44 = {
    "BOOLEAN": """43=PossDupFlag 97=PossResend 123=GapFillFlag 141=ResetSeqNumFlag
        266=AggregatedBook 570=PreviouslyReported 636=WorkingIndicator 797=CopyMsgIndicator
        893=LastFragment 912=LastRptRequested""",
    "CHAR": """21=HandlInst 39=OrdStatus 40=OrdType 54=Side 59=TimeInForce 77=PositionEffect
        150=ExecType 263=SubscriptionRequestType 269=MDEntryType 279=MDUpdateAction
        281=MDReqRejReason 434=CxlRejResponseTo 442=MultiLegReportingType 447=PartyIDSource
        528=OrderCapacity 530=MassCancelRequestType 531=MassCancelResponse 624=LegSide""",
    "CURRENCY": "15=Currency",
    "FLOAT": "211=PegOffsetValue 231=ContractMultiplier",
    "INT": """98=EncryptMethod 102=CxlRejReason 103=OrdRejReason 108=HeartBtInt 201=PutOrCall
        264=MarketDepth 265=MDUpdateType 297=QuoteStatus 298=QuoteCancelType
        326=SecurityTradingStatus 346=NumberOfOrders 371=RefTagID 373=SessionRejectReason
        378=ExecRestatementReason 380=BusinessRejectReason 393=TotNoRelatedSym 423=PriceType
        452=PartyRole 487=TradeReportTransType 533=TotalAffectedOrders 559=SecurityListRequestType
        560=SecurityRequestResult 569=TradeRequestType 585=MassStatusReqType 748=TotNumTradeReports
        749=TradeRequestResult 750=TradeRequestStatus 751=TradeReportRejectReason 828=TrdType
        836=PegOffsetType 851=LastLiquidityInd 856=TradeReportType 911=TotNumReports
        939=TrdRptStatus""",
    "LENGTH": "9=BodyLength",
    "LOCALMKTDATE": "64=SettlDate 75=TradeDate 432=ExpireDate 541=MaturityDate",
    "MULTIPLEVALUESTRING": "18=ExecInst 286=OpenCloseSettlFlag",
    "NUMINGROUP": """146=NoRelatedSym 267=NoMDEntryTypes 268=NoMDEntries 295=NoQuoteEntries
        386=NoTradingSessions 453=NoPartyIDs 552=NoSides 555=NoLegs 580=NoDates""",
    "PERCENTAGE": "236=Yield",
    "PRICE": """6=AvgPx 31=LastPx 44=Price 99=StopPx 132=BidPx 133=OfferPx 202=StrikePrice
        270=MDEntryPx 669=LastParPx""",
    "QTY": """14=CumQty 32=LastQty 38=OrderQty 110=MinQty 111=MaxFloor 134=BidSize 135=OfferSize
        151=LeavesQty 271=MDEntrySize""",
    "SEQNUM": """7=BeginSeqNo 16=EndSeqNo 34=MsgSeqNum 36=NewSeqNo 45=RefSeqNum
        369=LastMsgSeqNumProcessed""",
    "STRING": """1=Account 8=BeginString 10=CheckSum 11=ClOrdID 17=ExecID 22=SecurityIDSource
        35=MsgType 37=OrderID 41=OrigClOrdID 48=SecurityID 49=SenderCompID 50=SenderSubID 55=Symbol
        56=TargetCompID 57=TargetSubID 58=Text 107=SecurityDesc 112=TestReqID 115=OnBehalfOfCompID
        116=OnBehalfOfSubID 117=QuoteID 128=DeliverToCompID 129=DeliverToSubID 142=SenderLocationID
        143=TargetLocationID 144=OnBehalfOfLocationID 145=DeliverToLocationID 167=SecurityType
        262=MDReqID 278=MDEntryID 288=MDEntryBuyer 289=MDEntrySeller 320=SecurityReqID
        322=SecurityResponseID 324=SecurityStatusReqID 336=TradingSessionID 372=RefMsgType
        379=BusinessRejectRefID 448=PartyID 526=SecondaryClOrdID 527=SecondaryExecID
        532=MassCancelRejectReason 553=Username 554=Password 568=TradeRequestID 571=TradeReportID
        572=TradeReportRefID 584=MassStatusReqID 600=LegSymbol 625=TradingSessionSubID
        762=SecuritySubType 790=OrdStatusReqID 818=SecondaryTradeReportID 820=TradeLinkID
        880=TrdMatchID""",
    "UTCDATEONLY": "272=MDEntryDate",
    "UTCTIMEONLY": "273=MDEntryTime",
    "UTCTIMESTAMP": "52=SendingTime 60=TransactTime 122=OrigSendingTime",
}
OF_LATER_VERSIONS = {
    "INT": "2376=PartyRoleQualifier 2594=OrderAttributeType",
    "NUMINGROUP": "2593=NoOrderAttributes",
    "STRING": "2595=OrderAttributeValue",
}
OF_LICIT = {
    "BOOLEAN": """20003=CancelOnDisconnect 20004=OneCancelsOther 20005=AtClosingPrice
        20006=Confirmed 20009=ForThePhase 20010=MakersQuote 20011=CancelOnLogout""",
    "CHAR": "20008=SelfTradePrevention",
    "INT": "20014=DealMinutes 20015=DealSettlementDays",
    "PRICE": "20012=SpreadPrice",
    "STRING": """20001=RefusalCodes 20002=Receipts 20007=InExchange 20013=SpreadLink
        20016=DealTrader""",
    "UTCTIMESTAMP": "20017=DealLapses",
}
VALUES = {
    "HandlInst": "123",
    "MassCancelRequestType": "1234567",
    "OrdType": "12346789DEGIJKLMP",
    "SelfTradePrevention": "012",
    "Side": "123456789ABCDEFG",
    "SubscriptionRequestType": "012",
    "TimeInForce": "01234567",
    "TradeRequestType": "01234",
}
"""All that FIX allows. Any other is malformed, and one that Licit cannot honour is refused."""

FIELDS = [
    Field(int(tag), name, type, frozenset(VALUES.get(name, "")))
    for source in (OF_FIX_44, OF_LATER_VERSIONS, OF_LICIT)
    for type, fields in source.items()
    for tag, name in (field.split("=") for field in fields.split())
]

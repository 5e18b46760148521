"""One side of a trade as a TradeCaptureReport. It names nothing of the other."""

from datetime import datetime

from domain.core.time import day_of
from infrastructure.fix.dictionary import Fields, Message
from infrastructure.fix.values import spelt
from licit.fix.reporter import Reporter
from licit.fix.tracked import Tracked

REGULAR, NEGOTIATED = 0, 1
"""TrdType."""


def captured(reporter: Reporter, order: Tracked, report: str, fill: Fields, at: datetime) -> None:
    """`report` is the fill's ExecID. A deal has no ExecutionReport, so its sessions get this."""
    terms, mifid = order.terms, order.mifid
    side = {
        "Side": fill.get("Side", terms["Side"]),
        "OrderID": order.id,
        "ClOrdID": order.name_in(""),
        "SecondaryClOrdID": order.reference,
        "NoPartyIDs": mifid.get("NoPartyIDs"),
        "Account": terms.get("Account"),
        "OrderCapacity": mifid.get("OrderCapacity"),
        "PositionEffect": terms.get("PositionEffect"),
        "NoOrderAttributes": mifid.get("NoOrderAttributes"),
    }
    fields = {
        "TradeReportID": report,
        "TrdType": NEGOTIATED if order.is_deal else REGULAR,
        "TrdMatchID": fill["SecondaryExecID"],
        "TradeLinkID": fill.get("SpreadLink"),
        "PreviouslyReported": not order.is_deal,
        "PriceType": terms.get("PriceType") if fill.get("LastParPx") else None,
        "Symbol": fill.get("Symbol", order.symbol),
        **{name: fill.get(name) for name in ("LastQty", "LastPx", "LastParPx", "SettlDate")},
        "MultiLegReportingType": fill.get("MultiLegReportingType"),
        "TradeDate": spelt(day_of(at)),
        "TransactTime": at,
        "NoSides": [side],
    }
    told = reporter.capture(order, fields)
    for outbox in reporter.concerned(order) if order.is_deal else ():
        if outbox not in told:
            outbox.report(reporter.post.body(Message("AE", fields)))

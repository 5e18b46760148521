"""What each event of a market day is reported as."""

from decimal import Decimal

from domain.core.messages import Event
from domain.core.record import Record
from domain.core.streams import meant_for, without_its_date
from domain.market import events
from domain.market.day import Trade
from domain.market.deals import ConfirmDeal, ProposeDeal
from domain.market.derivatives.events import OrderActivated, ProductTraded
from domain.market.orders import CancelOrder
from domain.market.quotes import QuoteWithdrawn
from domain.market.removals import OrdersCancelled
from domain.market.terms import Side, Terms
from infrastructure.fix.dictionary import Fields
from infrastructure.fix.values import spelt
from licit.fix import tracked
from licit.fix.capture import captured
from licit.fix.mifid import written_mifid
from licit.fix.refusals import Trouble
from licit.fix.reporter import Fold, Reporter
from licit.fix.tags import key_of
from licit.fix.terms import SIDES, as_text, written_order
from licit.fix.tracked import Tracked

CARRIED, REPRICED, TRIMMED, DISCONNECTED, BY_THE_EXCHANGE, TRIGGERED = 1, 3, 5, 7, 8, 99
"""ExecRestatementReason."""
ADDED, REMOVED = 1, 2
"""LastLiquidityInd."""
A_LEG = "2"


def ticker_of(record: Record) -> str:
    return without_its_date(meant_for(record.stream)).partition("/")[2]


def new_order(record: Record, id: str, firm: str, terms: Terms) -> Tracked:
    order = Tracked(id, firm, terms.product or ticker_of(record), terms.quantity, {}, {})
    _restate(order, terms, terms.stop)
    return order


def _restate(order: Tracked, terms: Terms, stop: Decimal | None, *, quote: bool = False) -> None:
    waits = {name: order.terms[name] for name in order.terms.keys() & {"WorkingIndicator"}}
    order.quantity, order.terms = terms.quantity, written_order(terms, stop) | waits
    order.mifid, order.in_prices = written_mifid(terms.mifid, is_quote=quote or terms.quote), {}
    order.reference = terms.reference
    if terms.yield_percent is not None:
        in_prices = {"PriceType": 1, "Price": terms.price, "Yield": terms.yield_percent}
        order.in_prices = as_text(in_prices)


def _order(reporter: Reporter, event: events.OrderEvent) -> Tracked:
    return reporter.open[event.dealer][event.id]


def _entered(reporter: Reporter, event: events.OrderEntered, record: Record) -> None:
    terms = event.terms
    order = Tracked(event.id, event.dealer, terms.product or ticker_of(record), 0, {}, {})
    _restate(order, terms, event.stop, quote=event.quote)
    if event.stop is not None and not terms.one_cancels_other:
        order.terms["WorkingIndicator"] = "N"
    reporter.report(reporter.enter(order), tracked.NEW, record)


def _amended(reporter: Reporter, event: events.OrderAmended, record: Record) -> None:
    order = _order(reporter, event)
    _restate(order, event.terms, event.terms.stop if event.stop is None else event.stop)
    reporter.report(order, tracked.AMENDED, record, OrigClOrdID=reporter.rename(order))


def _removed(reporter: Reporter, event: events.OrderRemoved, record: Record) -> None:
    order, why, more = _order(reporter, event), event.why, Fields()
    if why == "cancelled" and reporter.command == CancelOrder.TYPE:
        more["OrigClOrdID"] = reporter.rename(order)
    elif why not in ("cancelled", "expired", "ioc", "fok"):
        more["ExecRestatementReason"] = DISCONNECTED if why == "disconnected" else BY_THE_EXCHANGE
        more["Text"] = f"{why}: {event.reason}" if event.reason else why
    order.ending = tracked.EXPIRED if why == "expired" else tracked.CANCELLED
    reporter.report(order, order.ending, record, **more)


def _refused(reporter: Reporter, event: events.OrderRefused, record: Record) -> None:
    """Only an entry's. The others are answered by whoever has the request."""
    is_deal = record.cause and record.cause["type"] in (ProposeDeal.TYPE, ConfirmDeal.TYPE)
    if event.action == "enter" and event.dealer and event.terms and not is_deal:
        order = new_order(record, event.id, event.dealer, event.terms)
        report_refusal(reporter, order, Trouble.of_faults(event.faults), record)


def report_refusal(reporter: Reporter, order: Tracked, why: Trouble, record: Record) -> None:
    order.ending, more = tracked.REFUSED, why.fields() | {"OrdRejReason": why.reasons[0]}
    reporter.report(reporter.enter(order), tracked.REFUSED, record, **more)


def _carried(reporter: Reporter, event: events.OrderCarried, record: Record) -> None:
    order = _order(reporter, event)
    if event.carried.ticket.terms.product:
        order.terms["WorkingIndicator"] = "N"
    reporter.report(order, tracked.RESTATED, record, ExecRestatementReason=CARRIED)


def _stop_moved(reporter: Reporter, event: events.StopMoved, record: Record) -> None:
    order = _order(reporter, event)
    order.terms["StopPx"] = spelt(event.stop)
    reporter.report(order, tracked.RESTATED, record, ExecRestatementReason=REPRICED)


def _triggered(reporter: Reporter, event: events.OrderEvent, record: Record) -> None:
    order = _order(reporter, event)
    order.terms["WorkingIndicator"] = "Y"
    reporter.report(order, tracked.RESTATED, record, ExecRestatementReason=TRIGGERED)


def _traded(reporter: Reporter, event: events.TradeMade, record: Record) -> None:
    trade = event.trade
    sides: tuple[tuple[Side, str, str], ...] = (
        ("buy", trade.buyer, trade.buy),
        ("sell", trade.seller, trade.sell),
    )
    for side, firm, id in sides:
        order = reporter.find(firm, id)
        assert order
        if order.is_deal:
            order.fill(trade.quantity, trade.price)
            fill, report = _fill(trade), order.next_report()
            reporter.keep(order)
        else:
            fill = _fill(trade) | _count_in(order, trade, side)
            report = reporter.report(order, tracked.TRADED, record, **fill)
        captured(reporter, order, report, fill, trade.at)


def _fill(trade: Trade) -> Fields:
    return {"LastQty": trade.quantity, "LastPx": trade.price, "SecondaryExecID": trade.id}


def _count_in(order: Tracked, trade: Trade, side: Side) -> Fields:
    """A spread order's totals count each fill once, at the spread's price. Each leg is reported."""
    more, leg = Fields(), trade.leg
    if trade.aggressor or trade.kind == "generated":
        more["LastLiquidityInd"] = REMOVED if trade.aggressor == side else ADDED
    if not (leg and order.id in leg.orders):
        order.fill(trade.quantity, trade.price)
        return more
    if leg.is_near:
        order.fill(trade.quantity, leg.price)
    return more | {
        "Symbol": trade.product,
        "Side": key_of(SIDES, side),
        "MultiLegReportingType": A_LEG,
        "SpreadPrice": leg.price,
        "SpreadLink": leg.link,
    }


MARKET_FOLDS: dict[type[Event], Fold] = {
    # These two only tell who has asked for the removals that follow.
    **dict.fromkeys((OrdersCancelled, QuoteWithdrawn), lambda *_: None),
    events.OrderEntered: _entered,
    events.OrderAmended: _amended,
    events.OrderRemoved: _removed,
    events.OrderRefused: _refused,
    events.OrderCarried: _carried,
    events.StopMoved: _stop_moved,
    events.StopTriggered: _triggered,
    OrderActivated: _triggered,
    events.TradeMade: _traded,
    ProductTraded: _traded,
}

"""OrderStatusRequest and OrderMassStatusRequest, and the order that a request names."""

from collections.abc import Sequence
from functools import partial

from infrastructure.fix.answers import Answer
from infrastructure.fix.dictionary import Fields, Message
from infrastructure.fix.journal import Work
from infrastructure.fix.outbox import PAGE, Outbox
from infrastructure.fix.session import saying
from licit.fix import tracked
from licit.fix.refusals import Trouble
from licit.fix.reporter import is_drop_copy
from licit.fix.request import Desk, Handler, Request, refuse_plainly
from licit.fix.symbols import Place
from licit.fix.tracked import Tracked
from licit.services.retries import first_record

NO_ORDER, NO_SYMBOL, NO_SIDE = "NONE", "[N/A]", "7"
UNKNOWN_ORDER = 5
"""OrdRejReason."""
NO_SUCH_ORDER = Trouble(("unknown-order",), "your firm has no such order")


def open_order(desk: Desk, name: str, side: str = "1") -> str | None:
    """The one with that latest ClOrdID. A quote's two share theirs, so the side goes first."""
    named = desk.reporter.named
    found = (named.get((desk.firm, desk.comp_id, name, each)) for each in (side, "1", "2"))
    return next(filter(None, found), None)


async def order_of_the_day(desk: Desk, place: Place, name: str) -> str | None:
    """The one that a request with that ClOrdID was about."""
    first = await first_record(desk.venue, place.view, desk.actor, desk.key(name))
    return getattr(first.event, "id", None) if first else None


def no_order(request: Request, id: str, type: str, more: Fields) -> Work:
    """An ExecutionReport with nothing behind it."""
    body = request.body
    fields = {
        "OrderID": NO_ORDER,
        "ClOrdID": body.get("ClOrdID"),
        "ExecID": id,
        "ExecType": type,
        "OrdStatus": tracked.REFUSED,
        "Symbol": body.get("Symbol", NO_SYMBOL),
        "Side": body.get("Side", NO_SIDE),
        **{name: body.get(name) for name in ("Account", "OrderQty", "OrdType", "Price")},
        **dict.fromkeys(("CumQty", "LeavesQty", "AvgPx"), 0),
        "TransactTime": request.desk.venue.clock.now(),
    }
    return saying("8", **fields | more)


def send_status(desk: Desk, order: Tracked, outbox: Outbox, **more: object) -> None:
    fields: Fields = {"ClOrdID": order.name_in(desk.comp_id)}
    fields |= order.report("0", tracked.STATUS, desk.venue.clock.now())
    fields |= order.mifid if is_drop_copy(outbox.row.name) else {}
    outbox.send(Message("8", fields | more))


async def _status(request: Request) -> Answer:
    desk, tags, name = request.desk, request.tags, request.name
    place, id = await request.place(), tags.text("OrderID")
    side = tags.needed("Side")
    tags.skip("OrdStatusReqID", "Account")
    tags.require_all_taken()
    await desk.catch_up()
    id = id or open_order(desk, name, side) or await order_of_the_day(desk, place, name)

    def answer(outbox: Outbox) -> None:
        order = desk.reporter.find(desk.firm, id)
        if order is None or order.is_deal or order.symbol != place.symbol:
            _unknown(request, NO_SUCH_ORDER)(outbox)
        else:
            send_status(desk, order, outbox, OrdStatusReqID=request.body.get("OrdStatusReqID"))

    return answer


def _unknown(request: Request, why: Trouble) -> Work:
    reason = UNKNOWN_ORDER if why is NO_SUCH_ORDER else why.reasons[0]
    more = {"OrdStatusReqID": request.body.get("OrdStatusReqID"), "OrdRejReason": reason}
    return no_order(request, "0", tracked.STATUS, more | why.fields())


async def _mass_status(request: Request) -> Answer:
    desk, tags = request.desk, request.tags
    is_for_one = tags.choice("MassStatusReqType", {"1": True, "7": False})
    symbol = (await request.place()).symbol if is_for_one else None
    tags.require_all_taken()

    def standing(_: Outbox) -> list[Tracked]:
        orders = desk.reporter.open[desk.firm].values()
        return [order for order in orders if symbol in (None, order.symbol) and not order.is_deal]

    orders = await desk.session.answers.after_all(standing)
    marks = {"MassStatusReqID": request.name, "TotNumReports": len(orders)}

    def send(page: Sequence[Tracked], outbox: Outbox) -> None:
        for order in page:
            send_status(desk, order, outbox, **marks, LastRptRequested=order is orders[-1] or None)

    for start in range(0, len(orders), PAGE):
        if desk.session.connection.is_open:
            await desk.session.page(partial(send, orders[start : start + PAGE]))
    none = {"Symbol": NO_SYMBOL, "LastRptRequested": True}
    return None if orders else no_order(request, "0", tracked.STATUS, none | marks)


STATUS_HANDLERS = {
    "H": Handler(_status, _unknown, "ClOrdID"),
    "AF": Handler(_mass_status, refuse_plainly, "MassStatusReqID"),
}

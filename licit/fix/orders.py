"""Entering, amending and cancelling an order or a counteroffer. The reporter answers a success."""

from domain.auction.bidding import AmendCounteroffer, CancelCounteroffer, EnterCounteroffer
from domain.core.messages import Command
from domain.core.record import Record
from domain.core.refusals import Rule
from domain.market.orders import AmendMarketOrder, CancelOrder, EnterOrder
from infrastructure.fix.answers import Answer
from infrastructure.fix.journal import Work
from infrastructure.fix.outbox import Outbox
from licit.fix import tracked
from licit.fix.amending import amendment, asks_for
from licit.fix.refusals import Trouble, as_field
from licit.fix.request import Handler, Request
from licit.fix.status import NO_ORDER, no_order, open_order, order_of_the_day, send_status
from licit.fix.symbols import Place
from licit.fix.tags import cannot_honour
from licit.fix.terms import dealers_side, read_counteroffer, read_order, read_side
from licit.services.boundary import KeyReused, Recalled, random_id
from licit.services.retries import command_of, first_record
from projections.auction.view import AuctionView

TOO_LATE = 0
"""CxlRejReason."""
UNKNOWN = "unknown-order", "unknown-counteroffer"


def _entry(request: Request, place: Place) -> EnterOrder | EnterCounteroffer:
    named = {"reference": request.name if request.message.type == "D" else None}
    if isinstance(place.view, AuctionView):
        terms = read_counteroffer(request.tags, place.view.auction.form)
        return EnterCounteroffer.model_validate(terms | named)
    return EnterOrder.model_validate(read_order(request.tags) | named | {"product": place.product})


async def _enter(request: Request) -> Answer:
    place = await request.place()
    command = _entry(request, place)
    _require_a_free_name(request)
    return _giving(request, place, command)


def _require_a_free_name(request: Request) -> None:
    """An open order's ClOrdID stays taken, also on later days and under another symbol."""
    if not request.is_flagged and (taken := open_order(request.desk, request.name)):
        request.order = request.order or taken
        raise KeyReused


def _giving(request: Request, place: Place, command: Command) -> Answer:
    request.tags.require_all_taken()
    return request.later(_given(request, place, command))


async def _given(request: Request, place: Place, command: Command) -> Work | None:
    try:
        records = await request.give(place.name, command)
    except KeyReused:
        request.order = request.order or await order_of_the_day(request.desk, place, request.name)
        raise
    why, is_an_entry = request.trouble(records), request.message.type == "D"
    if why and not is_an_entry:
        return request.refusal(why)
    return _status_for_a_retry(request, records, why) if isinstance(records, Recalled) else None


def _status_for_a_retry(request: Request, records: list[Record], why: Trouble | None) -> Work:
    desk, more = request.desk, {"Receipts": as_field(request.receipts(records[:1]))}
    refusal = why.fields() | {"OrdRejReason": why.reasons[0]} if why else {}

    def answer(outbox: Outbox) -> None:
        order = desk.reporter.find(desk.firm, vars(records[0].event)["id"])
        assert order
        send_status(desk, order, outbox, ClOrdID=request.name, **more | refusal)

    return answer


def _refuse_an_entry(request: Request, why: Trouble) -> Work:
    def answer(outbox: Outbox) -> None:
        known = request.desk.reporter.find(request.desk.firm, request.order)
        more = {"OrdRejReason": why.reasons[0]} | why.fields()
        if known:
            left = known.report("", "", outbox.post.now)
            more |= {name: left[name] for name in ("OrderID", "OrdStatus", "CumQty", "LeavesQty")}
        no_order(request, random_id(), tracked.REFUSED, more)(outbox)

    return answer


async def _amend(request: Request) -> Answer:
    place = await request.place()
    first, wanted = await _first_try(request, place), _entry(request, place)
    if first:
        if not asks_for(first, wanted, place, request.desk.firm):
            raise KeyReused
        return _again(request, place, first, AmendMarketOrder | AmendCounteroffer)
    id = await _its_order(request, place)
    return _giving(request, place, amendment(id, wanted, place, request.desk.firm))


async def _cancel(request: Request) -> Answer:
    place, tags = await request.place(), request.tags
    first = await _first_try(request, place)
    tags.skip("Account", "OrderQty")
    view, side = place.view, None
    if isinstance(view, AuctionView):
        tags.choice("Side", {dealers_side(view.auction.form): None})
    else:
        side = read_side(tags)
    if first:
        return _again(request, place, first, CancelOrder | CancelCounteroffer)
    id = await _its_order(request, place)
    if isinstance(view, AuctionView):
        return _giving(request, place, CancelCounteroffer(id=id))
    if id in view.positions.get(request.desk.firm, ()):
        if view.orders[id].side != side:
            raise cannot_honour("Side", "should be the order's")
        if view.orders[id].product != place.product:
            raise cannot_honour("Symbol", "should be the order's")
    return _giving(request, place, CancelOrder(id=id))


async def _first_try(request: Request, place: Place) -> Record | None:
    """Looked for first, since the order may have changed meanwhile."""
    if not request.is_flagged:
        return None
    desk = request.desk
    await desk.session.answers.decided()
    first = await first_record(desk.venue, place.view, desk.actor, request.key)
    request.order = getattr(first.event, "id", None) if first else None
    return first


def _again(request: Request, place: Place, first: Record, kinds: object) -> Answer:
    command, named = command_of(first), request.tags.text("OrderID")
    request.tags.skip("OrigClOrdID")
    if not isinstance(command, kinds) or named not in (None, request.order):  # type: ignore[arg-type]
        raise KeyReused
    return _giving(request, place, command)


async def _its_order(request: Request, place: Place) -> str:
    """One that has gone is given to the rules too, so that the refusal is on record."""
    desk, side = request.desk, request.body["Side"]
    given, name = request.tags.text("OrderID"), request.tags.text("OrigClOrdID")
    if not (given or name):
        raise cannot_honour("OrigClOrdID", "is needed, or else OrderID")
    id = given or open_order(desk, name or "", side)
    # The reporter reads the store, so it may know an order that the view has yet to get.
    is_in_view = id in place.view.positions.get(desk.firm, ())
    if not is_in_view or id in desk.amended or len(desk.amended) >= 1_000:
        await desk.catch_up()
        id = given or open_order(desk, name or "", side)
    request.order = id or await order_of_the_day(desk, place, name or "")
    _require_a_free_name(request)
    if request.order is None or (
        not id and request.order in place.view.orders and not place.view.finished
    ):
        why = "is not the latest ClOrdID of an order in this session"
        raise cannot_honour("OrigClOrdID", why, Rule.UNKNOWN_ORDER)
    desk.amended.add(request.order)
    return request.order


def _refuse_a_change(request: Request, why: Trouble) -> Work:
    desk, body = request.desk, request.body

    def answer(outbox: Outbox) -> None:
        named = body.get("OrderID") or open_order(desk, body.get("OrigClOrdID", ""), body["Side"])
        order = desk.reporter.find(desk.firm, request.order or named)
        has_gone = order and not order.is_open and why.codes[0] in UNKNOWN
        outbox.say(
            "9",
            OrderID=order.id if order else NO_ORDER,
            ClOrdID=request.name,
            OrigClOrdID=body.get("OrigClOrdID")
            or (order and order.name_in(desk.comp_id))
            or NO_ORDER,
            OrdStatus=order.status if order else tracked.REFUSED,
            CxlRejResponseTo=1 if request.message.type == "F" else 2,
            CxlRejReason=TOO_LATE if has_gone else why.reasons[1],
            **why.fields(),
        )

    return answer


ORDER_HANDLERS = {
    "D": Handler(_enter, _refuse_an_entry, "ClOrdID", is_command=True),
    "G": Handler(_amend, _refuse_a_change, "ClOrdID", is_command=True),
    "F": Handler(_cancel, _refuse_a_change, "ClOrdID", is_command=True),
}

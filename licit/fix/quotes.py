"""Quotes, and cancelling many orders at once. Each order's own report comes from the reporter."""

import asyncio

from domain.core.messages import Command
from domain.core.record import Record
from domain.market.events import OrderRemoved
from domain.market.quotes import Quote, WithdrawQuote
from domain.market.removals import CancelOrders
from infrastructure.fix.answers import Answer
from infrastructure.fix.journal import Work
from infrastructure.fix.session import saying
from licit.fix.mifid import read_mifid
from licit.fix.refusals import OTHER, Trouble, as_field
from licit.fix.request import Handler, Request
from licit.fix.status import NO_ORDER, NO_SYMBOL
from licit.fix.symbols import Place
from licit.fix.tags import Tags, cannot_honour
from licit.fix.terms import read_self_trade
from licit.services.boundary import random_id
from licit.services.market.markets import open_days
from projections.market.view import MarketView

ACCEPTED, WITHDRAWN, REFUSED = 0, 1, 5
"""QuoteStatus."""
UNKNOWN_SECURITY = 1
"""MassCancelRejectReason."""


async def in_a_market(request: Request, tags: Tags | None = None) -> Place:
    place = await request.place(tags)
    if not isinstance(place.view, MarketView):
        raise cannot_honour("Symbol", "is an auction's name, and this request is for a market")
    return place


async def _quote(request: Request) -> Answer:
    place, tags = await in_a_market(request), request.tags
    sides = {
        side: {
            "price": tags.number(f"{name}Px", is_needed=True),
            "quantity": tags.whole(f"{name}Size", is_needed=True),
        }
        for side, name in (("buy", "Bid"), ("sell", "Offer"))
    }
    more = {"account": tags.text("Account"), "confirmed": tags.flag("Confirmed")}
    more |= {"reference": request.name, "self_trade": read_self_trade(tags)}
    mifid = read_mifid(tags) or {}
    command = Quote.model_validate(sides | more | {"mifid": mifid, "product": place.product})
    tags.require_all_taken()
    return request.later(_quote_status(request, place, command, ACCEPTED))


async def _withdraw(request: Request) -> Answer:
    request.tags.choice("QuoteCancelType", {"1": None})
    place = await in_a_market(request, request.tags.only("NoQuoteEntries"))
    request.tags.require_all_taken()
    command = WithdrawQuote(product=place.product)
    return request.later(_quote_status(request, place, command, WITHDRAWN))


async def _quote_status(request: Request, place: Place, command: Command, status: int) -> Work:
    records = await request.give(place.name, command)
    if why := request.trouble(records):
        return request.refusal(why)
    signed = as_field(request.receipts(records))
    return saying(
        "AI", QuoteID=request.name, Symbol=place.symbol, QuoteStatus=status, Receipts=signed
    )


def _refuse_a_quote(request: Request, why: Trouble) -> Work:
    named = next(iter(request.body.get("NoQuoteEntries", ())), request.body)
    symbol = named.get("Symbol", NO_SYMBOL)
    return saying("AI", QuoteID=request.name, Symbol=symbol, QuoteStatus=REFUSED, **why.fields())


async def _mass_cancel(request: Request) -> Answer:
    desk, tags = request.desk, request.tags
    if tags.choice("MassCancelRequestType", {"1": True, "7": False}):
        place = await in_a_market(request)
        commands = {place.name: CancelOrders(product=place.product)}
    else:
        await desk.session.answers.decided()
        days = (day for day in open_days(desk.venue) if day.orders_of.get(desk.firm))
        commands = {day.name: CancelOrders() for day in days}
    tags.require_all_taken()
    return request.later(_cancelled(request, commands))


async def _cancelled(request: Request, commands: dict[str, CancelOrders]) -> Work:
    """A day that has just ended has nothing left to cancel, which spoils no other day's answer."""
    decided: list[list[Record]] = await asyncio.gather(
        *map(request.give, commands, commands.values())
    )
    if len(decided) == 1 and (why := request.trouble(decided[0])):
        return request.refusal(why)
    gone = sum(isinstance(r.event, OrderRemoved) for records in decided for r in records)
    response = request.body["MassCancelRequestType"]
    return _mass_report(request, random_id(), response, TotalAffectedOrders=gone)


def _refuse_a_mass_cancel(request: Request, why: Trouble) -> Work:
    reason = UNKNOWN_SECURITY if why.reasons[0] == UNKNOWN_SECURITY else OTHER
    return _mass_report(request, NO_ORDER, "0", MassCancelRejectReason=reason, **why.fields())


def _mass_report(request: Request, id: str, response: str, **more: object) -> Work:
    asked = {
        name: request.body.get(name) for name in ("ClOrdID", "MassCancelRequestType", "Symbol")
    }
    return saying("r", **asked, OrderID=id, MassCancelResponse=response, **more)


QUOTE_HANDLERS = {
    "S": Handler(_quote, _refuse_a_quote, "QuoteID", is_command=True),
    "Z": Handler(_withdraw, _refuse_a_quote, "QuoteID", is_command=True),
    "q": Handler(_mass_cancel, _refuse_a_mass_cancel, "ClOrdID", is_command=True),
}

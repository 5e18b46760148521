"""TradeCaptureReportRequest: the firm's own sides of a day's trades, and of those to come."""

from functools import partial

from domain.core.time import day_of
from infrastructure.fix.answers import Answer
from infrastructure.fix.journal import Work
from infrastructure.fix.outbox import PAGE, Outbox
from infrastructure.fix.session import saying
from infrastructure.fix.values import spelt
from licit.fix.refusals import OTHER, Trouble
from licit.fix.request import Handler, Request
from licit.fix.status import NO_SYMBOL

SNAPSHOT, SUBSCRIBE, STOP = "012"
"""SubscriptionRequestType."""
ACCEPTED, COMPLETED, REFUSED = 0, 1, 2
"""TradeRequestStatus."""


async def _trades(request: Request) -> Answer:
    desk, tags = request.desk, request.tags
    session, reporter = desk.session, desk.reporter
    tags.choice("TradeRequestType", {"0": None})
    wish = tags.text("SubscriptionRequestType") or SNAPSHOT
    is_for_one = "Symbol" in tags and not tags.is_given("Symbol", NO_SYMBOL)
    symbol = (await request.place()).symbol if is_for_one else None
    tags.skip("Symbol")
    asked = tags.only("NoDates").needed("TradeDate") if "NoDates" in tags else None
    which = desk.firm, asked or spelt(day_of(desk.venue.clock.now())), symbol
    tags.require_all_taken()

    def cut(outbox: Outbox) -> int:
        """What has traded so far is listed, and the rest comes as it happens."""
        if wish == SUBSCRIBE:
            reporter.subscribers[outbox.row.name] = session.connection, request.name, symbol
        elif wish == STOP:
            reporter.subscribers.pop(outbox.row.name, None)
        return 0 if wish == STOP else int(reporter.fills)

    def acknowledge(outbox: Outbox) -> int:
        count = reporter.follower.count_fills(*which, until)
        status = ACCEPTED if count or wish == SUBSCRIBE else COMPLETED
        _acknowledgement(request, 0, status, TotNumTradeReports=count)(outbox)
        return count

    def send(after: int, left: int, outbox: Outbox) -> int:
        page = reporter.follower.fills(*which, after, until, PAGE)
        for count, (_, body) in enumerate(page, 1):
            marks = {"TradeRequestID": request.name, "LastRptRequested": count == left or None}
            outbox.keep(body + outbox.post.dictionary.write(marks))
        return page[-1][0]

    until, after = await session.answers.after_all(cut), 0
    for left in range(await session.answers.after_all(acknowledge), 0, -PAGE):
        if session.connection.is_open:
            after = await session.page(partial(send, after, left))
    return None


def _refuse(request: Request, why: Trouble) -> Work:
    return _acknowledgement(request, OTHER, REFUSED, **why.fields())


def _acknowledgement(request: Request, result: int, status: int, **more: object) -> Work:
    body = request.body
    echo = {
        n: body.get(n) for n in ("TradeRequestID", "TradeRequestType", "SubscriptionRequestType")
    }
    outcome = {"TradeRequestResult": result, "TradeRequestStatus": status}
    return saying("AQ", **echo, **outcome, Symbol=body.get("Symbol", NO_SYMBOL), **more)


TRADE_HANDLERS = {"AD": Handler(_trades, _refuse, "TradeRequestID")}

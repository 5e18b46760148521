"""Negotiated deals: the dealers' TradeCaptureReports, and what the other side is told."""

from domain.core.messages import Command, Event
from domain.core.record import Record
from domain.core.time import day_of
from domain.market import deals
from infrastructure.fix.answers import Answer
from infrastructure.fix.dictionary import Fields, Message
from infrastructure.fix.journal import Work
from infrastructure.fix.session import saying
from licit.fix import tracked
from licit.fix.capture import NEGOTIATED
from licit.fix.market_reports import new_order
from licit.fix.mifid import read_mifid
from licit.fix.quotes import in_a_market
from licit.fix.refusals import OTHER, Trouble, as_field
from licit.fix.reporter import Fold, Reporter
from licit.fix.request import Handler, Request
from licit.fix.symbols import Place
from licit.fix.tags import Tags, cannot_honour, key_of
from licit.fix.terms import SIDES, read_side
from licit.fix.tracked import Tracked
from projections.market.view import MarketView

PROPOSE, ALLEGED, CONFIRM, END = "0123"
"""TradeReportType."""
COUNTERPARTY, FIRMS_CODE = "17", "D"


async def _deal(request: Request) -> Answer:
    place, tags = await in_a_market(request), request.tags
    tags.choice("TrdType", {str(NEGOTIATED): None})
    tags.choice("TradeReportTransType", {None: None, "0": None})
    step = tags.choice("TradeReportType", {k: k for k in (PROPOSE, CONFIRM, END)})
    tags.skip("PreviouslyReported", "TradeDate")
    command: Command
    if step == PROPOSE:
        command = _proposal(tags)
    else:
        id = tags.needed("TradeReportRefID")
        command = _confirmation(id, request, place) if step == CONFIRM else deals.EndDeal(id=id)
        tags.skip("LastQty", "LastPx", "NoSides")
    tags.require_all_taken()
    return request.later(_acknowledged(request, place, command))


def _own_side(tags: Tags, side: Tags) -> tuple[Fields, list[Tags]]:
    """Its terms, and the parties that name a counterparty."""
    parties = side.group("NoPartyIDs")
    others = [party for party in parties if party.is_given("PartyRole", COUNTERPARTY)]
    own = read_mifid(side, [party for party in parties if party not in others]) or {}
    terms = {"account": side.text("Account"), "confirmed": tags.flag("Confirmed")}
    side.skip("OrderID", "ClOrdID")
    side.require_all_taken()
    return terms | {"mifid": own | (read_mifid(tags) or {}) or None}, others


def _proposal(tags: Tags) -> Command:
    side = tags.only("NoSides")
    terms: Fields = {"side": read_side(side)}
    own, others = _own_side(tags, side)
    if len(others) != 1:
        raise cannot_honour("NoPartyIDs", "should name one counterparty, with PartyRole 17")
    others[0].choice("PartyIDSource", {FIRMS_CODE: None})
    terms |= {
        "counterparty": others[0].needed("PartyID"),
        "quantity": tags.whole("LastQty", is_needed=True),
        "price": tags.number("LastPx", is_needed=True),
        "minutes": tags.whole("DealMinutes"),
        "settlement": tags.whole("DealSettlementDays"),
        "trader": tags.text("DealTrader"),
    }
    return deals.ProposeDeal.model_validate(terms | own)


def _confirmation(id: str, request: Request, place: Place) -> Command:
    """Whatever it repeats of the proposal must be so."""
    tags, view = request.tags, place.view
    side = tags.only("NoSides") if "NoSides" in tags else Tags({})
    deal = view.day.deals.get(id) if isinstance(view, MarketView) else None
    if deal and deal.counterparty == request.desk.firm:
        terms = deal.ticket.terms
        side.choice("Side", {None: None, _opposite(key_of(SIDES, terms.side)): None})
        for name, proposed in (("LastQty", terms.quantity), ("LastPx", terms.price)):
            if tags.number(name) not in (None, proposed):
                raise cannot_honour(name, f"should be the proposal's, {proposed}")
    side.skip("Side")
    return deals.ConfirmDeal.model_validate(_own_side(tags, side)[0] | {"id": id})


def _opposite(side: str | None) -> str:
    return next(other for other in SIDES if other != side)


async def _acknowledged(request: Request, place: Place, command: Command) -> Work:
    records = await request.give(place.name, command)
    if why := request.trouble(records):
        return request.refusal(why)
    step, event = request.body["TradeReportType"], records[0].event
    return _acknowledgement(
        request,
        ExecType={PROPOSE: tracked.NEW, CONFIRM: tracked.TRADED, END: tracked.CANCELLED}[step],
        TrdRptStatus=0,
        SecondaryTradeReportID=getattr(event, "deal", vars(event)["id"]),
        Receipts=as_field(request.receipts(records)),
    )


def _refuse(request: Request, why: Trouble) -> Work:
    refused = {"ExecType": tracked.REFUSED, "TrdRptStatus": 1, "TradeReportRejectReason": OTHER}
    return _acknowledgement(request, **refused, **why.fields())


def _acknowledgement(request: Request, **more: object) -> Work:
    step = request.body.get("TradeReportType")
    echo = {"TradeReportType": step if step in (PROPOSE, CONFIRM, END) else None}
    return saying("AR", TradeReportID=request.name, **echo, Symbol=request.body["Symbol"], **more)


def _side_of(
    reporter: Reporter, event: deals.DealProposed | deals.DealConfirmed, record: Record
) -> Tracked:
    side = new_order(record, event.id, event.dealer, event.terms)
    side.is_deal = True
    reporter.keep(reporter.enter(side))
    return side


def _proposed(reporter: Reporter, event: deals.DealProposed, record: Record) -> None:
    deal, limits = _side_of(reporter, event, record), event.deadlines
    more = (
        {
            "SettlDate": limits.settles,
            "DealTrader": limits.trader,
            "DealLapses": limits.lapses,
        }
        if limits
        else None
    )
    body = _told(reporter, deal, ALLEGED, record, event.dealer, _opposite(deal.terms["Side"]), more)
    for outbox in reporter.sessions_of(event.counterparty):
        outbox.report(body)


def _ended(reporter: Reporter, event: deals.DealEnded, record: Record) -> None:
    """Each side hears of it, unless it is that side's own doing."""
    deal = reporter.open[event.dealer][event.id]
    deal.ending, side = tracked.CANCELLED, deal.terms["Side"]
    reporter.keep(deal)
    for firm, other, its_side in (
        (event.dealer, event.counterparty, side),
        (event.counterparty, event.dealer, _opposite(side)),
    ):
        for outbox in reporter.sessions_of(firm) if firm != event.by else ():
            outbox.report(_told(reporter, deal, END, record, other, its_side))


def _told(
    reporter: Reporter,
    deal: Tracked,
    step: str,
    record: Record,
    other: str,
    side: str,
    more: Fields | None = None,
) -> str:
    """As its reader would trade. Nothing of the proposer's account or clients is in it."""
    party = {"PartyID": other, "PartyIDSource": FIRMS_CODE, "PartyRole": COUNTERPARTY}
    fields = {
        "TradeReportID": deal.id if step == ALLEGED else f"{deal.id}-ended",
        "TradeReportType": step,
        "TrdType": NEGOTIATED,
        "TradeReportRefID": deal.id if step == END else None,
        "SecondaryTradeReportID": deal.id,
        "PreviouslyReported": False,
        "Symbol": deal.symbol,
        "LastQty": deal.quantity,
        "LastPx": deal.terms["Price"],
        "TradeDate": day_of(record.at),
        "TransactTime": record.at,
        **(more or {}),
        "NoSides": [{"Side": side, "OrderID": deal.id, "NoPartyIDs": [party]}],
    }
    return reporter.post.body(Message("AE", fields))


DEAL_HANDLERS = {"AE": Handler(_deal, _refuse, "TradeReportID", is_command=True)}
DEAL_FOLDS: dict[type[Event], Fold] = {
    deals.DealProposed: _proposed,
    deals.TimedDealProposed: _proposed,
    deals.DealConfirmed: _side_of,
    deals.DealEnded: _ended,
}

"""What each event of an auction is reported as. Each report is of the dealer's own counteroffer."""

from domain.auction import bidding
from domain.auction.decision import TradesMade
from domain.auction.ending import RestDeleted
from domain.auction.phases import CounterofferTrimmed
from domain.auction.removal import CounterofferRemoved
from domain.core.messages import Event
from domain.core.record import Record
from domain.core.streams import meant_for
from infrastructure.fix.dictionary import Fields
from licit.fix import tracked
from licit.fix.capture import captured
from licit.fix.market_reports import BY_THE_EXCHANGE, TRIMMED, report_refusal
from licit.fix.mifid import written_mifid
from licit.fix.refusals import Trouble
from licit.fix.reporter import Fold, Reporter
from licit.fix.terms import as_text, written_counteroffer
from licit.fix.tracked import Tracked


def _new(
    reporter: Reporter,
    event: bidding.CounterofferEntered | bidding.CounterofferRefused,
    record: Record,
) -> Tracked:
    form = reporter.forms.of(meant_for(record.stream))
    in_exchange = getattr(event, "in_exchange", None)
    terms = written_counteroffer(form, event.price, event.account, in_exchange)
    firm, quantity = event.dealer or "", event.quantity or 0
    mifid = written_mifid(event.mifid)
    return Tracked(event.id, firm, form.auction, quantity, terms, mifid, event.reference)


def _entered(reporter: Reporter, event: bidding.CounterofferEntered, record: Record) -> None:
    reporter.report(reporter.enter(_new(reporter, event, record)), tracked.NEW, record)


def _refused(reporter: Reporter, event: bidding.CounterofferRefused, record: Record) -> None:
    """Not a refused key-in: under a mistyped dealer, it would show one firm another's bid."""
    if event.action == "enter" and event.dealer and event.dealer == record.actor.firm:
        why = Trouble.of_faults(event.faults)
        report_refusal(reporter, _new(reporter, event, record), why, record)


def _amended(reporter: Reporter, event: bidding.CounterofferAmended, record: Record) -> None:
    offer = reporter.open[event.dealer][event.id]
    offer.quantity, offer.mifid = event.quantity, written_mifid(event.mifid)
    offer.terms |= as_text({"Price": event.price, "Account": event.account})
    reporter.report(offer, tracked.AMENDED, record, OrigClOrdID=reporter.rename(offer))


def _cancelled(reporter: Reporter, event: bidding.CounterofferCancelled, record: Record) -> None:
    offer = reporter.open[event.dealer][event.id]
    before, offer.ending = reporter.rename(offer), tracked.CANCELLED
    reporter.report(offer, tracked.CANCELLED, record, OrigClOrdID=before)


def _removed(reporter: Reporter, event: CounterofferRemoved, record: Record) -> None:
    offer = reporter.open[event.dealer][event.id]
    _remove(reporter, offer, f"{event.ground}: {event.reason}", record)


def _remove(reporter: Reporter, offer: Tracked, why: str, record: Record) -> None:
    offer.ending = tracked.CANCELLED
    reporter.report(offer, offer.ending, record, ExecRestatementReason=BY_THE_EXCHANGE, Text=why)


def _trimmed(reporter: Reporter, event: CounterofferTrimmed, record: Record) -> None:
    """One that the close has trimmed away comes back if collection is reopened."""
    offer = reporter.find(event.dealer, event.id)
    assert offer
    if not event.quantity:
        return _remove(reporter, offer, "beyond the non-competitive ratio", record)
    offer.quantity, offer.ending = event.quantity, None
    reporter.report(offer, tracked.RESTATED, record, ExecRestatementReason=TRIMMED)
    return None


def _traded(reporter: Reporter, event: TradesMade, record: Record) -> None:
    form = reporter.forms.of(record.stream)
    for trade in event.trades:
        offer = reporter.open[trade.dealer][trade.counteroffer]
        offer.fill(trade.quantity, trade.price)
        fill: Fields = {
            "LastQty": trade.quantity,
            "LastPx": trade.price,
            "LastParPx": trade.net_price if form.quote == "yield" else None,
            "SettlDate": form.settlement_date,
            "SecondaryExecID": trade.id,
        }
        report = reporter.report(offer, tracked.TRADED, record, **fill)
        captured(reporter, offer, report, fill, record.at)


def _rest_deleted(reporter: Reporter, event: RestDeleted, record: Record) -> None:
    """In the order of their ids, which tells a dealer nothing."""
    for orders in list(reporter.open.values()):
        for id in sorted(orders.keys() & event.counteroffers.keys()):
            orders[id].ending = tracked.EXPIRED
            reporter.report(orders[id], tracked.EXPIRED, record)


AUCTION_FOLDS: dict[type[Event], Fold] = {
    bidding.CounterofferEntered: _entered,
    bidding.CounterofferRefused: _refused,
    bidding.CounterofferAmended: _amended,
    bidding.CounterofferCancelled: _cancelled,
    CounterofferRemoved: _removed,
    CounterofferTrimmed: _trimmed,
    TradesMade: _traded,
    RestDeleted: _rest_deleted,
}

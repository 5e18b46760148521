"""What one stream means for another, whichever of them the writer comes to first."""

import pytest

from domain.core.messages import SYSTEM
from domain.market.derivatives.settlement import EndClearing
from domain.market.halting import Pause
from domain.market.orders import EnterOrder
from domain.participants.access import SuspendFirm
from domain.participants.clearing import LoadPositions, SetIntradayClearing, SetRestriction
from domain.participants.listing import ListInstrument
from domain.participants.products import BringLastDayForward, ListFuture
from licit.runtime.market_days import days_to_open
from tests.market.code2011.listings import listing
from tests.market.derivatives.contracts import future
from tests.scenario import Scenario, codes, trader

LATE = {"opening": "11:00", "continuous": "11:30"}


def with_no_timer(market, moment):
    Scenario.at(market, moment)
    return market


def test_a_shares_pause_ends_for_its_contract_with_no_timer(market):
    market.record(ListInstrument(**listing()))
    market.trading(underlying="NAP").turn_to("NAP").must(Pause(reason="-", minutes=2))
    assert codes(with_no_timer(market.turn_to("FUT"), "10:03").buy(1, "99")) == []


def test_an_opening_call_orders_its_groups_clearing_with_no_timer(market):
    market.listed().with_options().record(SetIntradayClearing(on=True))
    market.at("08:30").cross("106")
    with_no_timer(market, "09:01").turn_to("OPT")
    order = EnterOrder(product="C100", side="buy", quantity=1, price="8", account="A-1")
    assert codes(market.send(order, trader("A"), market.stream)) == ["market-halted"]


def test_a_change_in_the_register_comes_after_the_steps_that_were_due(market):
    """The share's pause ends before the call does, so the call trades."""
    market.record(ListInstrument(**listing()))
    market.trading(underlying="NAP").at("16:59").turn_to("NAP").must(Pause(reason="-", minutes=2))
    market.at("17:01").cross("100")
    market.turn_to("NAP").must(Pause(reason="-", minutes=2))
    with_no_timer(market, "17:06").record(SetIntradayClearing(on=True))
    assert market.turn_to("FUT").trades == [(1, 100)]


def test_a_contract_that_opens_during_its_groups_clearing_joins_it(market):
    market.listed().with_options(hours=LATE).record(SetIntradayClearing(on=True))
    market.at("10:00").cross("106")
    assert market.at("11:45").turn_to("OPT").state("C100").halted_by == "clearing"
    market.must(EndClearing())
    assert market.turn_to("FUT").state().halted_by is None


def test_the_end_of_a_clearing_does_not_end_the_one_that_its_trades_order(market):
    market.listed().with_options().record(SetIntradayClearing(on=True))
    market.at("10:00").sell(1, "109", product="SEP", validity="until-cancelled")
    market.buy(1, "100", product="SEP")
    market.sell(1, "106")
    market.order("C", "sell", 1, "-3", product="JUN-SEP")
    market.buy(2, "106")  # Its rest would make the spread trade, but for the clearing.
    market.must(EndClearing())
    assert market.trades == [(1, 106), (1, 106), (1, 109)]
    assert market.state().halted_by == market.turn_to("OPT").state("C100").halted_by == "clearing"


FILE = LoadPositions(
    accounts=[{"firm": "A", "id": "A-1", "kind": "own"}],
    positions=[{"firm": "A", "account": "A-1", "product": "JUN", "long": 7, "short": 0}],
)


@pytest.mark.parametrize(
    ("change", "has_arrived"),
    [
        (FILE, lambda book: book.held(("A", "A-1", "JUN")).long == 7),
        (SetIntradayClearing(on=True), lambda book: book.clears_intraday),
        (SetRestriction(firm="A", ground="default", on=True), lambda book: book.close_only),
        (SuspendFirm(firm="A", ground="unpaid-fees", reason="-"), lambda book: not book.orders),
        (ListFuture(**future("DEC", "2026-12-18")), lambda book: "DEC" in book.standings),
        (
            BringLastDayForward(contract="FUT", last_day="2026-03-27"),
            lambda book: book.standings["SEP"].product.ends == book.day,
        ),
    ],
)
def test_what_the_register_gets_while_an_opening_is_queued_reaches_that_day(
    market, change, has_arrived
):
    market.trading().buy(1, "99", validity="until-cancelled")
    start = with_no_timer(market.at("18:00"), "2026-03-27 08:30").now
    [(stream, opening)] = days_to_open(market.store, market.register, start)
    with_no_timer(market, "2026-03-27 08:29").record(change)
    with_no_timer(market, start).must(opening, SYSTEM, stream)
    assert market.turn_to("FUT").day.phase == "opening-call"
    assert has_arrived(market.day.book)

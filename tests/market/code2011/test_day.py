"""A day on the clock: its phases, halts and deadlines, across restarts."""

from datetime import date
from decimal import Decimal

import pytest

from domain.core.streams import REGISTER
from domain.market.code2011.base_price import SetBasePrice
from domain.market.code2011.halts import GiveUpRepair, Halted
from domain.market.code2011.hours import ChangeHours
from domain.market.deals import ConfirmDeal, ProposeDeal
from domain.market.events import MarketPhaseChanged
from domain.market.halting import EndDay, Halt, Pause, Resume, Suspend
from domain.market.orders import EnterOrder
from domain.participants.access import EndAccess, SuspendFirm
from domain.participants.firms import CloseAccount
from domain.participants.limits import SetLimits
from domain.participants.listing import ListInstrument
from infrastructure.engine.writer import Submission, Writer
from tests.market.code2011.listings import BOND, OTHER_ISIN, listing
from tests.market.trading import Trading, faults
from tests.scenario import at, codes, trader

WHY = {"reason": "a reason"}
LASTING = {"validity": "until-cancelled"}


def phases(market):
    records = market.store.read(market.stream)
    changes = [(r.event.phase, r.at) for r in records if isinstance(r.event, MarketPhaseChanged)]
    return [*changes, ("ended", market.store.last(market.stream).at)]


def timetable(**hours):
    return [(phase.replace("_", "-"), at(hour)) for phase, hour in hours.items()]


def test_the_equity_day_and_its_figures(market):
    market.listed().at("08:30").cross("101", 10)
    market.at("12:00").cross("104", 5)
    market.at("17:01").cross("103", 6)
    depth = market.at("18:00").view().depth
    assert phases(market) == timetable(
        opening_call="08:30",
        continuous="09:00",
        closing_call="17:00",
        closing_price="17:05",
        ended="17:10",
    )
    assert (depth.opening_price, depth.closing_price, depth.average_price) == (
        101,
        103,
        Decimal("102.2857"),
    )


def test_the_debt_day(market):
    market.listed(**BOND).at("08:30").cross("101")
    assert market.trades == []
    market.at("18:00")
    assert phases(market) == timetable(collection="08:30", continuous="09:00", ended="17:00")
    assert market.made[0].at == at("09:00")


def test_an_automatic_pause_ends_by_itself_after_a_restart(market):
    market.trading(pause_minutes=5).cross("111")
    assert codes(market.restart().at("10:04:59").buy(1, "100")) == ["market-halted"]
    assert codes(market.restart().at("10:05").buy(1, "100")) == []


def test_a_pause_that_ends_with_a_call_lets_it_trade(market):
    market.listed().at("08:50").cross("100")
    market.must(Pause(minutes=10, **WHY))
    assert market.at("09:00").made[0].kind == "auction"


def test_a_suspension_is_lifted_on_a_later_day_with_a_call_and_a_freeze(market):
    order = market.trading().buy(5, "100", **LASTING)
    market.must(Suspend(**WHY))
    assert market.at("2026-03-27 11:00").view().depth.halt.reason == "a reason"
    market.must(Resume())
    market.sell(2, "99")
    assert (market.restart().at("2026-03-27 11:04:59").day.phase, market.trades) == (
        "reopening-call",
        [],
    )
    assert market.restart().at("2026-03-27 11:05").trades == [(2, 100)]
    assert codes(market.restart().later(seconds=59).amend(order, quantity=4)) == [
        "amendment-not-now"
    ]
    assert codes(market.later(seconds=1).amend(order, quantity=4)) == []


def test_the_closing_call_takes_over_a_late_reopening_call(market):
    market.trading().must(Suspend(**WHY))
    market.at("16:58").must(Resume())
    market.cross("100")
    assert (market.at("17:04").day.phase, market.trades) == ("closing-call", [])
    assert market.at("17:05").trades == [(1, 100)]


def test_a_technical_break_puts_off_the_start_and_extends_the_day(market):
    market.listed().at("08:45").cross("100")
    market.must(Halt(**WHY))
    market.must(ChangeHours(continuous="09:30", closing="17:30", **WHY))
    market.at("09:20").must(Resume())
    market.restart().at("18:00")
    assert market.made[0].kind == "auction"
    assert phases(market)[1:] == timetable(
        continuous="09:30", closing_call="17:30", closing_price="17:35", ended="17:40"
    )


@pytest.mark.parametrize(
    ("now", "hours", "fault"),
    [
        ("08:40", {"continuous": "08:59"}, ("invalid-value", "continuous")),
        ("08:40", {"continuous": "17:30"}, ("invalid-value", "closing")),
        ("10:00", {"continuous": "11:00"}, ("not-in-this-phase", "continuous")),
        ("10:00", {"closing": "09:59"}, ("invalid-value", "closing")),
        ("10:00", {"closing": "23:55"}, ("invalid-value", "closing")),
        ("10:00", {}, ("invalid-value", None)),
        ("17:01", {"closing": "18:00"}, ("not-in-this-phase", None)),
    ],
)
def test_trading_never_starts_early_or_leaves_its_day(market, now, hours, fault):
    assert faults(market.listed().at("08:30").at(now).send(ChangeHours(**hours, **WHY))) == [fault]


def test_a_day_whose_repair_has_failed_ends_in_three_hours_unless_it_resumes(market):
    market.trading().cross("103")
    assert codes(market.send(GiveUpRepair(**WHY))) == ["not-in-this-phase"]
    market.must(Halt(**WHY))
    market.must(GiveUpRepair(**WHY))
    market.at("12:59").must(Resume())
    market.at("13:30").must(Halt(**WHY))
    market.must(GiveUpRepair(**WHY))
    assert phases(market.restart().at("16:45"))[-1] == ("ended", at("16:30"))
    depth = market.at("2026-03-27 10:00").view().depth
    assert (depth.base_price, depth.halt) == (103, None)


def test_xtend_refuses_the_codes_commands(store):
    xtend = Trading(store, "live").trading()
    commands = Pause(**WHY), Suspend(**WHY), EndDay(**WHY), SetBasePrice(price="1", **WHY)
    xtend.must(Halt(**WHY))
    for command in (*commands, ChangeHours(closing="12:00", **WHY), Resume(waive_call=True)):
        assert codes(xtend.send(command)) == ["other-rules"]


@pytest.mark.parametrize("traded", ["NAP", "GDR"])
def test_a_receipt_and_its_share_pause_together_once(market, traded):
    market.listed(pause_minutes=3)
    market.record(ListInstrument(**listing("GDR", OTHER_ISIN, underlying="NAP", pause_minutes=3)))
    market.record(ListInstrument(**listing("APART", "HU0000061726")))
    market.at("10:00").stream = f"market/{traded}-2026-03-26"
    market.cross("111")
    halts = [market.restart().day_of(ticker).halt for ticker in ("NAP", "GDR", "APART")]
    assert [halt and halt.until for halt in halts] == [at("10:03"), at("10:03"), None]
    market.at("10:03").stream = f"market/{'GDR' if traded == 'NAP' else 'NAP'}-2026-03-26"
    market.cross("111")
    assert market.day.halt is None


def test_a_bug_in_the_second_pause_takes_back_the_trade_and_both(market, monkeypatch):
    market.listed().record(ListInstrument(**listing("GDR", OTHER_ISIN, underlying="NAP")))
    market.at("10:00").sell(1, "111")
    apply = Halted.apply

    def half_way(event, day, at):
        apply(event, day, at)
        assert day.instrument.ticker == "GDR"

    monkeypatch.setattr(Halted, "apply", half_way)
    order = EnterOrder(side="buy", quantity=1, account="A-1")
    writer = Writer(market.store)
    [answer] = writer.process(
        [Submission(market.stream, order, trader("A"), "k", market.now)], market.now
    )
    market.ledger = writer.ledger
    assert (type(answer), market.trades) == (AssertionError, [])
    assert market.day_of("NAP").halt is market.day_of("GDR").halt is None


def test_the_operators_pause_and_a_suspension_stay_with_their_instrument(market):
    market.listed().record(ListInstrument(**listing("GDR", OTHER_ISIN, underlying="NAP")))
    market.at("10:00").must(Suspend(**WHY))
    market.stream = "market/NAP-2026-03-26"
    assert market.day.halt is None
    market.cross("111")
    assert (market.day.halt.kind, market.day_of("GDR").halt.kind) == ("pause", "suspension")


def propose(market, **more):
    terms = {"counterparty": "B", "side": "buy", "quantity": 100, "price": "101", "account": "A-1"}
    return market.send(ProposeDeal(**terms | more), trader("A"))


def test_a_proposal_lapses_after_its_time_across_a_restart(market):
    market.trading()
    usual, short, taken = propose(market), propose(market, minutes=5), propose(market, minutes=1)
    market.must(ConfirmDeal(id=taken.id, account="B-1"), trader("B"))
    assert list(market.restart().at("10:04:59").day.deals) == [usual.id, short.id]
    assert list(market.restart().at("10:05").day.deals) == [usual.id]
    late = market.at("10:15").send(ConfirmDeal(id=usual.id, account="B-1"), trader("B"))
    assert (codes(late), market.day.due) == (["unknown-order"], at("17:00"))


@pytest.mark.parametrize(
    ("terms", "more", "settles"),
    [
        ({}, {}, date(2026, 3, 31)),
        ({}, {"settlement": 7}, date(2026, 4, 8)),
        (BOND, {}, date(2026, 3, 30)),
    ],
)
def test_a_proposal_settles_in_exchange_days(market, terms, more, settles):
    assert propose(market.trading(**terms), **more).deadlines.settles == settles


def test_xtend_refuses_the_fix_boards_terms(store):
    refusal = propose(Trading(store, "live").trading(), quantity=9000, price="1000", minutes=5)
    assert faults(refusal) == [("order-terms", "minutes")]


@pytest.mark.parametrize(
    "command",
    [SuspendFirm(firm="A", ground="unpaid-fees", **WHY), EndAccess(firm="A", section="equity")],
)
@pytest.mark.parametrize("when", ["11:00", "19:00"])
def test_a_barred_firms_orders_go(market, command, when):
    orders = market.trading().buy(1, "99", **LASTING), market.sell(1, "101", **LASTING)
    propose(market, minutes=120)
    market.at(when).must(command, stream=REGISTER)
    if market.day.finished:
        market.at("2026-03-27 08:30")
    assert (market.statuses(*orders), market.day.deals) == (["cleared", "open"], {})


@pytest.mark.parametrize(
    ("command", "by", "status"),
    [
        (SetLimits(firm="A", max_quantity=9), {}, "cleared"),
        (CloseAccount(firm="A", id="A-2"), {}, "cleared"),
        (SetLimits(firm="A", max_quantity=9), {"actor": trader("A")}, "open"),
    ],
)
def test_new_limits_or_accounts_end_a_firms_orders_before_the_next_day(market, command, by, status):
    order = market.trading().buy(1, "99", **LASTING)
    market.record(command, **by)
    assert market.statuses(order) == ["open"]
    assert market.at("2026-03-27 08:30").statuses(order) == [status]
    later = market.buy(1, "99", **LASTING)
    assert market.at("2026-03-30 08:30").statuses(later) == ["open"]

"""What the case format cannot say: the clock, the register, other streams and the bounds."""

from datetime import date
from decimal import Decimal

import pytest

from domain.core.streams import REGISTER
from domain.market import decision
from domain.market.code2011.hours import ChangeHours
from domain.market.deals import ProposeDeal
from domain.market.derivatives.products import SetProductLimits
from domain.market.derivatives.settlement import EndClearing, SetSettlementPrice
from domain.market.halting import Halt, Pause, Resume, Suspend
from domain.market.orders import EnterOrder
from domain.market.quotes import Quote, WithdrawQuote
from domain.participants.access import SuspendFirm
from domain.participants.clearing import LoadPositions, SetIntradayClearing, SetRestriction
from domain.participants.firms import ChangeFirm, OpenAccount
from domain.participants.limits import SetLimits
from domain.participants.listing import ListInstrument
from domain.participants.products import ListFuture
from infrastructure.engine.writer import Submission, Writer
from licit.services.market.makers import maker_report
from projections.market.contracts import alerts
from tests.market.code2011.listings import listing
from tests.market.derivatives.contracts import contract, future
from tests.market.trading import Trading, faults
from tests.scenario import at, codes, trader

WHY = {"reason": "a reason"}
LASTING = {"validity": "until-cancelled"}


def test_a_day_on_the_clock_settles_and_hands_its_prices_and_positions_on(market):
    market.listed().at("08:40").cross("102", 3)
    market.at("17:01").cross("104", 2)
    assert [trade.at for trade in market.at("18:00").made] == [at("09:00"), at("17:05")]
    ended = market.state()
    assert (ended.settlement_price, ended.average_price, ended.volume) == (104, Decimal("102.8"), 5)
    today = market.restart().at("2026-03-27 10:00").state()
    assert (today.base_price, today.mid, today.ceiling, market.held("B")) == (104, 104, 114, (0, 5))


def test_a_break_pauses_its_expiry_until_a_timer_that_survives_a_restart(market):
    market.trading(pause_minutes=5).cross("106")
    orders = [
        market.restart().at("10:04:59").buy(1, "-1" if p == "JUN-SEP" else "99", product=p)
        for p in ("JUN", "JUN-SEP", "SEP")
    ]
    assert list(map(codes, orders)) == [["market-halted"], ["market-halted"], []]
    assert codes(market.restart().at("10:05").buy(1, "99")) == []


def test_the_operator_halts_one_product_or_all_and_only_a_suspension_lasts(market):
    market.trading().must(Pause(products=["JUN"], minutes=3, **WHY))
    assert (market.state().halted_by, market.state("SEP").halted_by, market.day.due) == (
        "halt",
        None,
        at("10:03"),
    )
    market.must(Halt(**WHY))
    market.must(Suspend(products=["SEP"], **WHY))
    assert faults(market.send(Resume(products=["JUN-SEP"]))) == [("product-terms", "products")]
    assert faults(market.send(Resume(products=["NONE"]))) == [("unknown-product", "products")]
    assert market.at("12:00").state().halt.kind == "technical-break"
    market.at("2026-03-27 10:00")
    assert (market.state().halt, market.state("SEP").halt.kind) == (None, "suspension")


def test_its_hours_can_be_moved(market):
    market.trading().must(ChangeHours(closing="12:00", **WHY))
    assert (market.at("12:04").day.phase, market.at("12:05").day.phase) == ("closing-call", "ended")


def test_a_contract_is_halted_while_its_underlying_is_overnight_too(market):
    market.record(ListInstrument(**listing()))
    market.trading(underlying="NAP").turn_to("NAP")
    for side, firm in (("buy", "A"), ("sell", "B")):
        Trading.order(market, firm, side, 1, "111")
    assert market.turn_to("FUT").state().halted_by == "underlying"
    assert codes(market.send(Resume())) == ["not-in-this-phase"]
    assert market.restart().at("10:02").state().halted_by is None
    market.turn_to("NAP").must(Suspend(**WHY))
    market.at("2026-03-27 10:00")
    assert codes(market.buy(1, "99")) == ["market-halted"]
    market.turn_to("NAP").must(Resume())
    assert codes(market.turn_to("FUT").buy(1, "99")) == []


def cleared(market):
    """With another equity contract, and one of another group."""
    market.listed().with_options().record(SetIntradayClearing(on=True))
    market.record(ListInstrument(**contract("FX", group="financial")))
    market.record(ListFuture(**future("EURO", contract="FX")))
    return market.at("10:00")


def halts(market):
    products = ("FUT", "SEP"), ("OPT", "C100"), ("FX", "EURO")
    found = [market.turn_to(ticker).state(symbol).halted_by for ticker, symbol in products]
    market.turn_to("FUT")
    return found


def test_an_intraday_clearing_covers_its_group_and_a_second_one_alerts(market):
    cleared(market).cross("106")
    assert halts(market.restart()) == ["clearing", "clearing", None]
    market.must(SetSettlementPrice(product="JUN", price="101", intraday=True, **WHY))
    market.must(SetSettlementPrice(product="JUN", price="99.5", **WHY))
    market.turn_to("OPT").must(EndClearing())
    assert (halts(market), market.state().mid, list(alerts(market.day))) == ([None] * 3, 101, [])
    market.cross("107")
    [alert] = alerts(market.day)
    assert (alert.kind, alert.count, alert.direction) == ("second-clearing", 2, "up")
    assert list(alerts(market.turn_to("OPT").day)) == []
    assert market.at("18:00").state().settlement_price == Decimal("99.5")
    assert halts(market.at("2026-03-27 10:00")) == [None] * 3


@pytest.mark.parametrize("is_stored", [False, True])
def test_a_crash_leaves_no_clearing_half_ordered_and_no_spread_half_traded(
    market, monkeypatch, is_stored
):
    cleared(market).sell(1, "106")
    market.buy(1, "100", product="SEP")
    commit = market.store.commit

    def crash(records, entries):
        if is_stored:
            commit(records, entries)
        raise KeyboardInterrupt

    order = EnterOrder(product="JUN-SEP", side="buy", quantity=1, price="6", account="C-1")
    sent = [Submission(market.stream, order, trader("C"), "key", market.now)]
    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(market.store, "commit", crash)
        Writer(market.store).process(sent, market.now)
    whole = [(1, 106), (1, 100)], ["clearing", "clearing", None]
    assert (market.trades, halts(market)) == (whole if is_stored else ([], [None] * 3))
    Writer(market.store).process(sent, market.now)
    assert (market.restart().trades, halts(market)) == whole


def test_three_big_moves_running_alert(market):
    market.listed()
    for day, price, count in (
        ("26", "104", 0),
        ("27", "108", 0),
        ("30", "104", 1),
        ("31", "105", 0),
    ):
        market.at(f"2026-03-{day} 10:00").cross(price)
        found = list(alerts(market.at(f"2026-03-{day} 18:00").day))
        assert [(alert.kind, alert.product) for alert in found] == [("big-moves", "JUN")] * count


def test_new_limits_hold_on_later_days(market):
    market.trading().must(SetProductLimits(product="JUN", max_move="3", remove=["band"], **WHY))
    state = market.at("2026-03-27 10:00").state()
    assert (state.ceiling, state.terms.band) == (103, None)
    for change, field in (
        ({}, None),
        ({"band": "1", "remove": ["band"]}, "band"),
        ({"max_move": "0.5"}, "max_move"),
    ):
        assert [
            f for _, f in faults(market.send(SetProductLimits(product="JUN", **change, **WHY)))
        ] == [field]


def account(firm, id, kind="own"):
    return {"firm": firm, "id": id, "kind": kind}


def test_the_clearing_houses_file_replaces_accounts_and_positions_from_the_next_start(market):
    market.trading().cross("100", 5)
    position = {"firm": "A", "account": "NEW", "product": "SEP", "long": 7, "short": 0}
    loaded = market.record(
        LoadPositions(accounts=[account("A", "NEW"), account("B", "B-1")], positions=[position])
    )
    assert (loaded.file.day, market.held(), codes(market.buy(1, "99"))) == (
        date(2026, 3, 27),
        (5, 0),
        [],
    )
    market.at("2026-03-27 10:00")
    assert [dict(held) for held in market.day.book.open_positions()] == [position]
    assert faults(market.buy(1, "99")) == [("unknown-account", "account")]
    assert codes(market.sell(7, "101", "A", product="SEP", account="NEW", position="close")) == []
    market.buy(2, "101", "B", product="SEP")
    market.at("2026-03-30 10:00")
    assert [(held.firm, held.long) for held in market.day.book.open_positions()] == [
        ("A", 5),
        ("B", 2),
    ]


def test_a_bad_file_names_each_entry_and_changes_nothing(market):
    held = {"firm": "A", "account": "A-1", "product": "JUN", "long": 1, "short": 0}
    command = LoadPositions(
        accounts=[
            account("A", "A-1"),
            account("A", "A-1"),
            account("X", "X-1"),
            account("B", "B-1", "client"),
            account("B", "NEW"),
        ],
        positions=[held, held, held | {"product": "JUN-SEP"}, held | {"account": "A-2"}],
    )
    found = [field for _, field in faults(market.trading().send(command, stream=REGISTER))]
    assert found == [
        *("accounts.1.id", "accounts.2.firm", "accounts.3.kind"),
        *("positions.1.product", "positions.2.product", "positions.3.account"),
    ]
    assert (market.register.clearing_files, ("B", "NEW") in market.register.accounts) == ({}, False)


def test_a_default_restricts_the_firm_and_those_it_clears_for_at_once(market):
    market.trading().record(ChangeFirm(code="C", name="C", settles_through="A"))
    market.cross("100", 5)
    orders = [market.buy(1, "95", firm) for firm in ("A", "B", "C")]
    market.record(SetRestriction(firm="A", ground="default", on=True))
    assert market.statuses(*orders) == ["cleared", "open", "cleared"]
    market.record(OpenAccount(firm="A", id="LATE", kind="own"))
    tried = market.buy(1, "95"), market.buy(1, "95", account="LATE"), market.sell(6, "105", "A")
    assert list(map(codes, tried)) == [["close-only"]] * 3
    assert market.at("2026-03-27 10:00").sell(5, "105", "A").terms.position == "close"
    market.record(SetRestriction(firm="A", ground="default", on=False))
    assert codes(market.buy(1, "95", "C")) == []


def test_an_agency_only_member_may_open_for_clients_alone(market):
    market.listed().record(OpenAccount(firm="A", id="CLIENT", kind="client"))
    market.record(SetRestriction(firm="A", ground="agency-only", on=True))
    for_a_client = market.at("10:00").buy(1, "95", account="CLIENT", mifid={"client": 77})
    assert (codes(market.buy(1, "95")), codes(for_a_client)) == (["close-only"], [])


def test_a_suspended_firms_orders_go(market):
    order = market.trading().buy(1, "95")
    market.record(SuspendFirm(firm="A", ground="unpaid-fees", **WHY))
    assert market.statuses(order) == ["cleared"]


@pytest.mark.parametrize(
    ("terms", "fault"),
    [
        ({"product": None}, ("unknown-product", "product")),
        ({"account": None}, ("account-required", "account")),
        ({"account": "B-1"}, ("unknown-account", "account")),
        ({"all_or_none": True}, ("order-terms", "all_or_none")),
        ({"peak": 1}, ("order-terms", "peak")),
        ({"price": "0"}, ("off-tick-table", "price")),
        ({"quantity": 1_000_000}, ("order-too-large", "quantity")),
    ],
)
def test_a_refusal_names_one_cause_and_a_section_of_the_code(market, terms, fault):
    refusal = market.trading().buy(**{"quantity": 1, "price": "99"} | terms)
    assert (faults(refusal), refusal.faults[0].rule[:5]) == ([fault], "Code ")


def test_it_has_no_deals_and_other_markets_have_no_products(market):
    deal = ProposeDeal(counterparty="B", side="buy", quantity=1, price="100", account="A-1")
    market.record(ListInstrument(**listing()))
    assert codes(market.trading().send(deal, trader("A"))) == ["other-rules"]
    market.turn_to("NAP")
    assert faults(market.buy(1, "99")) == [("other-rules", "product")]
    assert faults(market.buy(1, "99", product=None, position="open")) == [
        ("order-terms", "position")
    ]
    assert (
        codes(market.send(EndClearing()))
        == codes(market.send(Pause(products=["JUN"], **WHY)))
        == ["other-rules"]
    )


def test_a_firms_limit_on_value_counts_the_contracts_size(market):
    market.trading().record(SetLimits(firm="A", max_value="2000"))
    tried = (
        market.buy(2, "100"),
        market.buy(3, "100"),
        market.buy(2),
        market.buy(3, "0", product="JUN-SEP"),
    )
    assert list(map(codes, tried)) == [[], *[["order-too-large"]] * 3]


def test_a_makers_month_counts_only_the_products_in_its_contract(market):
    market.listed().record(
        ListInstrument(
            **contract(makers=[{"firm": "MAIN", "size": 5, "spread": "4", "products": ["JUN"]}])
        )
    )
    sides = {"buy": {"quantity": 5, "price": "98"}, "sell": {"quantity": 5, "price": "102"}}
    market.at("08:30").at("09:10")
    for product in ("JUN", "JUN", "SEP"):
        market.must(Quote(**sides, product=product, account="MAIN-1"), trader("MAIN"))
    assert len(market.day.tickets) == 4
    market.at("10:00").must(Pause(minutes=15, **WHY))
    market.restart().at("16:30").buy(1, "102")
    market.at("16:50").must(WithdrawQuote(product="SEP"), trader("MAIN"))
    assert len(market.day.tickets) == 2
    [month] = maker_report(
        market.at("18:00").store, date(2026, 3, 1), date(2026, 3, 31), None
    ).makers
    assert (month.product, month.owed_seconds, month.missed_seconds) == ("JUN", 465 * 60, 40 * 60)


def test_an_order_with_too_many_trades_changes_no_book_or_position(monkeypatch, market):
    monkeypatch.setattr(decision, "MOST_TRADES", 4)
    market.trading()
    for _ in range(3):
        market.sell(1, "101")
        market.buy(1, "100", product="SEP")
    assert codes(market.buy(3, "1", "C", product="JUN-SEP")) == ["too-many-trades"]
    assert (codes(market.buy(2, "1", "C", product="JUN-SEP")), market.held("C", "SEP")) == (
        [],
        (0, 2),
    )


def test_a_long_settling_goes_on_after_a_moment_and_loses_no_trade(monkeypatch, market):
    monkeypatch.setattr(decision, "MOST_TRADES", 3)
    market.listed().at("08:30")
    for _ in range(7):
        market.cross("100")
    market.must(Halt(**WHY))
    market.at("09:30").must(Resume())
    assert (len(market.trades), market.state().halted_by) == (3, "halt")
    assert (len(market.later(seconds=2).trades), market.state().halted_by) == (7, None)

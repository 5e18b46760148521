"""What the first release let through still replays, and its controls stay as they were in force."""

import pytest

from domain.core.streams import REGISTER
from domain.market.deals import ConfirmDeal
from domain.market.orders import EnterOrder
from domain.participants.limits import SetLimits
from domain.participants.listing import ListInstrument, SetKillSwitch
from domain.participants.traders import SuspendTrader
from infrastructure.audit.redecide import redecide
from infrastructure.engine.ledger import Ledger
from infrastructure.engine.views import Views
from infrastructure.store.location import Location
from tests.console.visitor import Visitor
from tests.market.test_entry import deal
from tests.market.trading import by_the_first_rules
from tests.scenario import OPERATOR, at, codes, trader
from tests.site import LISTING, Site, eventually

A = trader("A")


@pytest.mark.parametrize(
    ("first", "last", "owner"), [(A, OPERATOR, "exchange"), (OPERATOR, A, "firm")]
)
def test_a_shared_control_belongs_to_whoever_set_it_last(market, first, last, owner):
    market.trading()
    for actor, most in ((first, 5), (last, 7)):
        market.formerly(SetLimits(firm="A", max_quantity=most), actor, REGISTER)
        market.formerly(SetKillSwitch(firm="A", on=True), actor, REGISTER)
    stored = list(market.store.read(REGISTER))
    for register in (
        market.restart().register,
        redecide(REGISTER, stored),
        Views(market.store).register.state,
    ):
        [limits], [switch] = register.limits.values(), register.kill_switches.values()
        assert (limits.owner, limits.set_by, limits.max_quantity) == (owner, last.user, 7)
        assert (switch.owner, switch.set_by, switch.on) == (owner, last.user, True)
    market.record(SetKillSwitch(firm="A", on=False), first)
    assert codes(market.buy(7, 990)) == ["kill-switch"]
    market.record(SetKillSwitch(firm="A", on=False), last)
    assert (codes(market.buy(7, 990)), codes(market.buy(8, 990))) == ([], ["order-too-large"])


def test_what_a_trader_had_lifted_stays_lifted_and_still_ends_the_nights_orders(market):
    waiting = market.trading().buy(1, 990, validity="until-cancelled")
    market.at("20:00")
    for actor, most in ((OPERATOR, 5), (A, None)):
        market.formerly(SetLimits(firm="A", max_quantity=most), actor, REGISTER)
        market.formerly(SetKillSwitch(firm="A", on=bool(most)), actor, REGISTER)
    market.at("2026-03-27 08:20")
    assert (market.own(waiting).status, codes(market.buy(6, 990))) == ("kill-switch", [])


def test_orders_and_deals_that_are_refused_now_still_replay(market, monkeypatch):
    monkeypatch.setattr("domain.market.decision.MOST_TRADES", 3)
    proposed = market.trading().must(deal(), A)
    market.record(SetLimits(firm="A", max_price=1000), A)
    market.sell(10, 1000)
    market.formerly(EnterOrder(side="buy", quantity=10, price=1_500_000, peak=1, account="A-1"), A)
    market.record(SuspendTrader(username="a"))
    market.formerly(ConfirmDeal(id=proposed.id, account="B-1"), trader("B"))
    assert market.trades == [(1, 1000)] * 10 + [(7500, 1000)]


def test_a_days_name_wins_over_a_ticker_that_looks_like_it(tmp_path):
    site, odd = Site(Location(tmp_path)), "NAP-2026-03-26"
    usual = ListInstrument(**LISTING | {"terms": {}})
    with site.location.open() as store:
        store.become_writer()
        ledger = Ledger(store, store.origin)
        for listing in (usual.model_copy(update={"ticker": odd}), usual):
            by_the_first_rules(ledger, REGISTER, listing, OPERATOR, at("08:00"))
    with site:
        site.at("10:00")
        eventually(lambda: len(site.get("a", "/v1/markets")["items"]) == 2)
        assert site.order("a", "buy", 1, "990").json()["receipt"]["auction"] == odd
        assert len(site.get("a", f"/v1/markets/{odd}/orders")["items"]) == 1
        assert [row["ticker"] for row in site.get("a", "/v1/instruments")["items"]] == [odd, "NAP"]
        visitor, own_day = Visitor(site, "a"), f"/markets/{odd}-2026-03-26"
        links = visitor.read("/").xpath("//*[@id='markets']//@href")
        assert sorted(links) == ["/markets/NAP", own_day]
        for page in (*links, f"/markets/{odd}", "/register/instruments"):
            assert visitor.get(page).status_code == 200
        fields = {"side": "buy", "quantity": "2", "price": "990", "account": "A-1"}
        assert visitor.post(f"{own_day}/do/limit", fields).headers["location"].startswith(own_day)
        site.post("operator", "/v1/instruments/delist", {"ticker": odd})
        redecide(REGISTER, site.store.read(REGISTER))

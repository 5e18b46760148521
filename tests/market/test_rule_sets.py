"""A day goes by the rule set that it records, and by that one's version of the rules' code."""

import json
from dataclasses import fields, replace
from decimal import Decimal

import pytest
from pydantic import ValidationError

from domain.auction.state import Auction
from domain.core.messages import COMMANDS, EVENTS, SYSTEM
from domain.core.streams import REGISTER, market_stream
from domain.market.halting import Halt
from domain.market.orders import AmendMarketOrder, EnterOrder
from domain.market.rule_set import RuleSet
from domain.market.state import RULE_SETS
from domain.market.xtend.opening import FormerOpenDay
from domain.market.xtend.rules import XTEND
from domain.participants.access import EndAccess
from domain.participants.limits import SetLimits
from domain.reference.instruments import Instrument
from domain.reference.xtend import Parameters
from infrastructure.audit.redecide import redecide
from infrastructure.errors import Damaged
from infrastructure.store.codec import canonical, decode, seal
from projections.market.public import depth
from projections.market.replayed import figures_of, price_levels
from tests.market import tiny
from tests.scenario import DAY, codes, trader
from tests.site import LISTING

INSTRUMENT = Instrument(**LISTING)


@pytest.fixture
def tiny_is_known(monkeypatch):
    """Name it before `market`, so that it still holds while that replays the day."""
    monkeypatch.setitem(RULE_SETS, tiny.TINY.name, tiny.TINY)
    for event in (tiny.Opened, tiny.Ended):
        monkeypatch.setitem(EVENTS, event.TYPE, event)
    for command in (tiny.Open, tiny.Enter, AmendMarketOrder):
        monkeypatch.setitem(COMMANDS, command.TYPE, command)


def open_day(market, kind, **more):
    market.enrol("A", "B").at("08:00").stream = market_stream(f"NAP-{DAY}")
    market.must(kind(instrument=INSTRUMENT, day=DAY, **more), SYSTEM, market.stream)
    return market


@pytest.fixture
def other(tiny_is_known, market):
    return open_day(market, tiny.Open, reference_price=0)


def enter(market, firm, side, quantity, price, **more):
    terms = {"side": side, "quantity": quantity, "price": price, "account": f"{firm}-1"}
    return market.send(tiny.Enter(**terms | more), trader(firm))


def versions(market, stream):
    return {record.cause["rules"] for record in market.store.read(stream) if record.cause}


def test_a_day_runs_by_another_rule_set_at_prices_around_zero(other):
    early = enter(other.at("09:59"), "A", "buy", 1, 1)
    assert early.faults[0].detail == "orders are taken from 2026-03-26 10:00:00"
    other.at("10:00")
    enter(other, "A", "buy", 5, 2)
    enter(other, "B", "sell", 5, -3)
    assert (other.day.phase, depth(other.day).indicative_price) == ("opening-call", -3)

    other.at("11:00")
    resting, kept = enter(other, "A", "buy", 4, 1), enter(other, "A", "buy", 1, -1)
    other.must(AmendMarketOrder(id=resting.id, price=0), trader("A"))
    enter(other, "B", "sell", 1, -2)
    enter(other, "B", "sell", 1, 0)
    enter(other, "B", "sell", 9, 7)
    assert other.trades == [(5, -3), (1, -2), (1, 0)]
    shown = depth(other.day)
    assert (shown.reference_price, [level.price for level in shown.buys]) == (0, [0, -1])
    assert [level.price for level in price_levels(other.day)] == [0, -1, 7]
    assert other.day.tickets[resting.id].kind == "limit"
    assert figures_of(other.made).average_price == Decimal("-2.4286")

    ended = other.at("12:00").store.last(other.stream).event
    assert [carried.ticket.id for carried in ended.carried] == [kept.id, resting.id]
    assert (other.day.finished, other.day.own.volume) == (True, 7)


def test_it_has_its_own_refusals_and_shares_the_checks_on_the_firm(other):
    other.at("11:00").record(SetLimits(firm="A", min_price=1), trader("A"))
    assert codes(enter(other, "A", "buy", 1, None, account="B-1")) == [
        "order-terms",
        "unknown-account",
    ]
    assert codes(enter(other, "A", "buy", 1, 0)) == ["unconfirmed"]
    assert codes(other.send(Halt(reason="News"))) == ["not-in-this-phase"]
    other.record(EndAccess(firm="B", section="debt"))
    assert codes(enter(other, "B", "buy", 1, 1)) == ["no-access"]


@pytest.mark.parametrize("price", ["0", "-1"])
@pytest.mark.parametrize("field", ["price", "stop"])
def test_xtends_commands_take_no_price_of_zero_or_below(market, field, price):
    with pytest.raises(ValidationError, match="should be above 0"):
        EnterOrder(side="buy", quantity=1, **{field: price})
    order = market.trading().buy(1, "1100", stop="1050")
    [fault] = market.amend(order, **{field: price}).faults
    assert (fault.code, fault.field, fault.detail) == ("invalid-value", field, "should be above 0")


def test_each_decision_records_the_version_of_its_own_rules(other):
    enter(other.at("11:00"), "A", "buy", 1, 1)
    assert (versions(other, other.stream), versions(other, REGISTER)) == ({7}, {2})


def test_a_version_that_others_have_reached_excuses_no_mismatch(market, monkeypatch):
    market.trading().buy(1, 990)
    *sound, last = market.store.read(market.stream)

    def problem(rules):
        body = json.loads(last.line)["event"]
        body["data"]["user"], body["cause"]["rules"] = "b", rules
        forged = decode(last.stream, last.version, seal(canonical(body))[1])
        with pytest.raises(Damaged, match="other user") as caught:
            redecide(market.stream, [*sound, forged])
        return str(caught.value)

    monkeypatch.setattr(Auction, "rules_version", 3)
    assert "newer Licit" in problem(3)
    monkeypatch.setitem(RULE_SETS, XTEND.name, replace(XTEND, version=3))
    assert "newer Licit" not in problem(3)


def test_a_new_day_names_its_rule_set(market):
    first, *_ = market.trading().store.read(market.stream)
    assert b'"rule_set":"xtend"' in first.line


def test_a_day_that_names_no_rule_set_goes_on_as_xtends(market):
    open_day(market, FormerOpenDay, parameters=Parameters(), reference_price=1000)
    first, *_ = market.store.read(market.stream)
    assert (first.event.TYPE, b"rule_set" in first.line) == ("market.day-opened.v1", False)
    assert market.restart().at("10:00").day.rules is XTEND
    assert codes(market.buy(1, 991)) == ["off-tick-table"]


@pytest.mark.parametrize("missing", [field.name for field in fields(RuleSet)])
def test_a_rule_set_cannot_be_made_without_a_part(missing):
    parts = {f.name: getattr(XTEND, f.name) for f in fields(XTEND) if f.name != missing}
    with pytest.raises(TypeError, match=missing):
        RuleSet(**parts)


def test_a_rule_set_cannot_claim_the_first_releases_leniency():
    with pytest.raises(ValueError, match="should count from 2"):
        replace(XTEND, version=1)

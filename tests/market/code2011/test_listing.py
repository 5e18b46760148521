"""Instruments under the 2011 Code, and their first days."""

from datetime import date
from decimal import Decimal

import pytest
from pydantic import ValidationError

from domain.core.refusals import faults_in
from domain.core.streams import REGISTER
from domain.participants.listing import DelistInstrument, ListInstrument
from licit.services import history
from tests.market.code2011.listings import BOND, MAKER, OTHER_ISIN, listing
from tests.market.trading import faults
from tests.site import LISTING


def lists(market, fields):
    return faults(market.enrol("MAIN").send(ListInstrument(**fields), stream=REGISTER))


@pytest.mark.parametrize(
    ("terms", "limits"),
    [
        ({"kind": "a"}, (15, 30, 10)),
        ({}, (20, 30, 10)),
        ({"kind": "other"}, (20, 20, 10)),
        ({"kind": "structured"}, (None, None, None)),
        ({"kind": "debt"}, (15, 15, None)),
        ({"kind": "structured", "entry_limit": "50", "pause_limit": "25"}, (50, 50, 25)),
        ({"entry_limit": None, "pause_limit": None}, (None, None, None)),
    ],
)
def test_each_kind_has_its_limits(terms, limits):
    listed = ListInstrument(**listing(**terms))
    again = ListInstrument(**listed.model_dump(mode="json"))
    found = again.terms
    assert (found.entry_limit, found.first_day_limit, found.pause_limit) == limits
    assert again == listed


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        (listing(band=2), "terms.band: "),
        (listing(kind="c"), "terms.kind: "),
        (listing(coupon="0"), "coupon is for the kind debt"),
        (listing(kind="debt", tick="0.00001"), "a tick of at most four decimals"),
        (listing(kind="debt", market_maker_board=True), "needs its min_quantity"),
        (listing(pause_minutes=16), "terms.pause_minutes: "),
        (listing(makers=[MAKER, MAKER]), "MAIN only once"),
        (listing(hours={"closing": "08:00"}), "each after the one before"),
        (listing(kind="a") | {"rules": "xtend"}, "terms.kind: "),
        (listing(kind="a") | {"rules": "code"}, "rules: "),
    ],
)
def test_a_bad_listing_names_its_one_cause(fields, said):
    with pytest.raises(ValidationError) as error:
        ListInstrument(**fields)
    [fault] = faults_in(error.value)
    assert said in str(fault)


def test_only_a_bond_and_its_market_maker_board_share_an_isin(market):
    board = BOND | {"market_maker_board": True, "min_quantity": 100}
    taken = [("name-taken", "isin")]
    assert lists(market, listing("BOND", **BOND)) == []
    assert lists(market, listing("TWIN", **BOND)) == taken
    assert lists(market, listing("SHARE")) == lists(market, LISTING) == taken
    assert lists(market, listing("BOND-MM", **board)) == []
    assert lists(market, listing("THIRD", **board)) == taken
    assert lists(market, listing("BOND-MM", **BOND)) == taken
    assert lists(market, listing("BOND", **BOND, lot=10)) == []


def test_a_listing_is_held_to_the_register(market):
    unknown = listing(makers=[MAKER | {"firm": "NOBODY"}])
    assert lists(market, unknown) == [("unknown-firm", "terms.makers.0.firm")]
    no_contract = listing() | {"market_makers": ["MAIN"]}
    assert lists(market, no_contract) == [("invalid-value", "market_makers")]
    receipt = listing("GDR", OTHER_ISIN, underlying="NAP")
    assert lists(market, receipt) == [("unknown-instrument", "terms.underlying")]
    matured = listing(**BOND | {"maturity": "2025-10-24"})
    assert lists(market, matured) == [("invalid-value", "terms.maturity")]
    assert lists(market, listing(makers=[MAKER])) == lists(market, receipt) == []
    assert market.register.instruments["NAP"].market_makers == ("MAIN",)
    assert lists(market, LISTING) == [("other-rules", "rules")]


def test_nothing_opens_before_the_first_trading_day_which_has_its_own_limit(market):
    market.listed(first_day="2026-03-27").at("10:00")
    assert history.list_markets(market.store) == []
    assert market.at("2026-03-27 10:00").view().depth.ceiling == 130
    assert market.at("2026-03-30 10:00").view().depth.ceiling == 120


def test_a_share_that_has_traded_elsewhere_starts_with_the_usual_limit(market):
    assert market.trading(first_day="2001-01-02").view().depth.ceiling == 120


def test_a_base_price_ages_by_exchange_days_even_if_none_was_opened(market):
    market.trading().cross("104")
    assert market.at("2026-04-02 10:00").view().depth.base_price == 104
    # Good Friday and Easter Monday do not count, so this is the sixth day.
    assert market.at("2026-04-07 10:00").view().depth.base_price is None


def test_delisting_clears_the_book_and_a_new_listing_starts_anew(market):
    before = market.trading().buy(5, "99", validity="until-cancelled")
    market.cross("104")
    market.record(DelistInstrument(ticker="NAP"))
    assert market.statuses(before) == ["cleared"]
    after = market.buy(5, "99", validity="until-cancelled")
    market.at("18:00").record(ListInstrument(**listing()))
    depth = market.at("2026-03-27 10:00").view().depth
    assert (depth.base_price, depth.ceiling, market.statuses(after)) == (100, 130, ["cleared"])


def test_a_ticker_that_changes_its_rules_takes_no_order_along(market):
    market.trading().buy(5, "99", validity="until-cancelled")
    market.at("18:00").record(DelistInstrument(ticker="NAP"))
    market.record(ListInstrument(**LISTING))
    day = market.at("2026-03-27 10:00").day
    assert (day.rule_set, day.day, day.tickets) == ("xtend", date(2026, 3, 27), {})
    assert day.book.reference == Decimal(1000)

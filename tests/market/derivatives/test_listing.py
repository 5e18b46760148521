"""Contracts and their products in the register, and what a listing does to a running day."""

from datetime import date

import pytest
from pydantic import ValidationError

from domain.core.streams import REGISTER
from domain.participants.listing import DelistInstrument, ListInstrument
from domain.participants.products import (
    BringLastDayForward,
    ListFuture,
    ListOption,
    ListSpot,
    ListSpread,
)
from tests.market.code2011.listings import listing
from tests.market.derivatives.contracts import JUNE, SEPTEMBER, SPREAD, contract, future, option
from tests.market.trading import faults
from tests.scenario import codes
from tests.site import LISTING

DECEMBER = "2026-12-18"


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        (contract(kind="spot"), "only grain trades spot"),
        (contract(group="commodity", kind="option"), "futures only"),
        (contract(pause_minutes=6), "pause_minutes"),
        (contract() | {"isin": LISTING["isin"]}, "for each of a contract's products"),
        (contract() | {"terms": None}, "terms.group"),
        (
            {name: value for name, value in LISTING.items() if name != "isin"},
            "isin\n  Field required",
        ),
    ],
)
def test_a_bad_contract_names_its_cause(fields, said):
    with pytest.raises(ValidationError, match=said):
        ListInstrument(**fields)


@pytest.mark.parametrize(
    ("command", "fault"),
    [
        (ListFuture(**future("DEC", DECEMBER, "NONE")), ("unknown-product", "contract")),
        (ListFuture(**future("DEC", DECEMBER, "OPT")), ("product-terms", "contract")),
        (ListFuture(**future("JUN", DECEMBER)), ("name-taken", "symbol")),
        (ListFuture(**future("OPT", DECEMBER)), ("name-taken", "symbol")),
        (ListFuture(**future("TWIN", JUNE)), ("name-taken", "last_day")),
        (ListFuture(**future("OLD", "2026-03-19")), ("product-terms", "last_day")),
        (ListFuture(**future("DEC", DECEMBER, max_move="0.5")), ("product-terms", "max_move")),
        (ListOption(**option("C104", "104")), ("product-terms", "strike")),
        (ListSpread(**SPREAD | {"symbol": "AGAIN"}), ("name-taken", "far")),
        (
            ListSpread(**SPREAD | {"symbol": "BACK", "near": "SEP", "far": "JUN"}),
            ("product-terms", "far"),
        ),
        (ListSpread(**SPREAD | {"symbol": "MIXED", "far": "C100"}), ("unknown-product", "far")),
        (ListSpread(**SPREAD | {"symbol": "S", "contract": "OPT"}), ("product-terms", "contract")),
        (ListInstrument(**LISTING | {"ticker": "JUN", "terms": {}}), ("name-taken", "ticker")),
        (ListInstrument(**contract(group="financial")), ("product-terms", "terms.group")),
        (BringLastDayForward(contract="FUT", last_day=DECEMBER), ("unknown-product", None)),
        (DelistInstrument(ticker="FUT"), ("product-terms", "ticker")),
    ],
)
def test_the_register_refuses(market, command, fault):
    assert faults(market.listed().with_options().send(command, stream=REGISTER)) == [fault]


def test_an_isin_names_one_product_or_security(market):
    isin, taken = "HUDEMO2706F7", [("name-taken", "isin")]
    market.listed().with_options().record(ListInstrument(**listing()))
    market.record(ListFuture(**future("DEC", DECEMBER, isin=isin)))
    for command in (
        ListFuture(**future("MAR", "2027-03-19", isin=isin)),
        ListOption(**option("C110", "110", isin=isin)),
        ListOption(**option("C110", "110", isin=listing()["isin"])),
        ListInstrument(**listing() | {"ticker": "OTHER", "isin": isin}),
    ):
        assert faults(market.send(command, stream=REGISTER)) == taken


def test_a_series_keeps_its_step_only_from_those_of_its_expiry_and_right(market):
    market.listed().with_options()
    for series in (
        option("C105", "105"),
        option("P101", "101", right="put"),
        option("S", last_day=SEPTEMBER),
    ):
        market.record(ListOption(**series))
    assert {series.size for series in market.register.options.values()} == {10}


def test_a_product_trades_from_its_listing_or_its_first_day(market):
    market.trading().record(ListFuture(**future("DEC", DECEMBER)))
    market.record(ListFuture(**future("MAR", "2027-03-19", first_day="2026-03-27")))
    market.record(ListSpread(**SPREAD | {"symbol": "SEP-DEC", "near": "SEP", "far": "DEC"}))
    orders = [
        market.buy(1, price, product=product)
        for product, price in (("DEC", "99"), ("SEP-DEC", "0"), ("MAR", "99"))
    ]
    assert list(map(codes, orders)) == [[], [], ["unknown-product"]]
    assert codes(market.at("2026-03-27 10:00").buy(1, "99", product="MAR")) == []


def test_a_last_day_brought_forward_ends_orders_and_positions_after_it(market):
    market.trading().cross("100")
    orders = [market.buy(1, "95", product=p, validity="until-cancelled") for p in ("JUN", "SEP")]
    market.record(BringLastDayForward(contract="FUT", product="JUN", last_day="2026-03-26"))
    assert (market.state().terms.last_day, market.state().trading) == (
        date(2026, 3, 26),
        "continuous",
    )
    market.at("2026-03-27 10:00")
    assert (market.statuses(*orders), market.held()) == (["expired", "open"], (0, 0))
    assert [codes(market.buy(1, "1", product=p)) for p in ("JUN", "JUN-SEP")] == [
        ["market-closed"]
    ] * 2
    assert list(market.at("2026-03-30 10:00").day.book.rank) == ["SEP"]


def test_delisting_the_underlying_makes_today_the_last_day(market):
    market.record(ListInstrument(**listing()))
    market.trading(underlying="NAP").record(DelistInstrument(ticker="NAP"))
    assert {each.ends for each in market.register.futures.values()} == {date(2026, 3, 26)}
    assert market.at("2026-03-27 10:00").day.day == date(2026, 3, 26)
    market.record(DelistInstrument(ticker="FUT"))


def test_grain_is_in_the_commodities_section_and_starts_with_no_base_price(market):
    market.listed().record(ListInstrument(**contract("WHEAT", group="grain")))
    with_base = market.send(ListFuture(**future("W", contract="WHEAT")), stream=REGISTER)
    assert faults(with_base) == [("product-terms", "base_price")]
    market.record(ListInstrument(**contract("CORN", group="grain", kind="spot")))
    market.record(ListSpot(contract="CORN", symbol="FEED", tick="100"))
    refusal = market.at("10:00").turn_to("CORN").buy(1, "100", product="FEED")
    assert (codes(refusal), refusal.faults[0].rule) == (["no-access"], "Code 2")

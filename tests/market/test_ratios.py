"""Order-to-trade ratios, and the warnings and fines that follow a breach."""

from datetime import date
from decimal import Decimal

from domain.core.values import MAX_QUANTITY
from domain.market.quotes import Quote, WithdrawQuote
from domain.market.removals import KillOrders, RemoveOrder
from domain.participants.listing import ListInstrument
from licit.services.market.ratios import ratio_report
from tests.scenario import trader
from tests.site import LISTING

STRICT = {"ratios": {"by_number": {"minimum": 1, "most": 1, "most_for_market_makers": 3}}}


def march(market, firm=None):
    return ratio_report(market.store, date(2026, 3, 1), date(2026, 3, 31), firm)


def test_each_action_has_the_rule_books_weight(market):
    market.trading()
    counts = [0]

    def weight(firm="A"):
        counts.append(sum(market.day.own.activity.get(f).orders for f in {"A", firm}))
        return counts[-1] - counts[-2]

    limit = market.buy(1, 900)
    assert weight() == 1
    market.amend(limit, price=905)
    assert weight() == 2
    market.cancel(limit)
    assert weight() == 1
    stop = market.buy(1, 900, stop=1020)
    market.amend(stop, stop=1010)
    assert weight() == 2
    market.cross(1010)
    assert weight() == 1
    market.buy(1, 900, condition="ioc")
    assert weight() == 2
    market.buy(1, 900, condition="fok")
    assert weight() == 1
    market.buy(1, 901)
    market.must(RemoveOrder(id=stop.id, reason="a slip"))
    assert weight() == 0
    market.buy(1, 900)
    market.must(KillOrders(firm="A"))
    assert weight() == 1
    sides = {"buy": {"quantity": 1, "price": 900}, "sell": {"quantity": 1, "price": 1100}}
    quote = Quote(**sides, account="MAIN-1")
    for command, expected in [(quote, 2), (quote, 4), (WithdrawQuote(), 2)]:
        market.must(command, trader("MAIN"))
        assert weight("MAIN") == expected


def test_the_formula_counts_a_partly_filled_order_once(market):
    order = market.trading().buy(3000, 1000)
    market.sell(400)
    market.sell(600)
    market.cancel(order)
    market.buy(5000, 900)
    assert march(market).ratios == []
    [row] = march(market.at("17:20"), "A").ratios
    assert (row.orders, row.executed, row.by_number) == (3, 1, Decimal("0.5"))
    assert (row.volume, row.traded, row.by_volume, row.breach) == (10_000, 1000, 4, False)


def test_the_limit_itself_is_no_breach_and_a_market_makers_is_higher(market):
    market.trading(STRICT)
    for firm, orders in (("A", 2), ("B", 3), ("MAIN", 4)):
        for _ in range(orders):
            market.buy(1, 900, firm)
    market.buy(100_001_001, 1, "C")
    assert [row.firm for row in march(market.at("17:20")).breaches] == ["B", "C"]


def test_three_days_in_a_year_are_warned_of_and_each_later_one_is_fined(market):
    market.listed(STRICT).record(
        ListInstrument(**LISTING | {"ticker": "VVT", "isin": "HU000DEMO037"})
    )
    for day in ("2026-04-29", "2026-04-30", "2026-05-04", "2026-05-05", "2027-01-05"):
        market.at(f"{day} 10:00")
        for stream in market.store.unfinished():
            market.stream = stream
            for _ in range(3):
                market.buy(1, 900)
        market.at(f"{day} 18:00")
    may = ratio_report(market.store, date(2026, 5, 1), date(2026, 5, 31), None)
    assert [row.ticker for row in may.ratios] == ["NAP", "VVT"] * 2
    assert [(b.day.day, b.number, b.fine) for b in may.breaches] == [(4, 3, 0), (5, 4, 100_000)]
    january = ratio_report(market.store, date(2027, 1, 1), date(2027, 1, 31), None)
    assert [(b.number, b.fine) for b in january.breaches] == [(1, 0)]


def test_a_volume_beyond_64_bits_does_not_keep_the_day_from_ending(market):
    largest = {"max_quantity": MAX_QUANTITY, "max_value": MAX_QUANTITY}
    market.trading(largest | {"ratios": {"weights": {"enter": 1000}}})
    for _ in range(20):
        market.buy(MAX_QUANTITY, 1)
    assert march(market.at("17:20")).ratios[0].volume == 20_000 * MAX_QUANTITY

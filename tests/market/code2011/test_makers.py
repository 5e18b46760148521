"""23: a market maker's time not quoting."""

from datetime import date

from domain.market.code2011.base_price import SetEntryLimit
from domain.market.halting import Pause
from licit.services.market.makers import maker_report
from tests.market.code2011.listings import MAKER

MARCH = date(2026, 3, 1), date(2026, 3, 31)


def quote(market, firm="MAIN", **more):
    return market.buy(10, "98", firm, quote=True, **more), market.sell(
        10, "102", firm, quote=True, **more
    )


def minutes(rows):
    return [(row.firm, row.owed_seconds / 60, row.missed_seconds / 60) for row in rows]


def test_each_maker_is_measured_in_its_own_hours_and_outside_halts(market):
    other = MAKER | {"firm": "C", "start": "10:00", "end": "12:00"}
    market.listed(makers=[MAKER, other]).at("08:30").at("09:10")
    bid, ask = quote(market)
    market.at("10:00").buy(1, "102")  # What is left of the ask is too small.
    market.restart().at("10:20").amend(ask, quantity=11)
    market.at("11:00").must(Pause(minutes=15, reason="news"))
    market.cancel(bid)
    market.at("11:20").buy(10, "97", "MAIN", quote=True)  # Too far from the ask.
    market.at("11:30").must(SetEntryLimit(percent="0.5", reason="calm"))  # 97 + 4 is now outside.
    report = maker_report(market.at("18:00").store, *MARCH, None)
    assert minutes(report.makers) == [("C", 105, 105), ("MAIN", 465, 10 + 20 + 5 + 10)]
    assert [row.breach for row in report.makers] == [True, False]


def test_the_month_adds_up_its_days_and_quotes_carry_over(market):
    market.listed(makers=[MAKER]).at("08:30").at("09:40")
    bid, _ = quote(market, validity="until-cancelled")
    market.at("2026-03-27 08:30").at("2026-03-27 16:39").cancel(bid)
    market.at("2026-04-01 08:30").at("2026-04-01 18:00")
    report = maker_report(market.store, *MARCH, "MAIN")
    assert minutes(report.days) == [("MAIN", 480, 40), ("MAIN", 480, 21)]
    assert (minutes(report.makers), report.makers[0].breach) == ([("MAIN", 960, 61)], True)
    assert maker_report(market.store, *MARCH, "A").days == []

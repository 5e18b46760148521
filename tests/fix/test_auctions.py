"""Counteroffers, and what their dealer hears of the result."""

from tests.scenario import COMPETITIVE, NAME, TRANSACTION, period
from tests.site import AUCTION, LISTING, eventually


def bid(dealer, name, fields, **options):
    return dealer.order(name, f"54=1 {fields}", NAME, **options)


def test_a_counteroffer_is_entered_amended_and_partly_filled(site):
    a = site.open().dealer()
    id = bid(a, "one", "38=50 44=99").expect("8", f"150=0 55={NAME} 54=1 38=50")[37]
    amended = bid(a, "two", "41=one 38=80 44=99.5", type="G").expect(
        "8", "150=5 41=one 38=80 526=one"
    )
    assert (amended[44], amended.receipts[0]["action"]) == ("99.50", "amend")
    bid(a, "gone", "38=5 44=98").expect("8")
    a.cancel("out", "41=gone 54=1", NAME).expect("8", "150=4 41=gone")
    bid(a, "low", "38=5 44=90").expect("8")
    for number, wrong in enumerate(("54=2", "54=1 59=3", "54=1 423=9", "54=1 110=2", "54=1 111=2")):
        a.order(f"n{number}", f"{wrong} 38=5 44=99", NAME).expect("8", "150=8 103=11")
    bid(a, "kind", "41=two 38=80 40=1", type="G").expect("9", "20001=order-terms 39=0")
    site.bid("b", 40, "99.7")

    site.at("11:30")
    bid(a, "late", "38=5 44=99").expect("8", "150=8 103=2")
    site.match()
    fill, *rests = a.all_so_far()
    fill.has(f"150=F 39=1 37={id} 32=60 31=99.50 64=20260330 669= 151=20 17={id}-3")
    assert {(got[11], got[150], got[14]) for got in rests} == {
        ("two", "C", "60"),
        ("low", "C", "0"),
    }
    a.cancel("after", "41=low 54=1", NAME).expect("9", "39=C 102=0")


def test_an_auction_in_yields_takes_and_reports_yields(site):
    a = site.open(quote="yield").dealer()
    bid(a, "price", "38=50 44=6.25").expect("8", "150=8 103=11")
    bid(a, "one", "38=100 44=6.25 423=9").expect("8", "150=0 423=9 44=6.25")
    site.match()
    [trade] = site.get("a", f"{AUCTION}/trades")["items"]
    a.expect("8", f"150=F 39=2 31=6.25 669={trade['net_price']} 527={trade['id']}")


def test_a_non_competitive_counteroffer_is_trimmed_at_the_close(site):
    periods = [period("non-competitive", "09:30", "10:00"), COMPETITIVE, TRANSACTION]
    site.announce(periods=periods, dealer_non_competitive_ratio=10).at("09:40")
    a, b = site.dealer("a"), site.dealer("b")
    for dealer in (a, b):
        bid(dealer, "any", "38=20 40=1").expect("8", "150=0 40=1 44=")
    site.at("10:00").bid("a", 50, "99")
    site.at("11:10")
    a.expect("8", "150=D 378=5 11=any 38=5 151=5")
    b.expect("8", "150=4 378=8 11=any")


def test_a_name_that_a_ticker_shares_needs_its_kind(site):
    site.open().post(
        "operator", "/v1/instruments", LISTING | {"ticker": NAME, "terms": {"band": 1}}
    )
    eventually(lambda: site.call("a", "GET", f"/v1/markets/{NAME}/depth").is_success)
    a = site.dealer()
    assert "762" in bid(a, "which", "38=5 44=990").expect("8", "150=8 103=11")[58]
    names = [
        bid(a, kind, f"38=5 44=990 762={kind}").expect("8", "150=0").receipts[0]["auction"]
        for kind in ("AUCTION", "MARKET")
    ]
    assert names == [NAME, f"{NAME}-2026-03-26"]

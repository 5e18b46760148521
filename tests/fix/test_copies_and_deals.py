"""Drop copies, trade captures and negotiated deals."""

from licit.fix import trades
from tests.fix.dealer import now
from tests.site import MARKET

PARTIES = (
    "528=A 453=3 448=1001 447=P 452=3 448=77 447=P 452=122 2376=22 448=55 447=P 452=12 2376=24"
)


def test_a_drop_copy_gets_every_report_of_its_firm_and_the_mifid_fields(market):
    market.post("operator", "/v1/accounts", {"firm": "A", "id": "A-C", "kind": "client"})
    a, copy, rivals = market.dealer(), market.dealer("a2", "A-DC1"), market.dealer("b", "B-DC")
    own = a.order("one", f"54=1 38=5 44=990 1=A-C {PARTIES}").expect("8", "150=0 453= 528=")
    copied = copy.expect("8", f"150=0 11=one 17={own[17]} 528=A 797=Y 20002=")
    assert [tuple(party.values()) for party in copied.entries("NoPartyIDs")] == [
        *(("1001", "P", "3"), ("77", "P", "122", "22"), ("55", "P", "12", "24"))
    ]
    a.order("two", "41=one 54=1 38=6 44=990 1=", type="G").expect("8", "150=5 1=A-C")
    a.order("three", f"41=two 54=1 38=7 44=990 1=A-C {PARTIES}", type="G").expect("8", "150=5")
    a.order("own", "54=1 38=5 44=990 2593=1 2594=2 2595=Y").expect("8", "150=0 2593=")
    assert [got.get(2595) for got in copy.all_so_far()] == [None, None, "Y"]

    copy.order("no", "54=1 38=5 44=990").expect("j", "380=6 379=no")
    copy.log_out()
    id = market.order("a2", "buy", 1, "990").json()["id"]
    market.order("a2", "buy", 1, "991")
    copy.log_on().expect("8", f"150=0 37={id} 17={id}-1")
    copy.expect("8", "150=8 20001=off-tick-table")
    assert a.all_so_far() + rivals.all_so_far() == []


def test_a_trade_capture_lists_a_days_own_sides_and_then_follows(market, monkeypatch):
    monkeypatch.setattr(trades, "PAGE", 2)
    a = market.dealer()
    a.order("one", "54=1 38=9 44=1000").expect("8")
    for _ in range(3):
        market.order("b", "sell", 1, "1000")
    fills = a.all_so_far()
    done, *listed = a.send("AD", "568=r 569=0 263=1 55=NAP").all_so_far()
    done.has("35=AQ 568=r 749=0 750=0 748=3")
    for fill, got in zip(fills, listed, strict=True):
        got.has(f"35=AE 571={fill[17]} 880={fill[527]} 32=1 31=1000 75=20260326 552=1 54=1 1=A-1")
    assert [got.get(912) for got in listed] == [None, None, "Y"]
    market.order("b", "sell", 2, "1000")
    assert [(got[35], got[32]) for got in a.all_so_far()] == [("8", "2"), ("AE", "2")]
    a.send("AD", "568=r 569=0 263=2").expect("AQ", "748=0")
    market.order("b", "sell", 2, "1000")
    assert [got[35] for got in a.all_so_far()] == ["8"]
    a.send("AD", "568=old 569=0 580=1 75=20260325").expect("AQ", "748=0 750=1")
    a.send("AD", "568=odd 569=1").expect("AQ", "749=99 750=2")


def deal(dealer, name, step, fields, side):
    usual = f"571={name} 828=1 856={step} 570=N 55=NAP 75=20260326 60={now()}"
    return dealer.send("AE", f"{usual} {fields} 552=1 {side} 37=NONE 1={dealer.firm}-1")


def test_a_deal_is_proposed_confirmed_or_ended(market):
    a, b, other = market.dealer("a"), market.dealer("b"), market.dealer("main")
    terms, side = "32=20000 31=1000", "54=1 453=1 448=B 447=D 452=17"
    taken = deal(a, "one", 0, terms, side).expect("AR", "571=one 939=0")
    id = taken.receipts[0]["id"]
    b.expect("AE", f"856=1 818={taken[818]} 571={id} 54=2 32=20000 31=1000 448=A 1=")
    deal(other, "steal", 2, f"572={id} 32=1", "54=2").expect("AR", "939=1 20001=unknown-order")
    deal(b, "wrong", 2, f"572={id} 32=1 31=1000", "54=2").expect("AR", "939=1 20001=order-terms")
    traded, confirmed = deal(b, "yes", 2, f"572={id} {terms}", "54=2").all_so_far()
    confirmed.has(f"35=AR 939=0 818={id}")
    a.expect("AE", f"828=1 880={traded[880]} 54=1 37={id} 32=20000")
    assert market.get("a", f"{MARKET}/trades")["items"][0]["kind"] == "negotiated"

    id = deal(a, "two", 0, terms, side).expect("AR")[818]
    b.expect("AE", "856=1")
    deal(b, "no", 3, f"572={id}", "54=2").expect("AR", "939=0 150=4")
    a.expect("AE", f"856=3 572={id}")
    deal(a, "nobody", 0, terms, side.replace("=B", "=X")).expect("AR", "939=1 20001=unknown-firm")
    assert a.all_so_far() + b.all_so_far() + other.all_so_far() == []

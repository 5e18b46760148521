"""What the 2011 Code's markets add."""

from licit.fix import securities
from tests.fix.dealer import now
from tests.market.code2011.listings import BOND, OTHER_ISIN, listing
from tests.market.derivatives.contracts import contract, option
from tests.market.derivatives.test_api import FUT, opened
from tests.scenario import NAME, form_fields
from tests.site import MARKET, eventually


def test_conditions_yields_and_amendments_of_the_cash_market(site):
    site.at("07:00").post("operator", "/v1/instruments", listing())
    site.post("operator", "/v1/instruments", listing("BOND", OTHER_ISIN, **BOND))
    site.at("10:00")
    for market in (MARKET, "/v1/markets/BOND"):
        eventually(lambda at=market: site.call("a", "GET", f"{at}/depth").is_success)
    a = site.dealer()
    a.order("whole", "54=1 38=10 44=99 18=G").expect("8", "150=0 18=G")
    a.order("least", "54=1 38=10 44=90 110=4 20009=Y", "BOND").expect(
        "8", "150=0 110=4 20009=Y 59="
    )
    a.order("more", "41=least 54=1 38=10 44=90 110=5", "BOND", type="G")
    a.expect("8", "150=5 110=5 59=0 20009=")
    a.order("day", "54=1 38=10 44=98").expect("8")
    a.order("longer", "41=day 54=1 38=10 44=98 59=6 432=20260330", type="G")
    a.expect("8", "150=5 59=6 432=20260330")
    a.order("shorter", "41=longer 54=1 38=10 44=98", type="G").expect("8", "150=5 59=0 432=")
    a.order("plain", "41=whole 54=1 38=10 44=99", type="G").expect("9", "20001=order-terms")
    a.order("peak", "54=1 38=10 44=98 111=5").expect("8", "150=8 103=11")

    id = a.order("yield", "54=1 38=10 44=6.1 423=9", "BOND").expect("8", "150=0 423=9 44=6.1")[37]
    a.order("higher", "41=yield 54=1 38=10 44=6.2 423=9", "BOND", type="G").expect(
        "8", "150=5 44=6.2"
    )
    price = site.get("a", f"/v1/markets/BOND/orders/{id}")["price"]
    site.dealer("b").order("sell", f"54=2 38=4 44={price}", "BOND")
    a.expect("8", f"150=F 423=1 44={price} 31={price} 236=6.2")


def test_a_spreads_fill_is_reported_leg_by_leg(site):
    opened(site)
    a, b, watcher = site.dealer("a"), site.dealer("b"), site.dealer("main")
    b.order("near", "54=2 38=5 44=99", "JUN").expect("8", "150=0 55=JUN 77=O")
    b.order("far", "54=1 38=3 44=101", "SEP").expect("8")
    watcher.send("V", "262=s 263=1 264=0 265=1 267=3 269=0 269=1 269=2 146=1 55=JUN-SEP")
    [offer] = watcher.expect("W").entries("NoMDEntries")
    assert (offer["MDEntryPx"], offer["MDEntrySize"]) == ("-2", "3")
    watcher.expect("f", "326=17")

    new, near, far = a.order("spread", "54=1 38=4 44=-1", "JUN-SEP").all_so_far()
    new.has("150=0 55=JUN-SEP 44=-1 20009=Y")
    near.has("150=F 442=2 55=JUN 54=1 32=3 31=99 14=3 151=1 6=-2 20012=-2")
    far.has(f"150=F 442=2 55=SEP 54=2 32=3 31=101 14=3 151=1 20013={near[20013]}")
    assert [(got[55], got[14], got.get(442)) for got in b.all_so_far()] == [
        ("JUN", "3", None),
        ("SEP", "3", None),
    ]
    assert watcher.expect("X").entries("NoMDEntries")[0]["MDEntryPx"] == "-2"
    a.order("zero", "41=spread 54=1 38=4 44=0", "JUN-SEP", type="G").expect("8", "150=5 44=0")

    a.order("much", "54=2 38=4 44=105 77=C", "JUN").expect("8", "150=8 20001=no-position")
    a.order("close", "54=2 38=3 44=105 77=C", "JUN").expect("8", "150=0 77=C")
    a.order("dearer", "41=close 54=2 38=3 44=106", "JUN", type="G").expect("8", "150=5 77=C")
    a.order("open", "41=dearer 54=2 38=3 44=106 77=O", "JUN", type="G").expect("8", "150=5 77=O")
    a.order("contract", "54=1 38=1 44=100", "FUT").expect("8", "150=8 103=1")
    assert a.send("q", f"11=one 530=1 55=JUN 60={now()}").all_so_far()[-1][533] == "1"
    a.send("q", "11=whole 530=1 55=FUT").expect("8", "150=4 55=JUN-SEP")
    a.expect("r", "533=1")
    captured = a.send("AD", "568=legs 569=0").all_so_far()[1:]
    assert [(got[55], got[54], got[820]) for got in captured] == [
        ("JUN", "1", near[20013]),
        ("SEP", "2", near[20013]),
    ]
    site.post("operator", f"{FUT}/halt", {"products": ["SEP"], "reason": "a test"})
    while (got := watcher.next())[35] != "f":
        pass
    got.has("326=2 55=JUN-SEP")


def test_the_security_list_has_every_symbol_that_is_no_secret(site, monkeypatch):
    site.announce().post("main", "/v1/auctions", form_fields(auction="SECRET"))
    opened(site, ("instruments", contract("OPT", kind="option")), ("options", option()))
    monkeypatch.setattr(securities, "PAGE", 4)
    a = site.open_market().dealer()
    pages = a.send("x", "320=all 559=4").all_so_far()
    assert [(got[393], got[893]) for got in pages] == [("6", "N"), ("6", "Y")]
    listed = {each["Symbol"]: each for got in pages for each in got.entries("NoRelatedSym")}
    assert list(listed) == ["JUN", "SEP", "JUN-SEP", "C100", "NAP", NAME]
    assert [leg["LegSymbol"] for leg in listed["JUN-SEP"]["NoLegs"]] == ["JUN", "SEP"]
    assert (listed["C100"]["StrikePrice"], listed[NAME]["SecuritySubType"]) == ("100", "AUCTION")
    a.send("x", "320=one 559=0 55=OPT").expect("y", "393=1 55=C100")
    a.send("x", "320=none 559=0 55=SECRET").expect("y", "560=2")

"""A subscriber's own copy of the book, against the depth that HTTP gives."""

from random import Random

from infrastructure.store.location import Location
from tests.fix.dealer import FixSite
from tests.scenario import NAME
from tests.site import MARKET, eventually

EVERYTHING = "265=1 267=4 269=0 269=1 269=2 269=4"


def test_the_differences_add_up_to_the_depth_and_skip_no_trade(market):
    a, random = market.dealer(), Random(1)
    market.order("b", "buy", 5, "990")
    a.send("V", f"262=r 263=1 264=3 {EVERYTHING} 146=1 55=NAP")
    levels, trades = {}, []

    def take(got):
        for entry in got.has("262=r").entries("NoMDEntries"):
            key = entry["MDEntryType"], entry["MDEntryPx"]
            if key[0] == "2":
                trades.append(entry["MDEntryID"])
            elif entry.get("MDUpdateAction") == "2":
                del levels[key]
            else:
                assert (key in levels) == (entry.get("MDUpdateAction") == "1")
                levels[key] = int(entry["MDEntrySize"]), int(entry["NumberOfOrders"])

    take(a.expect("W", "55=NAP"))
    a.expect("f", "625=continuous 326=17")
    for _ in range(80):
        side = random.choice(("buy", "sell"))
        price = random.choice((980, 985, 990, 995, 1000, 1010, 1020))
        market.order("b" if side == "buy" else "main", side, random.randint(1, 9), str(price))
    depth, tape = market.get("a", f"{MARKET}/depth"), market.pushed("a", path=f"{MARKET}/feed")
    wanted = {
        (type, level["price"]): (level["quantity"], level["orders"])
        for type, side in (("0", "buys"), ("1", "sells"))
        for level in depth[side][:3]
    }
    while (levels, trades) != (wanted, [told["id"] for _, kind, told in tape if kind == "trade"]):
        take(a.expect("X", "288= 289="))
    assert len(trades) > 10

    a.send("V", "262=r 263=2 264=0").all_so_far()
    market.order("b", "buy", 1000, "1020")
    eventually(lambda: not market.venue.open_streams["A"])
    assert a.all_so_far() == []


def test_a_subscription_follows_calls_halts_and_the_next_day(market):
    a = market.dealer()
    a.send("V", f"262=r 263=1 264=0 {EVERYTHING} 146=1 55=NAP").expect("W", "268=0")
    a.expect("f")
    market.post("operator", f"{MARKET}/halt", {"reason": "a test"})
    a.expect("f", "625=halted 326=2")
    market.post("operator", f"{MARKET}/resume", {})
    a.expect("f", "326=21")
    market.order("b", "buy", 5)
    a.expect("X", "279=0 269=0 270= 271=5 346=1")
    market.order("main", "sell", 3, "1000")
    a.expect("X", "269=4 270=1000 271=3 286=5")
    market.at("18:00")
    while a.next().get(625) != "ended":
        pass
    market.at("2026-03-27 10:00")
    a.expect("W", "262=r")
    a.expect("f", "625=continuous")


def test_a_request_that_cannot_be_served_says_why(tmp_path):
    with FixSite(Location(tmp_path), streams_per_firm=2) as site:
        a = site.open().open_market().dealer()
        assert [
            got[35] for got in a.send("V", f"262=r 263=1 264=0 146=2 55=NAP 55={NAME}").all_so_far()
        ] == ["W", "f", "f"]
        for fields, reason in {
            "262=x 263=0 264=0 146=1 55=NONE": "0",
            "262=r 263=1 264=0 146=1 55=NAP": "1",
            "262=x 263=1 264=0 146=1 55=NAP": "2",
            "262=x 263=0 264=21 146=1 55=NAP": "5",
            "262=x 263=1 264=0 265=0 146=1 55=NAP": "6",
            "262=x 263=0 264=0 267=1 269=7 146=1 55=NAP": "8",
            "262=x 263=2": "",
        }.items():
            a.send("V", fields).expect("Y", f"281={reason}")
        site.at("11:30")
        a.expect("f", f"55={NAME} 625=closed 326=18")
        a.drop()
        eventually(lambda: not site.venue.open_streams["A"])

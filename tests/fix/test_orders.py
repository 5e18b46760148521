"""Orders in a market, from their entry to their end."""

from licit.fix import status
from tests.fix.dealer import now, pairs_of
from tests.site import MARKET, eventually


def test_an_order_is_entered_filled_amended_and_cancelled(market):
    a, b = market.dealer("a"), market.dealer("b")
    new = a.order("one", "54=1 38=100.00 44=1000").expect("8", "150=0 39=0 11=one 14=0 151=100 6=0")
    id = new.has("38=100 44=1000 55=NAP 54=1 1=A-1 59=0")[37]
    assert (new[17], new.receipts[0]["idempotency_key"]) == (f"{id}-1", "fix/A/one")

    b.order("two", "54=2 38=30 44=1000").expect("8", "150=0")
    sold = b.expect("8", "150=F 39=2 32=30 31=1000 851=2 151=0")
    a.expect("8", f"150=F 39=1 17={id}-2 14=30 151=70 6=1000 851=1 527={sold[527]} 20002=")

    a.order("three", "41=one 54=1 38=50 44=995", type="G")
    a.expect("8", f"150=5 39=1 11=three 41=one 37={id} 38=50 44=995 151=20")
    a.cancel("four", "41=one 54=1").expect("9", "11=four 41=one 39=1 434=1 102=1")
    gone = a.cancel("five", "41=three 54=1").expect("8", "150=4 39=4 11=five 41=three 151=0 14=30")
    assert gone.receipts[0]["action"] == "cancel"
    a.cancel("six", "41=five 54=1").expect("9", f"37={id} 39=4 102=0 20001=unknown-order")
    a.send("H", "11=one 55=NAP 54=1").expect("8", "150=I 39=4 17=0 14=30")
    a.log_out()


def test_requests_need_not_wait_for_their_answers(market):
    a = market.dealer()
    a.order("one", "54=1 38=10 44=990").order("two", "41=one 54=1 38=20 44=990", type="G")
    a.order("three", "41=two 54=1 38=30 44=990", type="G").cancel("four", "41=three 54=1")
    assert [(got[150], got[11], got[38]) for got in a.all_so_far()] == [
        ("0", "one", "10"),
        ("5", "two", "20"),
        ("5", "three", "30"),
        ("4", "four", "30"),
    ]


def test_a_retry_gets_the_status_and_the_first_receipt_on_any_way_in(market):
    a, terms = market.dealer(), "54=1 38=10 44=990"
    first = a.order("one", terms).expect("8", "150=0")
    assert a.order("one", terms, header="97=Y").expect("8", "150=I 39=0").receipts == first.receipts
    a.order("one", terms).expect("8", "150=8 39=0 103=6 20001=key-reused")
    a.order("one", "54=1 38=11 44=990", header="97=Y").expect("8", "150=8 39=0 103=6")
    assert (
        market.order("a", "buy", 10, "990", key="fix/A/one").json()["receipt"] == first.receipts[0]
    )

    amended = a.order("two", "41=one 54=1 38=10 44=995", type="G").expect("8", "150=5")
    a.order("two", "41=one 54=1 38=10 44=995", type="G", header="97=Y")
    assert a.expect("8", "150=I 11=two").receipts == amended.receipts
    a.order("two", "41=one 54=1 38=12 44=995", type="G", header="97=Y").expect("9", "102=6 39=0")
    assert a.all_so_far() == []


KINDS = {
    "54=1 38=30000 44=990 111=5000": {"kind": "iceberg", "peak": 5000},
    "54=1 38=5 40=3 99=1050": {"kind": "stop", "stop": "1050", "price": None},
    "54=1 38=5 40=4 99=1050 44=1060": {"kind": "stop", "stop": "1050", "price": "1060"},
    "54=2 38=5 40=P 18=a 211=20 836=0": {"kind": "trailing-stop", "stop": "980"},
    "54=2 38=5 40=P 18=a 211=250 836=1": {"kind": "trailing-stop", "stop": "975.000000"},
    "54=1 38=5 44=990 99=1050 20004=Y": {"kind": "one-cancels-other"},
    "54=1 38=5 44=990 18=6": {"kind": "limit"},
    "54=1 38=5 44=990 59=1": {"validity": "until-cancelled"},
    "54=1 38=5 44=990 59=6 432=20260331": {"validity": "until-date", "until": "2026-03-31"},
    "54=1 38=5 44=990 20005=Y": {"kind": "limit"},
}


def test_each_kind_of_order_is_taken_and_reported_in_the_same_tags(market):
    a = market.dealer()
    for number, (tags, terms) in enumerate(KINDS.items()):
        id = a.order(f"n{number}", tags).expect("8", f"150=0 {tags}")[37]
        order = market.get("a", f"{MARKET}/orders/{id}")
        assert {name: order[name] for name in terms} == terms
    a.order("call", "54=1 38=5 44=990 386=1 336=1 625=6").expect("8", "150=0 336=1 625=6")
    a.order("close", "54=1 38=5 44=990 59=7").expect("8", "150=0 59=0 625=4")
    a.order("now", "54=1 38=5 44=990 59=3").expect("8", "150=0 59=3")
    a.expect("8", "150=4 39=4 151=0 378=")


REFUSED = {
    "55=NONE": "103=1 20001=not-found 37=NONE",
    "1=B-1": "103=15 20001=unknown-account",
    "1=": "103=15 20001=account-required",
    "38=100.5": "103=99 20001=invalid-value",
    "38=0": "20001=invalid-value",
    "44=-5": "20001=invalid-value",
    "44=991": "103=99 20001=off-tick-table",
    "44=": "103=11 20001=order-terms",
    "40=1": "103=11",
    "40=K": "103=11",
    "54=5": "103=11",
    "110=2": "103=11",
    "18=G": "103=11",
    "18=E": "103=11",
    "77=C": "103=11",
    "423=9": "103=11",
    "59=5": "103=11",
    "59=4": "20001=cannot-fill",
    "126=20260326-12:00:00": "103=11",
    "15=EUR": "103=11",
    "48=HU0000000000": "103=11",
    "20007=HU000DEMO029": "103=11",
    "528=A": "20001=mifid-fields",
}


def test_what_cannot_be_honoured_is_refused_with_its_cause(market):
    a = market.dealer()
    for number, (change, refusal) in enumerate(REFUSED.items()):
        tags = dict(pairs_of(f"54=1 38=5 44=990 {change}"))
        a.order(f"n{number}", [f"{tag}={value}" for tag, value in tags.items()])
        assert a.expect("8", f"150=8 39=8 11=n{number} 151=0 {refusal}")[58], change
    a.order("n" * 65, "54=1 38=5 44=990").expect("8", "150=8 20001=invalid-value")
    a.order("n0", "54=1 38=5 44=990 21=1 58=hello 15=HUF 48=HU000DEMO029 22=4").expect("8", "150=0")
    a.send("E", "66=list").expect("j", "372=E 380=3")
    assert len(market.get("a", f"{MARKET}/orders")["items"]) == 1


def test_an_amendment_changes_only_what_xtend_lets_it(market):
    a = market.dealer()
    a.order("one", "54=1 38=5 44=990").expect("8")
    for number, other in enumerate(
        ("54=2 44=990", "54=1 44=990 59=1", "54=1 40=1", "54=1 44=990 18=6")
    ):
        a.order(f"n{number}", f"41=one 38=5 {other}", type="G")
        a.expect("9", "39=0 434=2 102=99 20001=order-terms")
    a.cancel("side", "41=one 54=2").expect("9", "39=0 434=1 20001=order-terms")
    assert a.order("tick", "41=one 54=1 38=5 44=991", type="G").expect("9", "39=0").receipts


def test_an_order_id_reaches_the_firms_orders_and_no_rivals(market):
    a, other, b = market.dealer(), market.dealer("a2", "A-2"), market.dealer("b")
    id = a.order("one", "54=1 38=5 44=990").expect("8")[37]
    answers = [
        b.cancel(f"n{n}", f"37={asked} 54=1").expect("9") for n, asked in enumerate((id, "f" * 24))
    ]
    assert [[got[tag] for tag in (37, 39, 102, 58)] for got in answers] == 2 * [
        ["NONE", "8", "1", answers[1][58]]
    ]
    b.send("H", f"37={id} 55=NAP 54=1").expect("8", "150=I 39=8 103=5 37=NONE")

    other.order("mine", f"37={id} 54=1 38=7 44=990", type="G").expect("8", "150=5 11=mine 41=one")
    a.expect("8", "150=5 11=one 38=7 41= 20002=")
    market.must("a", "DELETE", f"{MARKET}/orders/{id}")
    a.expect("8", f"150=4 11=one 17={id}-3")
    assert other.all_so_far() == []


def test_what_the_market_does_to_an_order_is_reported(market):
    a = market.dealer()
    a.order("trail", "54=2 38=5 40=P 18=a 211=20").expect("8", "636=N 99=980")
    a.order("stop", "54=1 38=5 40=4 99=1010 44=1000 59=1").expect("8", "636=N")
    for user, side in (("b", "buy"), ("main", "sell")):
        market.order(user, side, 1, "1010")
    told = {got[11]: got for got in a.all_so_far()}
    told["trail"].has("150=D 378=3 99=990")
    told["stop"].has("150=D 378=99 636=Y")
    removal = {"id": told["trail"][37], "reason": "Őrségi hiba"}
    market.post("operator", f"{MARKET}/book/remove", removal)
    assert a.expect("8", "150=4 378=8")[58] == "operator: Orsegi hiba"

    a.order("day", "54=1 38=5 44=900").expect("8")
    market.order("b", "sell", 2, "1000")
    a.expect("8", "150=F 11=stop 14=2")
    market.at("18:00")
    a.expect("8", "150=C 39=C 11=day 151=0")
    a.order("late", "54=1 38=5 44=990").expect("8", "150=8 103=2")
    a.log_out()
    market.at("2026-03-27 10:00").restart()
    eventually(lambda: market.call("a", "GET", "/v1/markets/NAP-2026-03-27/depth").is_success)
    a.port = market.fix_port
    market.dealers.append(a)
    a.log_on().expect("8", "150=D 378=1 39=1 11=stop 14=2 6=1000 151=3")
    a.order("stop", "54=1 38=5 44=990").expect("8", "150=8 103=6 39=1")
    a.cancel("end", "41=stop 54=1").expect("8", "150=4 14=2")


def test_mass_status_and_mass_cancel_take_the_whole_firm(market, monkeypatch):
    monkeypatch.setattr(status, "PAGE", 2)
    a = market.dealer()
    a.send("AF", "584=none 585=7").expect("8", "150=I 911=0 912=Y 39=8 55=[N/A] 54=7")
    for user in ("a", "a2", "b"):
        market.order(user, "buy", 1, "990")
    a.order("one", "54=1 38=5 44=990").expect("8")
    listed = a.send("AF", "584=all 585=1 55=NAP").all_so_far()
    assert [(got[150], got[911], got.get(912)) for got in listed] == [
        *(("I", "3", None), ("I", "3", None), ("I", "3", "Y"))
    ]
    *gone, done = a.send("q", f"11=all 530=7 60={now()}").all_so_far()
    assert [(got[150], len(got.receipts)) for got in gone] == 3 * [("4", 1)]
    done.has("35=r 11=all 531=7 533=3")
    a.send("q", "11=none 530=1 55=NONE").expect("r", "531=0 532=1")
    a.order("two", "54=1 38=5 44=990").expect("8", "150=0")
    assert len(market.get("b", f"{MARKET}/orders")["items"]) == 1


def test_a_quote_is_two_orders_that_the_next_replaces(market):
    main, sides = market.dealer("main"), "55=NAP 1=MAIN-1 132=990 134=10 133=1010 135=20"
    buy, sell, status = main.send("S", f"117=q1 {sides}").all_so_far()
    buy.has("150=0 11=q1 526=q1 54=1 38=10 44=990")
    sell.has("150=0 11=q1 54=2 38=20 44=1010")
    assert len(status.has("35=AI 117=q1 297=0").receipts) == 2
    told = main.send("S", f"117=q2 {sides}").all_so_far()
    assert [(got[150], got[11]) for got in told[:4]] == 2 * [("4", "q1")] + 2 * [("0", "q2")]
    main.send("S", f"117=q2 {sides}").expect("AI", "297=5 20001=key-reused")
    main.cancel("half", "41=q2 54=2").expect("8", "150=4 54=2")
    gone, status = main.send("Z", "117=q3 298=1 295=1 55=NAP").all_so_far()
    assert (gone[54], status[297]) == ("1", "1")
    refused = market.dealer("a").send("S", f"117=q {sides}").all_so_far()
    refused[-1].has("35=AI 297=5 20001=not-a-market-maker")

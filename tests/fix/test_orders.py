"""Orders in a market, from their entry to their end."""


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

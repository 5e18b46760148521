"""The market on a running server: its openings, its client, and what it keeps to itself."""

import re
from itertools import count, islice

import httpx
import pytest

from infrastructure.store.location import Location
from licit import BadReceipt, Client, Refused
from licit.client.connection import server_sent_events
from ops.process import DemoServer
from tests.api.routes import ROUTES, STREAMS, call
from tests.market.trading import replayed
from tests.scenario import at
from tests.site import LISTING, MARKET, Site, eventually

TODAY = "NAP-2026-03-26"
BUY = {"side": "buy", "account": "A-1"}


def test_days_open_by_themselves_on_a_real_store_and_across_a_restart(location):
    with Site(location, "real") as site:
        site.at("2026-03-27 10:00").open_market()
        order = site.order("a", "buy", 5, "990", validity="until-cancelled").json()
        site.clock.time = at("2026-03-30 08:20")
        site.restart()
        eventually(lambda: site.get("a", f"{MARKET}/depth")["market"] == "NAP-2026-03-30")
        assert site.get("a", f"{MARKET}/orders/{order['id']}")["status"] == "open"
        days = [(day["date"], day["phase"]) for day in site.get("a", "/v1/markets")["items"]]
        assert days == [("2026-03-27", "ended"), ("2026-03-30", "pre-trading")]
        assert [day.origin for day in replayed(site.store)] == ["live", "live"]


def test_with_several_servers_a_day_opens_once(postgres, tmp_path):
    location = Location(tmp_path / "store", postgres.new_database())
    with DemoServer(location) as first, DemoServer(location) as second:
        operator = second.client("operator", patience=90)

        def open_as(ticker, isin):
            listing = {"ticker": ticker, "isin": isin, "market_makers": []}
            operator.post("instruments", LISTING | listing)
            eventually(lambda: ticker in [day["ticker"] for day in operator.items("markets")])

        open_as("NAP", "HU000DEMO037")
        first.process.kill()
        open_as("VVT", "HU0000061726")
    with location.open() as store:
        days = [day.name for day in replayed(store)]
        assert [day.partition("-")[0] for day in days] == ["DEMO", *["MINTA"] * 5, "NAP", "VVT"]
        assert [name for name in store.versions() if name.startswith("refusals/market")] == []


def test_the_client_enters_amends_and_cancels(site, alfa):
    entered = alfa.enter_order("NAP", quantity=10, price="990", **BUY)
    assert (entered.auction, entered.side, entered.outcome) == (TODAY, "buy", "accepted")
    site.order("b", "sell", 4)
    alfa.amend_order("NAP", entered.id, quantity=9, price=995)
    [order], [level] = alfa.orders("NAP"), alfa.depth(TODAY).buys
    assert (order.filled, order.price, level.quantity, level.price) == (4, 995, 5, 995)
    assert alfa.cancel_order(TODAY, entered.id).action == "cancel"
    assert alfa.orders("NAP") == []
    assert alfa.orders("NAP", include_gone=True)[0].status == "cancelled"
    with pytest.raises(Refused, match="off-tick-table") as refused:
        alfa.enter_order("NAP", quantity=1, price=991, **BUY)
    assert [receipt.codes for receipt in refused.value.receipts] == [["off-tick-table"]]


def test_an_order_whose_answer_is_lost_counts_once_even_across_a_restart(site, alfa):
    losses = [httpx.ReadError("cut")]

    def lose(answer):
        if losses:
            raise losses.pop()

    alfa._connection.http.event_hooks["response"] = [lose]
    receipt = alfa.enter_order("NAP", quantity=10, price=990, key="k", **BUY)
    site.restart()
    with Client(site.url, token="a2") as again:
        assert again.enter_order("NAP", quantity=10, price=990, key="k", **BUY) == receipt
        with pytest.raises(Refused, match="key-reused"):
            again.enter_order("NAP", quantity=11, price=990, key="k", **BUY)
        assert (losses, len(again.orders("NAP"))) == ([], 1)


@pytest.mark.parametrize("change", [{"side": "sell"}, {"quantity": 2}, {"price": 995}])
def test_a_receipt_for_other_terms_is_not_believed(alfa, change):
    send = alfa._connection.send
    alfa._connection.send = lambda method, path, body, *rest, **options: send(
        method, path, body and body | change, *rest, **options
    )
    with pytest.raises(BadReceipt):
        alfa.enter_order("NAP", quantity=1, price=990, **BUY)


def test_both_streams_run_to_the_end_of_their_own_day(site, alfa):
    feed, own = alfa.follow_market("NAP"), alfa.follow_orders("NAP")
    assert [message.event for message in islice(feed, 2)] == ["phase", "depth"]
    alfa.enter_order("NAP", quantity=10, price=990, **BUY)
    assert next(feed).data["buys"] == [{"price": "990", "quantity": 10, "orders": 1}]
    site.order("b", "sell", 4)
    site.at("2026-03-27 10:00")
    eventually(lambda: alfa.depth("NAP").market != TODAY)
    told = [(m.event, m.data.get("phase") or m.data.get("status")) for m in own]
    assert [what for event, what in told if event == "order"] == ["open", "open", "expired"]
    assert told[-1] == ("phase", "ended")
    [trade] = [message for message in feed if message.event == "trade"]
    assert trade.data.keys() == {"id", "at", "kind", "quantity", "price"}
    resumed = alfa.follow_market(TODAY, after=trade.id)
    assert {message.event for message in resumed} == {"phase", "depth"}


def test_the_kill_switch_reaches_the_book_whatever_its_key(site, alfa):
    alfa.enter_order("NAP", quantity=10, price=990, key="k", **BUY)
    site.order("b", "sell", 1, "1010")
    for _ in range(2):
        alfa.post("kill-switches", {"firm": "A", "on": True}, key="k")
    assert (alfa.orders("NAP"), len(alfa.depth("NAP").sells)) == ([], 1)
    assert site.order("a", "buy", 1).status_code == 403


def test_a_kill_switch_that_is_refused_or_stale_removes_nothing(site, alfa):
    alfa.post("kill-switches", {"firm": "A", "on": True}, key="on")
    alfa.post("kill-switches", {"firm": "A", "on": False}, key="off")
    site.at("2026-03-27 10:00")
    eventually(lambda: alfa.depth("NAP").phase == "continuous")
    alfa.enter_order("NAP", quantity=10, price=990, **BUY)
    with pytest.raises(Refused, match="key-reused"):
        alfa.post("kill-switches", {"firm": "A", "on": True}, key="off")
    alfa.post("kill-switches", {"firm": "A", "on": True}, key="on")
    assert len(alfa.orders("NAP")) == 1


def test_staff_page_through_all_trades_in_order_and_a_firm_gets_its_own_ratios(site, alfa):
    for quantity in (1, 2):
        site.order("a", "buy", quantity, "990")
        site.order("b", "sell", quantity)
    trades = site.get("auditor", f"{MARKET}/trades")["items"]
    assert [trade["quantity"] for trade in trades] == [1, 1, 2, 2]
    site.at("18:00")
    for user, firms in (("a", ["A"]), ("auditor", ["A", "B"])):
        report = site.get(user, "/v1/ratios?month=2026-03")
        assert [row["firm"] for row in report["ratios"]] == firms
    for path in ("/v1/ratios?month=2026-03&firm=B", f"{MARKET}/orders?firm=B"):
        assert site.call("a", "GET", path).status_code == 403


def received(folder, rival, hides):
    """All that firm A gets in a day, with ids numbered as they appear. Random ends differ too."""
    transcript = []
    routes = [route for route in ROUTES if re.search("market|ratios|kill-switches", route)]
    routes.remove("POST /v1/markets/{market}/orders")

    def look(*ids):
        site.keys = count((len(transcript) + 1) * 1000)
        for route in (route for route in routes if not route.endswith(STREAMS)):
            answers = (call(site, "a", route, id) for id in ids[: 2 if "{id}" in route else 1])
            transcript.extend(f"{route} {a.status_code} {a.text}" for a in answers)
        transcript.extend(site.pushed("a", path=MARKET + stream) for stream in STREAMS)

    with Site(Location(folder)) as site:
        site.at("10:00").open_market()
        iceberg = site.order(rival, "sell", 90_000 if hides else 20_000, "1010", peak=2000)
        for hour in ("10:00", "12:00", "17:04", "18:00"):
            site.at(hour)
            latest = len(transcript)
            for _ in range(hides):
                site.order(rival, "sell", 7, stop="900")
                site.order(rival, "sell", 7, trail="90")
                site.order(rival, "buy", 7, "995", only_in="opening", key=f"own {hour}")
                site.order(rival, "buy", 7, "991")
            if hour < "17":
                site.order("a", "buy", 2500, "1010")
            own = site.order("a", "buy", 5, "990", key=f"own {hour}").json().get("id", "x")
            look(iceberg.json()["id"] if hides else "f" * 24, own)
        assert len(site.get("a", f"{MARKET}/trades")["items"]) == 4

    # The closing call's end may show once it has passed.
    transcript[latest:] = (re.sub(r"T16:05:[0-9.]+Z", "", str(t)) for t in transcript[latest:])
    ids = {}
    text = re.sub(r"(signature|key_id)\": ?\"[^\"]+", "", "\n".join(map(str, transcript)))
    return re.sub(r"[0-9a-f]{24,}", lambda m: f"<{ids.setdefault(m[0], len(ids))}>", text)


def test_hidden_size_stops_names_refusals_and_random_ends_leave_no_trace(tmp_path):
    plain, hiding = received(tmp_path / "1", "b", 0), received(tmp_path / "2", "outsider", 2)
    for one, other in zip(plain.splitlines(), hiding.splitlines(), strict=True):
        assert one == other


def test_a_member_gets_no_id_from_which_a_random_end_follows(site, alfa):
    site.order("b", "sell", 1, "1110")
    answer = site.order("a", "buy", 1, "1110").text
    assert alfa.depth("NAP").phase == "volatility-call"
    reads = [route for route in ROUTES if route.startswith("GET") and not route.endswith(STREAMS)]
    told = [answer, *(call(site, "a", route, "x").text for route in reads)]
    told += [site.pushed("a", path=MARKET + stream) for stream in STREAMS]
    records = list(site.store.read(f"market/{TODAY}"))
    secrets = [record.cause["id"] for record in records if record.cause]
    secrets.append(f"{records[-1].event.due:%M:%S.%f}"[:-3])
    told.append(site.store.query("SELECT summary FROM licit_catalog"))
    assert [secret for secret in secrets if secret in str(told)] == []


def test_each_side_lifts_only_its_own_kill_switch_and_hears_of_the_others(site, alfa):
    def switch(user, on):
        answer = site.post(user, "/v1/kill-switches", {"firm": "A", "on": on})
        return answer["owner"], answer["still_on"], site.order("a", "buy", 1, "990").status_code

    alfa.enter_order("NAP", quantity=10, price=990, **BUY)
    assert (switch("operator", True), alfa.orders("NAP")) == (("exchange", None, 403), [])
    assert switch("a", False) == ("firm", "exchange", 403)
    assert "exchange's kill switch" in site.order("a", "buy", 1, "990").json()["detail"]
    switch("a2", True)
    assert switch("operator2", False) == ("exchange", "firm", 403)
    listed = [(row["owner"], row["set_by"], row["on"]) for row in alfa.items("kill-switches")]
    assert listed == [("exchange", "operator2", False), ("firm", "a2", True)]
    assert switch("a", False) == ("firm", None, 201)


def test_the_client_confirms_a_price_and_sends_a_market_order_without_one(site, alfa):
    alfa.post("limits", {"firm": "A", "min_price": "900"})
    with pytest.raises(Refused, match="unconfirmed"):
        alfa.enter_order("NAP", quantity=1, price=500, **BUY)
    far = alfa.enter_order("NAP", quantity=1, price=500, confirmed=True, **BUY)
    with pytest.raises(Refused, match="unconfirmed"):
        alfa.amend_order("NAP", far.id, price=400)
    alfa.amend_order("NAP", far.id, price=400, confirmed=True)
    alfa.enter_order("NAP", quantity=1, **BUY)
    assert [(o.kind, o.price) for o in alfa.orders("NAP")] == [("limit", 400), ("market", None)]


def test_only_staff_learn_both_firms_of_a_trade(site, alfa):
    site.order("a", "buy", 1, "990")
    site.order("b", "sell", 1)
    for query, sides in (("", ["buy", "sell"]), ("?firm=B", ["sell"])):
        rows = site.get("auditor", f"{MARKET}/trades{query}")["items"]
        assert [(r["side"], r["buyer"], r["seller"]) for r in rows] == [
            (s, "A", "B") for s in sides
        ]
    [own] = alfa.items("markets/NAP/trades")
    assert own.keys() == rows[0].keys() - {"buyer", "seller"}


def test_the_client_lists_one_tickers_days_and_a_reports_rows(site, alfa):
    site.post("operator", "/v1/instruments", LISTING | {"ticker": "VVT", "isin": "HU000DEMO037"})
    eventually(lambda: len(list(alfa.items("markets"))) == 2)
    assert [day["market"] for day in alfa.items("markets", ticker="NAP")] == [TODAY]
    assert list(alfa.items("markets", ticker="NA")) == []
    assert site.call("a", "GET", "/v1/markets?ticker=%25").status_code == 422
    site.order("a", "buy", 1, "990")
    assert list(alfa.items("ratios", month="2026-03")) == []
    site.at("18:00")
    assert [row["firm"] for row in alfa.items("ratios", month="2026-03")] == ["A"]
    with pytest.raises(ValueError, match="is no list"):
        list(alfa.items("market-parameters"))


@pytest.mark.parametrize(
    ("change", "field"), [({"ticker": "VVT"}, "isin"), ({"ticker": "KET-2026-12-25"}, "ticker")]
)
def test_a_listing_takes_no_others_isin_and_no_days_name(site, alfa, change, field):
    answer = site.call("operator", "POST", "/v1/instruments", LISTING | change)
    assert [fault["field"] for fault in answer.json()["faults"]] == [field]
    site.post("operator", "/v1/instruments", LISTING | {"name": "Renamed"})


def trade_on(site, day, quantities):
    site.at(f"{day} 10:00")
    eventually(lambda: site.get("a", f"{MARKET}/depth")["market"] == f"NAP-{day}")
    for quantity in quantities:
        site.order("a", "buy", quantity, "990")
        site.order("b", "sell", quantity)


def resumed(site, path, last_id):
    """What a browser gets from there on, reconnecting until it is told that there is no more."""
    told = []
    while True:
        headers = {"Authorization": "Bearer a", "Last-Event-ID": str(last_id)}
        answer = site.http.get(path, headers=headers)
        if answer.status_code != 200:
            return answer.status_code, told
        for fields in server_sent_events(answer):
            last_id = int(fields["id"])
            if fields["event"] == "trade":
                told.append((last_id, fields["data"]["quantity"]))


@pytest.mark.parametrize("stream", STREAMS)
def test_a_tickers_stream_resumes_on_a_later_day_and_loses_nothing(site, alfa, stream):
    def quantities(path, last_id):
        status, told = resumed(site, path + stream, last_id)
        return status, [quantity for _, quantity in told]

    trade_on(site, "2026-03-26", [1, 2])
    first = next(id for id, event, _ in site.pushed("a", path=MARKET + stream) if event == "trade")
    day, number = divmod(first, 10**8)
    assert site.pushed("a", number, MARKET + stream)[0][0] == first + 1
    trade_on(site, "2026-03-27", [3, 4])
    trade_on(site, "2026-03-30", [5])
    site.at("2026-03-30 18:00")
    assert (day, quantities(MARKET, first)) == (20260326, (204, [2, 3, 4, 5]))
    assert quantities(MARKET, 0) == quantities(MARKET, number) == (204, [5])
    by_name = f"/v1/markets/{TODAY}"
    assert resumed(site, by_name + stream, 0)[1][0] == (number, 1)
    assert quantities(by_name, number) == quantities(by_name, first) == (204, [2])
    for never_sent in (first + 1000, first - 10**8, first + 2 * 10**8, 10**30):
        assert quantities(MARKET, never_sent) == (422, [])

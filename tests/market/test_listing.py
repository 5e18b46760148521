"""One security has one book, and one book one security."""

from tests.site import LISTING, MARKET, eventually

OTHER_ISIN = "HU000DEMO045"


def test_a_ticker_with_another_isin_starts_anew(site):
    site.at("10:00").open_market()
    assert site.order("b", "buy", 8, "985", validity="until-cancelled").status_code == 201
    site.at("18:00").post(
        "operator", "/v1/instruments", LISTING | {"isin": OTHER_ISIN, "reference_price": "50"}
    )
    site.at("2026-03-27 10:00")
    eventually(lambda: site.call("b", "GET", f"{MARKET}-2026-03-27/depth").is_success)
    assert site.get("b", f"{MARKET}/orders")["items"] == []
    assert site.get("b", f"{MARKET}/depth")["reference_price"] == "50"


def test_an_isin_gets_no_second_book_while_a_delisted_one_runs(site):
    site.at("10:00").open_market().post("operator", "/v1/instruments/delist", {"ticker": "NAP"})
    second = LISTING | {"ticker": "N2", "terms": {}}
    assert site.call("operator", "POST", "/v1/instruments", second).json()["code"] == "name-taken"
    site.at("18:00").post("operator", "/v1/instruments", second)


def test_staff_are_told_that_a_firm_is_unknown(site):
    site.at("10:00").open_market()
    for path in (f"{MARKET}/orders?", f"{MARKET}/trades?", "/v1/ratios?month=2026-03&"):
        assert site.call("auditor", "GET", f"{path}firm=NOPE").json()["code"] == "unknown-firm"
        site.get("auditor", f"{path}firm=A")


def test_a_row_of_limits_can_be_posted_back_by_its_owner_alone(site):
    for user in ("a", "operator"):
        site.post(user, "/v1/limits", {"firm": "A", "max_quantity": 5})
    rows = {row["owner"]: row for row in site.get("a", "/v1/limits")["items"]}
    site.post("a", "/v1/limits", rows["firm"] | {"max_quantity": 4})
    refused = site.call("a", "POST", "/v1/limits", rows["exchange"] | {"max_quantity": 9})
    assert refused.json()["faults"][0]["field"] == "owner"
    assert sorted(row["max_quantity"] for row in site.get("a", "/v1/limits")["items"]) == [4, 5]


def test_a_ticker_names_its_last_day_until_readers_have_the_next(site):
    site.at("10:00").open_market().at("18:00")
    site.venue.queue._publish = lambda records: None
    site.at("2026-03-27 10:00")
    eventually(lambda: len(site.get("a", "/v1/markets")["items"]) == 2)
    assert site.get("a", f"{MARKET}/depth")["market"] == "NAP-2026-03-26"

from tests.api.routes import PUBLIC, ROUTES, M, call
from tests.scenario import EDITION_2022, form_fields
from tests.site import AUCTION, OFFERS


def test_the_table_has_a_row_for_every_route(site):
    paths = site.get(None, "/openapi.json")["paths"]
    assert {f"{method.upper()} {path}" for path in paths for method in paths[path]} == set(ROUTES)


def test_every_route_for_every_role(site):
    site.venue.logins.credentials.set_password("operator", "the current password")
    offer = site.open().bid("a", 10, "99").json()["id"]
    order = site.open_market().order("a", "buy", 10, "990").json()["id"]
    for route, (allowed, _) in ROUTES.items():
        own = order if M in route else offer
        answers = {user: call(site, user, route, own).status_code for user in PUBLIC}
        assert {user for user in PUBLIC if answers[user] not in (401, 403)} == allowed, route
        assert max(answers.values()) < 500, route


def test_a_form_is_unknown_to_others_until_it_is_accepted(site):
    site.post("main", "/v1/auctions", form_fields())
    for user in ("operator", "issuer", "main"):
        assert site.get(user, AUCTION)["phase"] == "submitted"
    assert site.call("a", "GET", AUCTION).json() == site.call("a", "GET", AUCTION + "X").json()
    assert site.get("a", "/v1/auctions")["items"] == []
    rivals = form_fields(main_dealer="A", main_dealer_account="A-1")
    assert site.call("a", "POST", "/v1/auctions", rivals).status_code == 409


def test_the_auctioneer_sees_a_non_public_book_from_the_close(site):
    site.open().bid("a", 10, "99")
    assert site.call("issuer", "GET", f"{AUCTION}/book").json()["rule"] == "9"
    assert site.at("11:00").get("issuer", f"{AUCTION}/book")["items"][0]["dealer"] == "A"
    assert site.get("main", f"{AUCTION}/book")["items"] == []


def test_a_public_book_shows_rivals_prices_and_nothing_that_tells_them_apart(site):
    site.open(book="public").bid("b", 10, "99")
    site.bid("a", 5, "98")
    rivals, own = site.get("a", f"{AUCTION}/book")["items"]
    assert {name: value for name, value in rivals.items() if value} == {
        "quantity": 10,
        "price": "99.00",
    }
    assert own["dealer"] == "A"
    assert site.get("issuer", f"{AUCTION}/book")["items"][0]["dealer"] == "B"
    assert site.call("outsider", "GET", f"{AUCTION}/book").status_code == 403


def test_being_shown_the_book_bars_the_main_dealer(site):
    site.open().bid("a", 10, "99")
    own = site.bid("main", 10, "98").json()["id"]
    site.post("operator", f"{AUCTION}/book/show")
    assert [row["dealer"] for row in site.get("main", f"{AUCTION}/book")["items"]] == ["A", "MAIN"]
    assert site.bid("main", 1, "99").json()["code"] == "saw-the-book"
    assert site.call("main", "DELETE", f"{OFFERS}/{own}").json()["code"] == "saw-the-book"


def test_before_2023_the_auctioneer_submits_the_form_and_records_the_order(site):
    site.post("issuer", "/v1/auctions", form_fields(**EDITION_2022))
    site.post("operator", f"{AUCTION}/form/accept")
    site.at("12:00").post("issuer", f"{AUCTION}/minutes", {"quantity": 100})
    assert site.call("operator", "POST", f"{AUCTION}/order").status_code == 403
    assert site.post("issuer", f"{AUCTION}/order")["event"] == "order.recorded.v1"


def test_looks_by_staff_are_recorded_until_the_end(site, licit):
    site.open().get("operator", f"{AUCTION}/book")
    site.get("auditor", f"{AUCTION}/preview?quantity=1")
    licit("replay", "T-1", "--data", site.location.folder)
    site.match()
    site.get("auditor", f"{AUCTION}/book")
    looks = site.get("auditor", f"{AUCTION}/audit?trail=looks")["items"]
    assert [(look["user"], look["details"]) for look in looks] == [
        ("operator", "what book"),
        ("auditor", "what preview"),
        ("command-line", "what replay"),
    ]


def test_a_firm_sees_only_its_own_part_of_the_register(site):
    assert [user["username"] for user in site.get("a", "/v1/users")["items"]] == ["a", "a2"]
    assert [firm["code"] for firm in site.get("a", "/v1/firms")["items"]] == ["A"]
    assert [account["id"] for account in site.get("a", "/v1/accounts")["items"]] == ["A-1"]

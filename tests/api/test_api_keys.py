"""API keys with a scope and an expiry, on every way in."""

from copy import copy

import pytest

from infrastructure.store.location import Location
from licit import Client, Refused
from tests.api.routes import ORDER, PASSWORDS, QUOTE, ROUTES, STREAMS, M, call
from tests.console.visitor import PAGE, Visitor, parsed, text
from tests.fix.dealer import Dealer, FixSite
from tests.fix.sharing import until_closed
from tests.scenario import at
from tests.site import AUCTION, MARKET, OFFERS, Site, eventually

OWN, OTHER = "MAIN-1", "MAIN-2"
OF_THE_LOGIN = "/sessions/current", "/v1/totp"
GUARDED = [r for r, (who, _) in ROUTES.items() if None not in who and not r.endswith(OF_THE_LOGIN)]
OUT = 403, "out-of-scope"


def made(site, user="main", **terms):
    return site.post(user, "/v1/api-keys", {"name": "robot"} | terms)["token"]


def said(answer):
    return answer.status_code, answer.json().get("code")


def entered(site, token, account, path=f"{MARKET}/orders", body=ORDER):
    return site.post(token, path, body | {"account": account})["id"]


def standing(site):
    return sorted(row["account"] for row in site.get("main", f"{MARKET}/orders")["items"])


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with FixSite(Location(tmp_path_factory.mktemp("keys"))) as site:
        site.post("operator", "/v1/accounts", {"firm": "MAIN", "id": OTHER, "kind": "own"})
        site.open().open_market()
        site.trading = made(site, scope="trade", accounts=[OWN])
        yield site


@pytest.fixture
def site(shared):
    shared.post("main", f"{MARKET}/clear", {"firm": "MAIN"})
    return shared


@pytest.mark.parametrize("user", ["main", "operator"])
def test_a_read_key_reads_as_its_user_does_and_changes_nothing(site, user):
    key, before = made(site, user, scope="read"), site.venue.views.register.version
    for route in GUARDED:
        if route.endswith((*STREAMS, "/preview")):
            continue
        if not route.startswith("GET"):
            assert call(site, key, route, "x").status_code == 403, route
        elif route.startswith(f"GET {M}"):
            assert (
                call(site, key, route, "x").status_code == call(site, user, route, "x").status_code
            )
    assert site.venue.views.register.version == before
    site.must(key, "DELETE", "/v1/sessions/current")
    assert site.call(key, "GET", "/v1/firms").status_code == 401


def test_a_trading_key_is_let_in_only_to_trade(site):
    commands = (route for route in GUARDED if not route.startswith("GET"))
    allowed = {
        route.rpartition("}/")[2] if route.startswith("POST") else route.split()[0]
        for route in commands
        if said(call(site, site.trading, route, "x")) != (403, "forbidden")
    }
    assert allowed == {
        *("counteroffers", "counteroffers/batch", "deletions", "PATCH", "DELETE"),
        *("orders", "orders/batch", "quotes", "quotes/withdraw", "clear", "trades/reflag"),
        *("deals", "deals/confirm", "deals/end"),
    }


@pytest.mark.parametrize(
    ("path", "body"), [(OFFERS, {"quantity": 1, "price": "99"}), (f"{MARKET}/orders", ORDER)]
)
def test_it_enters_amends_and_cancels_only_on_its_accounts(site, path, body):
    key, others = site.trading, entered(site, "main", OTHER, path, body)
    own, rivals = entered(site, key, OWN, path, body), entered(site, "a", "A-1", path, body)
    refused = site.call(key, "POST", path, body | {"account": OTHER})
    assert (said(refused), refused.json()["receipt"]["codes"]) == (OUT, ["out-of-scope"])
    for id, change in ((own, OTHER), (others, OWN), (others, None)):
        amendment = {"quantity": 2, "account": change}
        assert said(site.call(key, "PATCH", f"{path}/{id}", amendment)) == OUT
    assert said(site.call(key, "DELETE", f"{path}/{others}")) == OUT
    assert site.call(key, "DELETE", f"{path}/{rivals}").status_code == 404
    if path == OFFERS:
        deletion = {"id": others, "mistake": "price"}
        assert said(site.call(key, "POST", f"{AUCTION}/deletions", deletion)) == OUT
    site.must(key, "PATCH", f"{path}/{own}", {"quantity": 2})
    first, retry = (site.must(key, "DELETE", f"{path}/{own}", key="once") for _ in range(2))
    assert first == retry
    assert site.must("main", "DELETE", f"{path}/{others}")["receipt"]["outcome"] == "accepted"


def test_each_part_of_a_batch_is_held_to_the_scope(site):
    bids = [{"quantity": 1, "price": "99", "account": account} for account in (OWN, OTHER)]
    assert said(site.call(site.trading, "POST", f"{OFFERS}/batch", {"enter": bids})) == OUT
    actions = [{"enter": ORDER | {"account": account}} for account in (OWN, OTHER)]
    actions.append({"cancel": {"id": entered(site, "main", OTHER)}})
    items = site.post(site.trading, f"{MARKET}/orders/batch", {"actions": actions})["items"]
    assert [item["receipt"]["codes"] for item in items] == [[], *[["out-of-scope"]] * 2]
    assert standing(site) == [OWN, OTHER]


def test_quotes_deals_and_clearing_leave_other_accounts_alone(site):
    key, quotes, deals = site.trading, f"{MARKET}/quotes", f"{MARKET}/deals"
    assert said(site.call(key, "POST", quotes, QUOTE | {"account": OTHER})) == OUT
    site.post("main", quotes, QUOTE | {"account": OTHER})
    assert said(site.call(key, "POST", quotes, QUOTE | {"account": OWN})) == OUT
    deal = ORDER | {"quantity": 8000, "counterparty": "A"}
    assert said(site.call(key, "POST", deals, deal | {"account": OTHER})) == OUT
    proposed = entered(site, "main", OTHER, deals, deal)
    assert said(site.call(key, "POST", f"{deals}/end", {"id": proposed})) == OUT
    offered = {"id": entered(site, "a", "A-1", deals, deal | {"counterparty": "MAIN"})}
    assert said(site.call(key, "POST", f"{deals}/confirm", offered | {"account": OTHER})) == OUT
    site.post(key, f"{deals}/confirm", offered | {"account": OWN})
    entered(site, key, OWN)
    site.post(key, f"{quotes}/withdraw")
    site.post(key, f"{MARKET}/clear", {"firm": "MAIN"})
    assert standing(site) == [OTHER, OTHER]
    assert [row["id"] for row in site.get("main", deals)["items"]] == [proposed]


def test_a_limited_key_cannot_outgrow_or_outlive_itself(site):
    key = made(site, "operator", expires=at("2026-04-01 00:00"))
    proof = {"your_password": "whatever it is"}
    for method, path, body in (
        ("POST", "api-keys", {"name": "wider"}),
        (
            "POST",
            "users",
            {"username": "x", "role": "operator", "password": "long enough password"},
        ),
        ("PUT", "users/operator/password", PASSWORDS),
        ("DELETE", "users/a/tokens/a", None),
        ("POST", "totp", proof),
        ("POST", "totp/confirm", {"code": "123456"}),
        ("POST", "users/a/totp/reset", proof),
        ("POST", "totp-roles", {"role": "trader", "on": False}),
    ):
        assert "cannot manage logins" in site.call(key, method, f"/v1/{path}", body).text, path
    site.post(key, "/v1/firms", {"code": "FRESH", "name": "Fresh"})
    for visitor in (Visitor(site, key), Visitor(site, site.trading)):
        for answer in (
            visitor.post("/account/api-keys", {"name": "wider"}),
            visitor.bid(quantity="1", price="99", account=OTHER),
            visitor.get(PAGE),
        ):
            assert answer.headers["location"].startswith("/login")


@pytest.mark.parametrize(
    ("user", "terms", "field"),
    [
        ("a", {"scope": "trade"}, "accounts"),
        ("a", {"scope": "trade", "accounts": ["B-1"]}, "accounts"),
        ("a", {"scope": "read", "accounts": ["A-1"]}, "accounts"),
        ("a", {"accounts": ["A-1"]}, "accounts"),
        ("a", {"scope": "write"}, "scope"),
        ("issuer", {"scope": "trade", "accounts": ["ISSUER-1"]}, "scope"),
        ("a", {"expires": at("09:00")}, "expires"),
    ],
)
def test_terms_that_make_no_sense_are_refused(site, user, terms, field):
    answer = site.call(user, "POST", "/v1/api-keys", {"name": "x"} | terms)
    assert (answer.status_code, answer.json()["faults"][0]["field"]) == (422, field)
    assert len(site.get(user, f"/v1/users/{user}/tokens")["items"]) == 1


def test_the_client_and_the_console_make_and_list_keys(site):
    with Client(site.url, token="b") as client:
        terms = {"scope": "trade", "accounts": ["B-1"], "expires": at("2026-04-01 00:00")}
        key = client.make_api_key("robot", **terms, key="once")
        assert client.make_api_key("robot", **terms, key="once") == key
        with pytest.raises(Refused, match="key-reused"):
            client.make_api_key("robot", key="once")
        assert b"trade" in client.get("users/b/tokens", format="csv")
        client.revoke_token("b", key.id)
        visitor, typed = Visitor(site, "b"), {"name": "typed", "scope": "trade", "accounts": "B-1"}
        for day in ("31/03", "2026-03-25", "9999-12-31"):
            assert text(
                parsed(visitor.post("/account/api-keys", typed | {"expires": day})), "e-expires"
            )
        visitor.post("/account/api-keys", typed | {"expires": "2026-03-31"})
        assert "Trade on chosen accounts: B-1" in text(visitor.read("/account"), "keys")
        [listed] = (token for token in client.tokens("b") if token.id != "b")
        assert {name: getattr(listed, name) for name in terms} == terms


def test_fix_holds_a_key_to_its_scope(site):
    reading = made(site, scope="read")
    [logout] = until_closed(Dealer(site.fix_port, "main", secret=reading).ask_to_log_on("141=Y"))
    assert "open a drop copy" in logout[58]
    Dealer(site.fix_port, "main", "MAIN-DC", reading).log_on("141=Y").log_out()
    wide = site.dealer("main", more="141=Y")
    wide.order("w", f"1={OTHER} 54=1 38=1 44=990").expect("8", "150=0")
    wide.log_out()
    narrow = Dealer(site.fix_port, "main", secret=site.trading).log_on("141=Y 20003=Y")
    narrow.order("n1", f"1={OTHER} 54=1 38=1 44=990").expect("8", "150=8 20001=out-of-scope")
    narrow.cancel("n2", "41=w 1= 54=1").expect("9", "20001=out-of-scope")
    narrow.order("n3", "54=1 38=1 44=990").expect("8", "150=0")
    answers = narrow.send("q", f"11=n4 530=7 60={narrow.logon[52]}").all_so_far()
    assert [got[533] for got in answers if got[35] == "r"] == ["1"]
    narrow.order("n5", "54=1 38=1 44=990").expect("8", "150=0")
    narrow.drop()
    eventually(lambda: OWN not in standing(site))
    assert standing(site) == [OTHER]


def test_a_key_ends_at_its_expiry_even_in_a_fix_session(site):
    key = made(site, "a", expires=at("10:01"))
    dealer = Dealer(site.fix_port, "a", secret=key).log_on("141=Y")
    before = site.get(key, f"{MARKET}/orders")
    site.at("10:01")
    assert site.call(key, "GET", "/v1/firms").status_code == 401
    *_, logout = until_closed(dealer.order("late", "54=1 38=1 44=990"))
    assert logout[58] == "this API key has expired"
    assert site.get("a", f"{MARKET}/orders") == before


def test_the_scope_holds_through_a_following_server_and_the_refusal_verifies(
    postgres, tmp_path, licit
):
    location = Location(tmp_path / "store", postgres.new_database())
    writer = Site(location)
    writer.is_shared = True
    follower = copy(writer)
    with writer, follower:
        writer.open().post("operator", "/v1/accounts", {"firm": "A", "id": "A-2", "kind": "own"})
        key = made(writer, "a", scope="trade", accounts=["A-2"])
        eventually(lambda: follower.call(key, "GET", OFFERS).is_success)
        bid = {"quantity": 1, "price": "99"}
        assert said(follower.call(key, "POST", OFFERS, bid | {"account": "A-1"})) == OUT
        entered(follower, key, "A-2", OFFERS, bid)
        assert not follower.venue.queue.is_writer
    licit("verify", "--data", location.folder, "--database", location.url)

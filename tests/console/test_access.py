"""Who gets which page, and what guards a form."""

import re

import pytest

from infrastructure.store.location import Location
from licit.console import ROUTERS
from tests.console.visitor import FORMS, PAGE, TICKER, Visitor, open_market, pages, parsed
from tests.scenario import NAME
from tests.site import AUCTION, OFFERS, Site

STAFF, DEALERS = {"operator", "auditor"}, {"main", "a", "b"}
USERS = STAFF | DEALERS | {"issuer", "other-issuer", "outsider"}
TRADERS = DEALERS | {"outsider"}
ANYONE = USERS | {None}
ROUTES = {
    "GET /static/{name:path}": ANYONE,
    "GET /login": ANYONE,
    "POST /login": ANYONE,
    "GET /language/{code}": ANYONE,
    "GET /": ANYONE,
    "GET /public": ANYONE,
    "GET /public/{name}": ANYONE,
    "GET /results": ANYONE,
    "GET /calendar": ANYONE,
    "GET /pulse": ANYONE,
    "GET /changes": ANYONE,
    "GET /auctions/{name}": USERS,
    "GET /auctions/{name}/quote": USERS,
    "GET /auctions/{name}/preview": STAFF,
    "GET /auctions/{name}/counteroffers/{id:path}": STAFF | {"a"},
    "GET /auctions/{name}/timeline": STAFF,
    "GET /auctions/{name}/verify": STAFF,
    "POST /auctions/{name}/ticket": DEALERS,
    "POST /auctions/{name}/cancel": DEALERS,
    "GET /auctions/{name}/do/{path:path}": {"operator"},
    "POST /auctions/{name}/do/{path:path}": {"operator"},
    "GET /markets/{market}": USERS,
    "POST /markets/{market}/do/{path}": {"operator"},
    "GET /alerts": STAFF,
    "GET /alerts/thresholds": STAFF,
    "POST /alerts/thresholds": {"operator"},
    # There is no alert here. See tests/surveillance/test_alerts.py.
    "GET /alerts/{id}": set(),
    "POST /alerts/{id}": set(),
    "GET /markets/{market}/timeline": STAFF,
    "GET /exports": STAFF,
    "GET /transaction-reports": STAFF,
    "POST /transaction-reports": {"operator"},
    "GET /order-form": USERS - {"auditor"},
    "POST /order-form": USERS - {"auditor"},
    "GET /register/{listing}": USERS,
    "GET /register/do/{path:path}": {"operator"},
    "POST /register/do/{path:path}": {"operator"},
    "GET /auctions/{name}/cancel": DEALERS,
    "GET /auctions/{name}/trail": STAFF,
    "GET /auctions/{name}/settlement": set(),  # Nothing has traded. See test_reports.py.
    "GET /auctions/{name}/what-if": STAFF | {"issuer"},
    "GET /markets/{market}/do/{path}": {"operator"},
    "GET /markets/{market}/orders": STAFF | TRADERS,
    "GET /markets/{market}/trades": STAFF | TRADERS,
    "GET /markets/{market}/deals": STAFF | TRADERS,
    "GET /markets/{market}/tape": USERS,
    "GET /markets/{market}/verify": STAFF,
    "GET /positions": STAFF | TRADERS,
    "GET /clearing": STAFF,
    "GET /clearing/positions": {"operator"},
    "POST /clearing/positions": {"operator"},
    # The market here is no contract. See test_derivatives.py.
    "GET /markets/{market}/reflag": set(),
    "POST /markets/{market}/reflag": TRADERS,
    "GET /markets/{market}/adjustment": set(),
    "POST /markets/{market}/adjustment": set(),
    "GET /markets/{market}/contract-forms": set(),
    "GET /markets/{market}/contract-forms/sign": set(),
    "POST /markets/{market}/contract-forms/sign": TRADERS | {"operator"},
    "GET /fills": TRADERS,
    "GET /settlements": USERS,
    "GET /settlements/file": {"operator"},
    "POST /settlements/file": {"operator"},
    # Nothing has traded. See tests/api/test_settlement_status.py.
    "GET /settlements/{name}/{id}": set(),
    "POST /settlements/{name}/{id}": set(),
    "GET /reports": USERS,
    "GET /reports/fees": USERS,
    "GET /reports/ratios": STAFF | TRADERS,
    "GET /reports/makers": STAFF | TRADERS,
    "GET /long-codes": USERS,
    "GET /long-codes/changes": USERS - STAFF,
    "GET /long-codes/form": USERS - STAFF,
    "POST /long-codes/form": USERS - STAFF,
    # These name no long code or token here. See test_long_codes.py and test_account.py.
    "GET /long-codes/decide": set(),
    "POST /long-codes/decide": set(),
    "GET /long-codes/erase": set(),
    "POST /long-codes/erase": set(),
    "GET /account/tokens/{id}": set(),
    "POST /account/tokens/{id}": USERS,
    "GET /fix-sessions": STAFF,
    # There is no session here. See tests/fix/test_operating.py.
    "GET /fix-sessions/end": set(),
    "POST /fix-sessions/end": set(),
    "GET /account": USERS,
    "POST /account/password": USERS,
    "POST /account/api-keys": USERS,
    "GET /account/totp": USERS,
    "POST /account/totp": USERS,
    "POST /account/totp/confirm": USERS,
    "POST /account/totp/reset": USERS,
    "POST /account/password-link": {"operator"},
    "GET /set-password": ANYONE,
    "POST /set-password": ANYONE,
    "GET /register/import": {"operator"},
    "POST /register/import": {"operator"},
    "GET /register/totp": STAFF,
    "GET /register/trail": STAFF,
    "GET /register/login-changes": STAFF,
    "GET /register/then": STAFF,
    "GET /register/calendar": USERS,
    "GET /register/market-parameters": USERS,
    "GET /register/market-parameters/load": {"operator"},
    "POST /register/market-parameters/load": {"operator"},
    "POST /logout": ANYONE,
}


def visit(site, user, route, offer, fields=(), **headers):
    method, path = route.split()
    name = "console.css" if "static" in path else NAME
    command = "firms" if "register" in path else "halt" if "market" in path else "outage"
    path = path.replace(":path", "").format(
        name=name, code="hu", id=offer, path=command, listing="firms", market=TICKER
    )
    path += {
        "/long-codes/decide": "?firm=A&id=1&verdict=reject",
        "/long-codes/erase": "?firm=A",
        "/account/password-link": "?user=a",
        "/fix-sessions/end": "?firm=A&comp_id=A",
    }.get(path, "")
    visitor = Visitor(site, user)
    if path == "/changes":
        with site.http.stream("GET", path, headers=visitor.headers) as endless:
            return endless
    return visitor.get(path) if method == "GET" else visitor.post(path, fields, **headers)


def test_the_table_has_a_row_for_every_route():
    found = {f"{m} {r.path}" for router in ROUTERS for r in router.routes for m in r.methods}
    assert found == set(ROUTES)


def test_every_route_for_every_role(site):
    offer = open_market(site.open()).bid("a", 10, "99").json()["id"]
    for route, allowed in ROUTES.items():
        answers = {user: visit(site, user, route, offer) for user in ANYONE}
        admitted = {
            user
            for user, answer in answers.items()
            if answer.status_code not in (403, 404, 409)
            and not answer.headers.get("location", "").startswith("/login?")
        }
        assert admitted == allowed, route
        for answer in answers.values():
            assert answer.status_code < 500, route
            if "html" in answer.headers.get("content-type", ""):
                policy = answer.headers["content-security-policy"]
                assert policy.startswith("default-src 'none'; script-src 'self';"), route
                assert "unsafe" not in policy
                assert answer.headers["cache-control"] == "no-store"


@pytest.mark.parametrize("route", [route for route in ROUTES if route.startswith("POST")])
def test_a_post_needs_its_own_visitors_token_and_this_site(site, route):
    user = "a" if "a" in ROUTES[route] else "operator"
    open_market(site.open())
    for fields, headers in [
        ({"csrf": ""}, {}),
        ({"csrf": Visitor(site, "b").csrf}, {}),
        ({}, {"Sec-Fetch-Site": "same-site"}),
    ]:
        answer = visit(site, user, route, "x", fields, **headers)
        assert answer.status_code == 403
        assert "out of date" in answer.text
    assert visit(site, user, route, "x").status_code != 403


def test_the_cookie_reads_from_the_api_but_gives_it_no_command(site):
    site.open()
    headers = Visitor(site, "a").headers | {"Idempotency-Key": "k"}
    assert site.http.get(OFFERS, headers=headers).status_code == 200
    assert site.http.post(OFFERS, json={"quantity": 1}, headers=headers).status_code == 401


def test_a_login_lives_in_a_guarded_cookie_until_the_logout(site):
    site.venue.logins.credentials.set_password("a", "a long enough password")
    form = dict(parsed(site.http.get("/login?next=//elsewhere")).forms[0].fields)
    wrong = site.http.post("/login", data=form | {"username": "a", "password": "wrong"})
    assert (wrong.status_code, parsed(wrong).forms[0].fields["username"]) == (401, "a")
    right = {"username": "a", "password": "a long enough password"}
    answer = site.http.post("/login", data=form | right)
    assert answer.headers["location"] == "/"
    assert {"HttpOnly", "SameSite=strict"} <= set(answer.headers["set-cookie"].split("; "))

    copy = Visitor(site, answer.cookies["licit_session"])
    site.http.post("/logout", data=dict(copy.read("/order-form").forms[0].fields))
    assert copy.get("/order-form").headers["location"] == "/login?next=%2Forder-form"


def received(folder, user, rivals_bid):
    """Every page that the user can ask for, with random ids and pulses numbered as they appear."""
    transcript = []
    with Site(Location(folder)) as site:
        visitor = Visitor(site.open(), user)
        rival = site.bid("b", 7, "99").json()["id"] if rivals_bid else "f" * 24
        for hour in ("10:10", "11:30", "12:00"):
            site.at(hour)
            # Numbered, a pulse can tell only by changing, so it is also taken before they act.
            transcript += [visitor.get(path).text for path in ("/pulse", f"/pulse?auction={NAME}")]
            if rivals_bid:
                site.bid("b", 30, "99.5")
                site.bid("b", 1, "99.001")
            answers = [
                *map(visitor.get, ("/pulse", f"/pulse?auction={NAME}")),
                visitor.bid("review", quantity="30", price="99.5"),
                visitor.bid(quantity="5", price="90"),
                visitor.bid("review", id=rival, quantity="1"),
                visitor.post(f"{PAGE}/cancel", {"id": rival}),
                *map(visitor.get, pages(rival)),
            ]
            transcript += [f"{a.status_code} {a.headers.get('location')} {a.text}" for a in answers]
        dealers = {row["dealer"] for row in site.get("operator", f"{AUCTION}/book")["items"]}
        assert ("B" in dealers) == rivals_bid
    ids = {}
    return [
        re.sub(r"[0-9a-f]{16,}", lambda m: f"<{ids.setdefault(m[0], len(ids))}>", line)
        for line in transcript
    ]


@pytest.mark.parametrize("user", ["a", "main", None])
def test_rivals_leave_no_trace_on_any_page_or_the_pulse(tmp_path, user):
    alone, crowded = received(tmp_path / "1", user, False), received(tmp_path / "2", user, True)
    for one, other in zip(alone, crowded, strict=True):
        assert one == other


def test_the_auctioneers_page_is_still_until_the_close(site):
    issuer = Visitor(site.open(), "issuer")
    before = issuer.get(f"/pulse?auction={NAME}").json()
    site.bid("a", 77, "98.76")
    assert issuer.get(f"/pulse?auction={NAME}").json() == before
    assert not [path for path in [*pages("x"), *FORMS] if "98.76" in issuer.get(path).text]
    site.at("11:00")
    assert "98.76" in issuer.get(PAGE).text


def test_a_public_book_shows_a_rivals_price_without_its_name(site):
    rival = site.open(book="public").bid("b", 77, "98.76").json()["id"]
    page = Visitor(site, "a").get(PAGE).text
    assert "98.76" in page
    assert not re.search(f">B[<-]|{rival}", page)

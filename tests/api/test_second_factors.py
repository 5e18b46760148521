"""TOTP: setting it up, logging in with it, requiring it and resetting it."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pyotp
import pytest
from argon2 import PasswordHasher

from infrastructure.auth import credentials
from infrastructure.backup.contents import contents_of, fill
from infrastructure.store.location import Location
from licit import Client, Refused
from licit.services.register.participants import add_operator
from tests.api.routes import ROUTES, call
from tests.console.visitor import Visitor, parsed, text
from tests.fix.dealer import Dealer, FixSite
from tests.fix.sharing import until_closed
from tests.site import Site

PASSWORD = "a-long-password"
PROOF = {"your_password": PASSWORD}
NEEDS_A_CODE = "totp-or-api-key-required"


@pytest.fixture(autouse=True)
def cheap_hashes(monkeypatch):
    monkeypatch.setattr(credentials, "_hasher", PasswordHasher(1, 8, 1))


def log_in(site, user="a", code=None, password=PASSWORD):
    login = {"username": user, "password": password, "code": code}
    return site.call(None, "POST", "/v1/sessions", login)


def session(site, user="a"):
    site.venue.logins.credentials.set_password(user, PASSWORD)
    return log_in(site, user).json()["token"]


def works(site, token):
    return site.call(token, "GET", "/v1/firms").is_success


def next_code(site, secret):
    site.clock.time += timedelta(seconds=30)
    return pyotp.TOTP(secret).at(site.clock.now())


def enrolled(site, token):
    with Client(site.url, token=token) as client:
        secret = pyotp.parse_uri(client.begin_totp(PASSWORD).uri).secret
        return secret, client.confirm_totp(next_code(site, secret))


def test_it_counts_from_its_first_code_and_ends_the_other_sessions(site):
    own, other = session(site), log_in(site).json()["token"]
    wrong = site.call(own, "POST", "/v1/totp", {"your_password": "not the password"})
    assert wrong.json()["faults"][0]["field"] == "your_password"
    secret = site.post(own, "/v1/totp", PROOF)["secret"]
    assert site.call(own, "POST", "/v1/totp/confirm", {"code": "12345"}).status_code == 422
    assert (log_in(site).status_code, log_in(site, code="123456").status_code) == (201, 401)
    code = {"code": next_code(site, secret)}
    first, retry = (site.post(own, "/v1/totp/confirm", code, key="once") for _ in range(2))
    assert first == retry
    assert len(set(first["recovery_codes"])) == 10
    for path, body in (("/v1/totp/confirm", code), ("/v1/totp", PROOF)):
        assert site.call(own, "POST", path, body).json()["code"] == "totp-is-on"
    assert [works(site, token) for token in (own, other, "a")] == [True, False, True]


def test_each_code_counts_once_and_guesses_are_bounded(location):
    with Site(location) as site:
        secret, recovery = enrolled(site, session(site))
        assert log_in(site, code=pyotp.TOTP(secret).at(site.clock.now())).status_code == 401
        skipped, code = next_code(site, secret), next_code(site, secret)
        assert log_in(site, code=code, password="not the password").status_code == 401
        with ThreadPoolExecutor(3) as pool:
            spaced = [f"{code[:3]} {code[3:]}"] * 3
            answers = list(pool.map(lambda each: log_in(site, code=each).status_code, spaced))
        assert sorted(answers) == [201, 401, 401]
        assert log_in(site, code=skipped).status_code == 401
        assert log_in(site, code=recovery[0].upper()).status_code == 201
        assert [log_in(site, code=recovery[0]).status_code for _ in range(6)] == [401] * 5 + [429]
        site.restart()
        assert log_in(site, code=recovery[1]).headers["retry-after"] == "30"
        next_code(site, secret)
        assert log_in(site, code="000").status_code == 401
        assert log_in(site, code=next_code(site, secret)).status_code == 429
        assert log_in(site, code=next_code(site, secret)).status_code == 201
        assert site.get("a", "/v1/totp")["items"][0]["recovery_codes"] == 9


def test_a_password_alone_is_refused_on_every_way_in_and_a_key_is_not(tmp_path):
    with FixSite(Location(tmp_path)) as site:
        token = session(site)
        earlier = Dealer(site.fix_port, "a", "A-1", PASSWORD).log_on()
        secret, _ = enrolled(site, token)
        assert (log_in(site).status_code, log_in(site).json()["code"]) == (401, NEEDS_A_CODE)
        with Client(site.url, "a", PASSWORD) as client, pytest.raises(Refused, match=NEEDS_A_CODE):
            client.get("firms")
        with Client(site.url, "a", PASSWORD, code=next_code(site, secret)) as client:
            key = client.make_api_key("robot").token
        [logout] = until_closed(Dealer(site.fix_port, secret=PASSWORD).ask_to_log_on("141=Y"))
        assert logout[58].startswith(NEEDS_A_CODE)
        Dealer(site.fix_port, secret=key).log_on().log_out()
        stranger, login = Visitor(site, None), {"username": "a", "password": PASSWORD}
        assert "together with your app's code" in text(parsed(stranger.post("/login", login)))
        cookie = stranger.post("/login", login | {"code": next_code(site, secret)}).cookies
        assert works(site, cookie["licit_session"])
        assert until_closed(earlier)[-1][35] == "5"
        change = PROOF | {"password": "another password", "again": "another password"}
        changed = Visitor(site, key).post("/account/password", change)
        assert (changed.status_code, "licit_session" in changed.cookies) == (303, False)


def test_a_role_that_needs_it_must_enrol_before_anything_else(tmp_path):
    with FixSite(Location(tmp_path)) as site, Client(site.url, token="operator") as operator:
        token = session(site)
        operator.require_totp("trader")
        [change] = operator.register_trail(subject="totp-roles")
        assert (change.user, change.after) == ("operator", change.before | {"trader": True})
        refused = {
            route
            for route in ROUTES
            if "/sessions" not in route and call(site, token, route, "x").status_code == 403
        }
        assert site.call(token, "GET", "/v1/firms").json()["code"] == "totp-enrolment-required"
        closed = {route for route, (allowed, _) in ROUTES.items() if None not in allowed}
        assert closed - refused == {
            *("POST /v1/totp", "POST /v1/totp/confirm"),
            *("GET /v1/sessions/current", "DELETE /v1/sessions/current"),
        }
        [logout] = until_closed(Dealer(site.fix_port, secret=PASSWORD).ask_to_log_on("141=Y"))
        assert logout[58].startswith(NEEDS_A_CODE)
        assert works(site, "a")
        secret, _ = enrolled(site, token)
        assert works(site, token)
        site.post(token, "/v1/users/a/totp/reset", PROOF | {"code": next_code(site, secret)})
        assert not works(site, token)
        operator.require_totp("trader", on=False)
        assert works(site, token)


def test_an_operator_resets_it_and_a_user_needs_a_code_to(site):
    token, path = session(site), "/v1/users/a/totp/reset"
    enrolled(site, token)
    for body in (PROOF, PROOF | {"code": "123"}):
        assert site.call(token, "POST", path, body).json()["faults"][0]["field"] == "code"
    assert site.call(session(site, "a2"), "POST", path, PROOF).status_code == 403
    with Client(site.url, token=session(site, "operator")) as operator:
        with pytest.raises(Refused, match="your_password"):
            operator.reset_totp("a", "not the password")
        assert [row.username for row in operator.second_factors() if row.on] == ["a"]
        operator.reset_totp("a", PASSWORD, key="once")
        assert not works(site, token)
        enrolled(site, log_in(site).json()["token"])
        operator.reset_totp("a", PASSWORD, key="once")
    assert log_in(site).json()["code"] == NEEDS_A_CODE


def test_the_command_line_lets_in_an_operator_who_has_lost_it(site):
    enrolled(site, session(site, "operator"))
    add_operator(site.location, "operator", PASSWORD)
    assert log_in(site, "operator").status_code == 201


def test_staff_see_who_changed_whose_login_once_each(location, licit):
    with Site(location) as site:
        enrolled(site, session(site))
        with ThreadPoolExecutor(4) as pool:
            asked = ("a", "/v1/api-keys", {"name": "robot"})
            made = list(pool.map(lambda key: site.post(*asked, key=key), "1122"))
        site.call(made[0]["token"], "DELETE", "/v1/sessions/current")
        with Client(site.url, token=session(site, "operator")) as operator:
            for key in ("once", "once", "when it is gone"):
                operator.reset_totp("a", PASSWORD, key=key)
                operator.revoke_token("a", made[2]["id"])
                change = PROOF | {"password": "another password"}
                site.call("operator", "PUT", "/v1/users/a/password", change, "same")
        add_operator(location, "operator", PASSWORD)
        with Client(site.url, token="auditor") as auditor:
            changes = auditor.login_changes()
        assert [(each.user, each.what, each.username) for each in changes] == [
            ("a", "totp-set-up", "a"),
            *[("a", "api-key-made", "a")] * 2,
            ("a", "api-key-revoked", "a"),
            ("operator", "totp-removed", "a"),
            ("operator", "api-key-revoked", "a"),
            ("operator", "password-set", "a"),
            ("command-line", "password-set", "operator"),
            ("command-line", "api-key-revoked", "operator"),
        ]
        assert changes[3].api_key == made[0]["id"]
        pages = [site.get("auditor", f"/v1/login-changes?limit=3&after={n}") for n in (3, 6)]
        assert [(len(p["items"]), bool(p["next"])) for p in pages] == [(3, True), (3, False)]
        staff, path = Visitor(site, "auditor"), "/register/login-changes"
        assert staff.read("/register/trail").xpath(f"//a[@href='{path}']")
        assert "Second factor removed" in text(staff.read(path), "changes")
        assert "operator,a,totp-removed" in staff.get(f"{path}?format=csv").text
        assert Visitor(site, "a").get(path).status_code == 403
    where = ["--data", location.folder, *(["--database", location.url] if location.url else [])]
    licit("verify", *where, status=0)


def test_the_console_leads_through_enrolment_and_reset(site):
    operator = Visitor(site, session(site, "operator"))
    [link] = operator.read("/register/totp").xpath("//a[contains(@href, 'role=trader')]/@href")
    assert "need API keys" in text(operator.read(link))
    operator.post(link, {"role": "trader", "on": "true"})
    assert "Trader: No → Yes" in text(operator.read("/register/trail?subject=totp-roles"))
    trader = Visitor(site, session(site))
    for answer in (trader.get("/"), trader.post("/account/api-keys", {"name": "robot"})):
        assert answer.headers["location"] == "/account/totp"
    assert "Set it up to go on" in text(trader.read("/account/totp"))
    shown = parsed(trader.post("/account/totp", PROOF))
    typed = {"secret": (secret := text(shown, "secret")), "code": "1"}
    assert shown.xpath("//*[@id='qr']/svg")
    again = parsed(trader.post("/account/totp/confirm", typed))
    assert (text(again, "secret"), "wrong" in text(again, "e-code")) == (secret, True)
    done = trader.post("/account/totp/confirm", typed | {"code": next_code(site, secret)})
    assert log_in(site, code=text(parsed(done), "secret").split()[0]).status_code == 201
    assert "Recovery codes left: 9" in text(trader.read("/account/totp"))
    assert Visitor(site, "a2").get("/account/totp?user=a").status_code == 403
    assert "a,trader,A,true,true,9" in operator.get("/register/totp?format=csv").text
    assert operator.post("/account/totp/reset?user=a", PROOF).status_code == 303
    assert trader.get("/account").headers["location"].startswith("/login")


def test_secrets_are_in_a_backup_survive_a_rebuild_and_are_in_no_event(tmp_path, licit, capfd):
    with Site(Location(tmp_path / "first")) as site:
        secret, recovery = enrolled(site, session(site))
        key = site.post("a", "/v1/api-keys", {"name": "robot", "scope": "read"})["token"]
        contents = contents_of(site.store)
        told = str([record.line for record in contents.records]) + str(capfd.readouterr())
        assert not [each for each in (secret, key, *recovery) if each in told]
        assert not [each for each in (key, *recovery) if each in str(contents.rows)]
        restored = Location(tmp_path / "second")
        with restored.open(create_as="rehearsal") as store:
            fill(store, contents_of(site.store))
    licit("rebuild", "--data", restored.folder)
    site.location = restored
    with site:
        assert log_in(site).json()["code"] == NEEDS_A_CODE
        for code in (recovery[0], next_code(site, secret)):
            assert log_in(site, code=code).status_code == 201
        assert site.call(key, "POST", "/v1/limits", {"firm": "A"}).status_code == 403

"""A user's password, API keys and sessions, through the console."""

import pytest

from tests.console.visitor import Visitor, parsed, text

OLD, NEW = "the old password", "a new long password"
CHANGE = {"your_password": OLD, "password": NEW, "again": NEW}


def log_in(site, user, password=OLD):
    answer = site.call(None, "POST", "/v1/sessions", {"username": user, "password": password})
    return answer.json().get("token")


def works(site, token):
    return site.call(token, "GET", "/v1/sessions/current").is_success


@pytest.fixture
def session(site):
    site.venue.logins.credentials.set_password("a", OLD)
    return log_in(site, "a")


def test_a_new_password_ends_the_other_sessions_and_keeps_this_browser_in(site, session):
    visitor, other = Visitor(site, session), log_in(site, "a")
    for field, typed in [("your_password", "a wrong one"), ("again", OLD), ("password", "short")]:
        answer = visitor.post("/account/password", CHANGE | {field: typed})
        assert text(parsed(answer), f"e-{field}")
        assert OLD not in answer.text
        assert NEW not in answer.text
    for _ in range(2):
        answer = visitor.post("/account/password", CHANGE | {"key": "a-double-click"})
        renewed = Visitor(site, answer.cookies["licit_session"])
        assert "has been changed" in text(renewed.read(answer.headers["location"]), "stored")
    assert (works(site, other), log_in(site, "a"), works(site, log_in(site, "a", NEW))) == (
        False,
        None,
        True,
    )
    again = {"your_password": NEW, "password": OLD, "again": OLD}
    assert visitor.post("/account/password", again).headers["location"].startswith("/login")
    assert log_in(site, "a") is None


def test_guesses_at_the_present_password_are_throttled(site):
    visitor = Visitor(site, "a")
    statuses = [visitor.post("/account/password", CHANGE).status_code for _ in range(6)]
    assert (statuses[0], statuses[-1]) == (422, 429)


def test_an_api_key_is_shown_once_and_revoked_by_its_name(site):
    visitor = Visitor(site, "a")
    assert text(parsed(visitor.post("/account/api-keys", {"name": " "})), "e-name")
    secret = text(parsed(visitor.post("/account/api-keys", {"name": "Robot"})), "secret")
    assert (works(site, secret), secret in visitor.get("/account").text) == (True, False)
    [link] = visitor.read("/account").xpath("//tr[td='Robot']//@href")
    assert "Robot" in text(visitor.read(link), "confirm")
    assert visitor.post(link).status_code == 303
    assert (works(site, secret), visitor.get(link).status_code) == (False, 404)


def test_only_an_operator_looks_after_anothers_logins(site, session):
    site.venue.logins.credentials.set_password("operator", OLD)
    operator = Visitor(site, "operator")
    [link] = operator.read("/account?user=a").xpath("//*[@id='sessions']//@href")
    for user in ("a2", "b", "auditor"):
        other = Visitor(site, user)
        answers = [other.get("/account?user=a"), other.get(link), other.post(link)]
        answers.append(other.post("/account/password?user=a", CHANGE))
        assert {answer.status_code for answer in answers} == {403}
        other.post(link.partition("?")[0])
    assert "be logged out" in text(Visitor(site, session).read(link))
    assert operator.post(link).status_code == 303
    assert not works(site, session)
    answer = operator.post("/account/password?user=a", CHANGE)
    assert ("licit_session" in answer.cookies, works(site, log_in(site, "a", NEW))) == (False, True)


def test_forms_with_a_secret_keep_no_draft(site):
    for path in ("/account", "/register/do/users"):
        forms = Visitor(site, "operator").read(path).xpath("//form[.//@type='password']")
        assert ["data-private" in form.attrib for form in forms] == [True]

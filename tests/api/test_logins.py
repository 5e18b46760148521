import asyncio
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from threading import Event

import pytest

from domain.core.denials import Denied
from domain.participants.state import Register
from infrastructure.auth.credentials import NEVER, Credentials, Token, digest
from infrastructure.clock import Clock
from infrastructure.errors import Unavailable
from infrastructure.long_codes import LongCodes
from licit import Client
from licit.runtime import logins

PASSWORD = "correct horse battery"
NEW = {"username": "new", "role": "trader", "firm": "A", "password": PASSWORD}
ME = "/v1/sessions/current"


def log_in(site, username="new", password=PASSWORD):
    return site.call(None, "POST", "/v1/sessions", {"username": username, "password": password})


@pytest.fixture
def token(site):
    site.post("operator", "/v1/users", NEW, key="add")
    return log_in(site).json()["token"]


def test_a_session_outlives_a_restart_and_then_expires(site, token):
    site.restart()
    assert site.get(token, ME) == {"username": "new", "role": "trader", "firm": "A"}
    site.clock.time += timedelta(hours=12)
    assert site.call(token, "GET", ME).status_code == 401


@pytest.mark.parametrize("how", ["log out", "revoke", "new password", "remove the user"])
def test_a_session_can_be_ended(site, token, how):
    [listed] = site.get(token, "/v1/users/new/tokens")["items"]
    change = {"password": PASSWORD + "!", "your_password": PASSWORD}
    site.must(
        *{
            "log out": (token, "DELETE", ME),
            "revoke": ("operator", "DELETE", f"/v1/users/new/tokens/{listed['id']}"),
            "new password": (token, "PUT", "/v1/users/new/password", change),
            "remove the user": ("operator", "POST", "/v1/users/remove", {"username": "new"}),
        }[how]
    )
    assert site.call(token, "GET", ME).status_code == 401
    site.restart()
    assert site.call(token, "GET", ME).status_code == 401


@pytest.mark.parametrize("path", [ME, "/v1/users/a/tokens/a"])
def test_ending_ones_own_login_can_be_retried_and_opens_nothing_else(site, path, monkeypatch):
    assert site.call("a", "DELETE", path).status_code == 204
    monkeypatch.setattr(site.store, "change", None)
    assert site.call("a", "DELETE", path).status_code == 204
    for other in ("/v1/users/a/tokens/other", "/v1/users/a2/tokens/a2"):
        assert site.call("a", "DELETE", other).status_code == 401
    assert site.call("unknown", "DELETE", path).status_code == 401


def test_a_retried_password_change_gets_its_answer_and_undoes_no_later_one(site, token):
    def change(token, old, new, key):
        body = {"password": new, "your_password": old}
        return site.call(token, "PUT", "/v1/users/new/password", body, key).status_code

    assert change(token, PASSWORD, "the second one", "first") == 204
    later = log_in(site, password="the second one").json()["token"]
    assert change(later, "the second one", PASSWORD, "second") == 204
    site.restart()
    assert change(token, PASSWORD, "the second one", "first") == 204
    assert change(token, PASSWORD, "the second one", "new key") == 401
    assert log_in(site).status_code == 201
    guesses = [change(token, "a guess", "the second one", "first") for _ in range(6)]
    assert guesses == [422] * 5 + [429]
    stored = b"".join(path.read_bytes() for path in site.location.folder.iterdir())
    assert b"the second one" not in stored


def test_an_api_key_is_made_once_and_a_retry_does_not_revive_it(site, token):
    def make(name):
        return site.call(token, "POST", "/v1/api-keys", {"name": name}, key="k").json()

    key = make("program")
    assert (make("program"), make("other")["code"]) == (key, "key-reused")
    assert site.get(key["token"], ME)["username"] == "new"
    site.must(key["token"], "DELETE", ME)
    assert site.call(make("program")["token"], "GET", ME).status_code == 401


def test_guessing_is_throttled_and_tells_nothing_of_who_exists(site, token):
    assert log_in(site, password="wrong").json() == log_in(site, "nobody").json()
    statuses = [log_in(site, password="wrong").status_code for _ in range(5)]
    assert statuses == [401] * 4 + [429]
    assert log_in(site).status_code == 429
    assert site.call(token, "GET", ME).status_code == 200


def test_no_secret_is_stored_as_it_is(site, token):
    stored = b"".join(path.read_bytes() for path in site.location.folder.iterdir())
    assert b"$argon2id$" in stored
    assert PASSWORD.encode() not in stored
    assert token.encode() not in stored
    assert site.location.key_file.stat().st_mode & 0o777 == 0o600


def test_the_register_refuses_what_would_confuse_it(site, token):
    def code(path, body, **options):
        return site.call("operator", "POST", path, body, **options).json().get("code")

    assert code("/v1/users", NEW, key="add") is None
    assert code("/v1/users", NEW | {"password": PASSWORD + "!"}, key="add") == "key-reused"
    assert code("/v1/users", NEW | {"username": "NEW"}) == "name-taken"
    assert code("/v1/users", NEW | {"username": "x", "firm": None}) == "one-firm-a-trader"
    assert code("/v1/users", NEW | {"username": "x", "firm": "Z"}) == "unknown-firm"
    assert code("/v1/users", NEW | {"username": "x", "password": "short"}) == "invalid-value"
    assert code("/v1/users/remove", {"username": "operator2"}) is None
    assert code("/v1/users/remove", {"username": "operator"}) == "last-operator"


def test_adding_a_user_can_be_retried_after_it_has_changed_its_password(site, token):
    change = {"password": PASSWORD + "!", "your_password": PASSWORD}
    site.must(token, "PUT", "/v1/users/new/password", change)
    assert site.call("operator", "POST", "/v1/users", NEW, key="add").status_code == 201
    assert log_in(site).status_code == 401


def test_the_client_logs_in_again_when_its_session_expires(site, token):
    with Client(site.url, "new", PASSWORD) as client:
        client.get("firms")
        site.clock.time += timedelta(days=1)
        assert client.get("sessions/current")["username"] == "new"


def test_the_command_line_adds_the_first_operator(licit):
    assert "12 to 200" in licit("add-operator", "first", input="short\n", status=2).stderr
    assert "can now log in" in licit("add-operator", "first", input=PASSWORD).stdout
    assert "password is changed" in licit("add-operator", "first", input=PASSWORD).stderr


def test_retrying_through_an_outage_locks_nobody_out(site, token, monkeypatch):
    def down(*_):
        raise Unavailable

    with monkeypatch.context() as outage:
        outage.setattr(site.store, "query", down)
        assert [log_in(site).status_code for _ in range(8)] == [503] * 8
    assert log_in(site).status_code == 201


def test_a_password_change_that_its_own_retry_overtakes_is_not_refused(site, token, monkeypatch):
    def change():
        body = {"password": "the second one", "your_password": PASSWORD}
        return site.call(token, "PUT", "/v1/users/new/password", body, "key").status_code

    async def overtaken(*arguments):
        monkeypatch.undo()
        await asyncio.to_thread(change)
        await site.venue.logins.check_password(*arguments)

    monkeypatch.setattr(site.venue.logins, "check_password", overtaken)
    assert change() == 204
    assert log_in(site, password="the second one").status_code == 201


def test_no_other_work_holds_up_a_login(site, token, monkeypatch):
    begun, go_on = Event(), Event()

    def slow(*_):
        begun.set()
        go_on.wait()
        return 0

    monkeypatch.setattr(LongCodes, "erase", slow)
    [server] = site.server.servers
    loop = server.get_loop()
    with ThreadPoolExecutor() as threads:
        try:
            erasure = {"firm": "A", "trader": "a"}
            threads.submit(site.post, "operator", "/v1/long-codes/erase", erasure)
            assert begun.wait(30)
            # As many downloads and replays as the event loop's own threads can take.
            for _ in range(32):
                loop.call_soon_threadsafe(loop.run_in_executor, None, slow)
            assert log_in(site).status_code == 201
        finally:
            go_on.set()


def test_a_token_that_is_revoked_elsewhere_stops_on_a_busy_server(store, monkeypatch):
    async def story():
        here, loop = logins.Logins(credentials, Register(), Clock(), 60), asyncio.get_running_loop()
        credentials.revoke(["elsewhere"])

        def read_during_a_logout(now):
            monkeypatch.setattr(credentials, "in_force", lambda _: 1 / 0)
            found = Credentials(store).in_force(now)
            asyncio.run_coroutine_threadsafe(here.revoke([tokens["here"]]), loop).result()
            return found

        monkeypatch.setattr(credentials, "in_force", read_during_a_logout)
        monkeypatch.setattr(logins, "REFRESH_SECONDS", 0)
        with pytest.raises(ZeroDivisionError):  # The second refresh.
            await here.keep_fresh()
        monkeypatch.undo()
        for secret in ("here", "elsewhere"):
            with pytest.raises(Denied):
                await here.token(secret)
        assert await here.token("kept") == tokens["kept"]

    credentials = Credentials(store)
    tokens = {
        name: credentials.add(
            Token(name, digest(name), "a", "api-key", "", "", NEVER), Clock().now()
        )
        for name in ("here", "elsewhere", "kept")
    }
    asyncio.run(story())


def test_a_login_does_not_outlive_a_password_that_is_reset_meanwhile(site, token, monkeypatch):
    def add_after_a_reset(*arguments):
        elsewhere.set_password("new", "the second one")
        return elsewhere.add(*arguments)

    elsewhere = Credentials(site.store)
    monkeypatch.setattr(site.venue.logins.credentials, "add", add_after_a_reset)
    assert log_in(site).status_code == 401
    assert site.get("operator", "/v1/users/new/tokens")["items"] == []

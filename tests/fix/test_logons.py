"""Who may log on, and for how long."""

from threading import Event

import pytest

from infrastructure.auth.credentials import Credentials
from infrastructure.fix import acceptor, listening
from tests.fix.dealer import Dealer
from tests.fix.sharing import BUY, fresh, open_market, session_of, twin, until_closed
from tests.site import eventually, lei

PASSWORD = "árvíztűrő-tükörfúrógép"
ON_THE_WIRE = PASSWORD.encode().decode("latin-1")
ELSEWHERE = "127.0.0.2"


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    with open_market(tmp_path_factory.mktemp("logons")) as site:
        yield site


def refusal(dealer, more="", **options):
    [logout] = until_closed(dealer.ask_to_log_on(f"141=Y {more}", **options))
    return logout.has("35=5 34=1")[58]


def new_trader(site, name, firm="A"):
    user = {"username": name, "role": "trader", "firm": firm, "password": PASSWORD}
    site.post("operator", "/v1/users", user)
    return Dealer(site.fix_port, name, f"{firm}-{name}", ON_THE_WIRE)


@pytest.mark.parametrize("name", ["B", "a", "AB", "A-", "A-x-y", "A-é", f"A-{'x' * 17}"])
def test_a_sender_that_is_not_the_users_firm_is_refused(market, name):
    assert refusal(Dealer(market.fix_port, "a", name)).startswith("SenderCompID should be A,")


def test_a_firm_whose_code_has_a_hyphen_shares_no_session_with_another(market):
    firm = {"code": "A-X", "name": "AX", "lei": lei("AX"), "keler_account": "K-AX"}
    market.post("operator", "/v1/firms", firm)
    rival = new_trader(market, "rival", "A-X")
    rival.comp_id, a = "A-X", market.dealer("a", "A-X")
    a.order("one", BUY).expect("8", "34=2")
    rival.log_on().logon.has("34=1")
    assert [got[35] for got in rival.send("2", "7=1 16=0").all_so_far()] == ["4"]
    market.dealer("a", f"A-{'x' * 16}").log_out()
    a.log_out()


@pytest.mark.parametrize(
    ("fields", "header", "cause"),
    [
        ("98=1 108=30 553=a 554=a", "", "EncryptMethod should be 0"),
        ("98=0 108=0 553=a 554=a", "", "HeartBtInt should be from 1 to 120"),
        ("98=0 108=121 553=a 554=a", "", "HeartBtInt should be from 1 to 120"),
        ("98=0 553=a 554=a", "", "tag 108 is required"),
        ("98=0 108=30 553=a", "", "needs a Username and a Password"),
        ("98=0 108=30 553=a\0 554=a", "", "needs a Username and a Password"),
        ("98=0 108=30 553=a 554=a 925=new", "", "tag 925 has no place"),
        ("98=0 108=30 553=a 554=a2", "", "the username or the password is wrong"),
        ("98=0 108=30 553=operator 554=operator", "", "only a trader"),
        ("98=0 108=30 553=a 554=a", "56=OTHER", "TargetCompID should be LICIT"),
        ("98=0 108=30 553=a 554=a", "52=20200101-00:00:00", "within 120 seconds"),
    ],
)
def test_a_failed_logon_changes_nothing_and_is_told_why_only_if_it_resets(
    market, fields, header, cause
):
    a = fresh(market)
    assert a.connect().send("A", fields, header, number=1).is_closed()
    [logout] = until_closed(a.connect().send("A", f"{fields} 141=Y", header, number=1))
    assert cause in logout[58]
    assert ("A", a.comp_id) not in market.venue.gateway.acceptor.journal.outboxes


def test_a_second_connection_is_closed_and_the_first_goes_on(market):
    a = fresh(market).log_on(interval=120)
    assert twin(a).ask_to_log_on("141=Y").is_closed()
    a.order("one", BUY).expect("8", "34=2 150=0")
    a.log_out()


def test_a_dealer_that_hangs_up_can_log_on_again_at_once(market):
    a = fresh(market).log_on()
    for _ in range(3):
        a.socket.sendall(b"".join(a.framed("0") for _ in range(60)))
        a.drop()
        assert a.log_on().all_so_far() == []
    a.log_out()


def test_wrong_passwords_use_up_the_same_tries_as_over_http(market):
    right = new_trader(market, "guessed")
    wrong, login = twin(right, "wrong"), {"username": "guessed", "password": PASSWORD}
    for _ in range(5):
        assert "is wrong" in refusal(twin(wrong, "wrong"))
    assert "too many failed logins" in refusal(right)
    assert market.call(None, "POST", "/v1/sessions", login).status_code == 429


def test_a_crowd_of_logons_from_one_address_keeps_no_other_out(market, monkeypatch):
    honest, may_go_on = new_trader(market, "honest"), Event()
    matches = Credentials.password_matches

    def slowly(credentials, username, password):
        return (
            may_go_on.wait(30) and username == "honest" and matches(credentials, username, password)
        )

    monkeypatch.setattr(Credentials, "password_matches", slowly)
    crowd = [Dealer(market.fix_port, f"x{n}", "A").connect(ELSEWHERE) for n in range(70)]
    for each in crowd:
        each.send("A", f"98=0 108=30 141=Y 553={each.user} 554=wrong")
    waiting = market.venue.logins.slowly.__self__._waiting
    eventually(lambda: sum(map(len, list(waiting.values()))) == 64)
    honest.ask_to_log_on()
    try:
        eventually(lambda: len(waiting) == 2)
    finally:
        may_go_on.set()
    honest.expect("A")
    honest.log_out()
    assert all(each.expect("5") and each.is_closed() for each in crowd)


def test_a_removed_user_a_revoked_key_and_a_changed_password_end_their_sessions(market):
    removed, changed = (new_trader(market, name).log_on() for name in ("removed", "changed"))
    login = {"username": "changed", "password": PASSWORD}
    token = market.post(None, "/v1/sessions", login)["token"]
    assert "is wrong" in refusal(twin(changed, token))
    key = market.post(token, "/v1/api-keys", {"name": "program"})["token"]
    program, revoked = Dealer(market.fix_port, "changed", "A-key", key), fresh(market, "a2")
    program.log_on(), revoked.log_on()

    market.post("operator", "/v1/users/remove", {"username": "removed"})
    market.must("operator", "DELETE", "/v1/users/a2/tokens/a2")
    Credentials(market.store).set_password("changed", "another long password")
    for each in (removed, revoked, changed):
        each.socket.settimeout(5)
        assert each.expect("5")[58] == "this login has been revoked"
        assert each.order("late", BUY).send("5").is_closed()
        assert "is wrong" in refusal(twin(each, each.secret))
    assert program.all_so_far() == []
    program.log_out()


def test_a_connection_without_a_logon_is_closed(market, monkeypatch):
    assert fresh(market).connect().send("0").is_closed()
    monkeypatch.setattr(acceptor, "LOGON_SECONDS", 0.05)
    slow = fresh(market).connect()
    slow.socket.sendall(slow.framed("A", "98=0 108=30 553=a 554=a")[:-1])
    assert slow.is_closed()


def test_silent_connections_put_out_those_of_their_own_address(market, monkeypatch):
    monkeypatch.setattr(listening, "MOST_STRANGERS", 3)
    a, crowd = fresh(market).connect(), [fresh(market).connect(ELSEWHERE) for _ in range(5)]
    assert all(each.is_closed() for each in crowd[:3])
    a.send("A", "98=0 108=30 553=a 554=a").expect("A")
    a.log_out()


def test_a_firm_has_twenty_sessions_at_once_and_a_bounded_number_of_names(market, monkeypatch):
    first, *others = (fresh(market, "b").log_on() for _ in range(20))
    assert refusal(fresh(market, "b")) == "a firm may have 20 sessions at once"
    fresh(market, "main").log_on().log_out()
    first.log_out()
    eventually(lambda: not session_of(market, first))
    monkeypatch.setattr(acceptor, "MOST_NAMES", 20)
    assert "may use 20 SenderCompIDs" in refusal(fresh(market, "b"))
    for each in (first.log_on(), *others):
        each.drop()

"""Keeping long codes in the console."""

from tests.console.visitor import Visitor, parsed, text

ADD, LIST = "/long-codes/form?firm=A", "/long-codes?firm=A"
CLIENT = {"short_code": "1001", "national_id": "ZZSECRET1", "valid_from": "2026.1.1."}


def stored(site, which=""):
    found = site.get("operator", f"/v1/long-codes{which}?firm=A")["items"]
    return [one.get("code", one)["national_id"] for one in found]


def opened(visitor, link):
    """The form behind a link in the list, as its address and fields."""
    [address] = visitor.read(LIST).xpath(f"//main//a[.='{link}']/@href")
    page = visitor.read(address)
    [form] = page.xpath("//main//form")
    return form.action, dict(form.form_values()), page


def test_a_firm_adds_one_and_no_address_or_log_holds_the_person(site):
    trader = Visitor(site, "a")
    answer = trader.post(ADD, CLIENT | {"birth_date": "1980.4.13.", "last_name": "Secret"})
    page = trader.read(answer.headers["location"])
    assert "is stored" in text(page, "stored")
    assert "ZZSECRET1" in text(page, "codes")
    assert "1980-04-13" in text(page, "codes")
    log = trader.read("/long-codes/changes")
    assert "short code 1001" in text(log, "changes")
    public = [answer.headers["location"], text(log), *page.xpath("//@href")]
    assert "secret" not in " ".join(public).lower()
    assert opened(trader, "Amend")[2].xpath("//main//form[@data-private]")
    assert page.body.get("data-subject") == ""


def test_adding_overwrites_nothing_and_a_fault_keeps_what_was_typed(site):
    operator = Visitor(site, "operator")
    operator.post(ADD, CLIENT)
    for change, why in [
        ({"national_id": "ZZOTHER"}, "change it from the list"),
        ({"national_id": "zz1"}, "two capital letters"),
        ({"trader": "a"}, "“Short code”"),
        ({"valid_to": "soon"}, "the year first"),
    ]:
        answer = operator.post(ADD, CLIENT | change)
        assert answer.status_code == 422
        assert why in text(parsed(answer))
        assert parsed(answer).xpath("//input[@name='valid_from']/@value") == ["2026.1.1."]
    assert stored(site) == ["ZZSECRET1"]


def test_a_change_is_refused_if_a_colleague_came_first(site):
    one, other = Visitor(site, "operator"), Visitor(site, "operator2")
    one.post(ADD, CLIENT)
    action, fields, _ = opened(one, "Amend")
    other.post(action, opened(other, "Amend")[1] | {"national_id": "ZZ2"})
    refused = parsed(one.post(action, fields | {"last_name": "Kiss"}))
    assert "was ZZSECRET1, and is now ZZ2" in text(refused)
    again = dict(refused.xpath("//main//form")[0].form_values())
    assert [one.post(action, again).status_code for _ in range(2)] == [303, 303]
    [code] = site.get("operator", "/v1/long-codes?firm=A")["items"]
    assert (code["national_id"], code["last_name"]) == ("ZZ2", "Kiss")


def test_a_firms_change_of_the_past_waits_for_the_operator_who_saw_it(site):
    trader, operator = Visitor(site, "a"), Visitor(site, "operator")
    trader.post(ADD, CLIENT)

    def ask(national_id):
        action, fields, _ = opened(trader, "Amend")
        answer = trader.post(action, fields | {"national_id": national_id})
        assert "waits" in text(trader.read(answer.headers["location"]), "stored")

    ask("ZZ2")
    action, fields, page = opened(operator, "Approve")
    assert all(part in text(page, "confirm") for part in ("1001", "ZZ2", "ZZSECRET1"))
    assert (
        trader.post(action).status_code == Visitor(site, "auditor").post(action).status_code == 403
    )
    ask("ZZ3")
    assert "no longer waits" in operator.post(action, fields).text
    assert (stored(site), stored(site, "/waiting")) == (["ZZSECRET1"], ["ZZ3"])
    action, fields, _ = opened(operator, "Approve")
    assert [operator.post(action, fields).status_code for _ in range(2)] == [303, 303]
    ask("ZZ4")
    operator.post(*opened(operator, "Reject")[:2])
    assert (stored(site), stored(site, "/waiting")) == (["ZZ3"], [])


def test_an_erasure_takes_only_what_was_shown(site):
    operator = Visitor(site, "operator")
    operator.post(ADD, CLIENT)
    action, fields, page = opened(operator, "Erase")
    assert "ZZSECRET1" in text(page, "confirm")
    Visitor(site, "a").post(ADD, CLIENT | {"national_id": "ZZ2", "valid_from": "2027-01-01"})
    assert Visitor(site, "a").post(action).status_code == 403
    refused = parsed(operator.post(action, fields))
    assert stored(site) == ["ZZSECRET1", "ZZ2"]
    again = dict(refused.xpath("//main//form")[0].form_values())
    assert [operator.post(action, again).status_code for _ in range(2)] == [303, 303]
    assert stored(site) == []


def test_a_rival_sees_nothing_and_nobody_is_offered_what_would_be_refused(site):
    Visitor(site, "a").post(ADD, CLIENT)
    rival = Visitor(site, "b")
    change = f"{ADD}&short_code=1001&valid_from=2026-01-01"
    for path in (LIST, ADD, change, "/long-codes/changes?firm=A", "/long-codes?firm=NONE"):
        assert rival.get(path).status_code == 403
    assert rival.post(ADD, CLIENT).status_code == 403
    assert "ZZSECRET1" not in rival.get("/long-codes?short_code=1001").text
    site.post("operator", "/v1/trader-suspensions", {"username": "a2"})
    for user, why in [("a2", "is suspended"), ("auditor", "Only the firm itself")]:
        page = Visitor(site, user).read(LIST)
        assert why in text(page)
        assert not page.xpath("//a[contains(@href, '/form') or contains(@href, '/erase')]")


def test_a_colleagues_waiting_change_is_never_replaced_unseen(site):
    one, other = Visitor(site, "a"), Visitor(site, "a2")
    one.post(ADD, CLIENT)
    action, fields, _ = opened(one, "Amend")
    theirs = opened(other, "Amend")[1] | {"national_id": "ZZ2"}
    assert [other.post(action, theirs).status_code for _ in range(2)] == [303, 303]
    refused = text(parsed(one.post(action, fields | {"last_name": "Kiss"})))
    assert "The change that waits was empty, and is now 1001, ZZ2" in refused
    assert stored(site, "/waiting") == ["ZZ2"]
    assert "Storing this form replaces it" in text(opened(one, "Amend")[2])

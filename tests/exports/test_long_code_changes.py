"""A firm cannot change whom its past orders name, and every change is on record."""

from datetime import date, timedelta
from random import Random

import pytest

from domain.audit.long_code_changes import MOST_WAITING, MOST_WAITING_FOR_A_SUBJECT
from domain.audit.long_codes import LongCode
from domain.core.messages import Actor
from infrastructure.backup.contents import contents_of
from infrastructure.errors import Conflict
from infrastructure.long_codes import LongCodes, changes_stream
from infrastructure.store.location import Location
from licit.services.audit.backups import back_up, restore
from licit.services.audit.store_checks import check_store
from tests.exports.files import rows
from tests.exports.test_long_codes import CODES, TRADER, upload
from tests.scenario import at, trader
from tests.site import SetClock, Site

OTHER = TRADER | {"national_id": "ZZOTHER"}
TODAY, TOMORROW = date(2026, 3, 26), date(2026, 3, 27)


def named(site, day):
    code = LongCodes(site.store).valid_on("A", "trader a", day)
    return code and code.national_id


def waiting(site, user="operator"):
    return site.get(user, f"{CODES}/waiting")["items"]


def changes(site):
    found = site.get("auditor", f"{CODES}/changes?firm=A")["items"]
    return [(change["user"], change["action"], change["applies_from"]) for change in found]


def decide(site, action, *ids, user="operator", key=None):
    return site.call(user, "POST", f"{CODES}/{action}", {"firm": "A", "ids": ids}, key)


def replaced_by_a_colleague(site):
    upload(site, TRADER)
    site.open().bid("a", 100, "99")
    site.match()
    assert upload(site, OTHER, user="a2", key="other").json() == {"count": 1, "waiting": 1}
    return waiting(site)[0]["id"]


def test_a_past_trade_names_another_person_only_after_approval(location):
    def reported():
        return rows(site.store, "transactions", firms=("A",))[0]["execution_by"]

    with Site(location) as site:
        id = replaced_by_a_colleague(site)
        assert (reported(), named(site, TOMORROW)) == ("ZZFIRST", "ZZOTHER")
        [own] = waiting(site, "a")
        assert (own["user"], own["applies_from"]) == ("a2", "2026-03-27")
        assert (own["code"]["national_id"], waiting(site, "b")) == ("ZZOTHER", [])
        assert site.call("b", "GET", f"{CODES}/waiting?firm=A").status_code == 403
        assert decide(site, "approve", id, user="a").status_code == 403
        assert decide(site, "approve", id, id + 1).json()["code"] == "not-on-record"
        assert reported() == "ZZFIRST"

        for _ in range(2):
            assert decide(site, "approve", id, key="yes").json() == {"count": 1}
        assert decide(site, "reject", id, key="yes").json()["code"] == "key-reused"
        assert upload(site, OTHER, key="other").json() == {"count": 1, "waiting": 1}
        assert (reported(), waiting(site)) == ("ZZOTHER", [])
        assert changes(site) == [
            ("a", "uploaded", "2026-01-01"),
            ("a2", "requested", "2026-03-27"),
            ("operator", "approved", "2026-01-01"),
        ]
        events = b"".join(record.line for record in site.store.follow(0)[1])
        assert b"ZZFIRST" not in events and b"ZZOTHER" not in events


def test_a_rejection_brings_the_earlier_value_back(site):
    assert decide(site, "reject", replaced_by_a_colleague(site)).json() == {"count": 1}
    assert (named(site, TODAY), named(site, TOMORROW), waiting(site)) == ("ZZFIRST", "ZZFIRST", [])
    assert changes(site)[-1][:2] == ("operator", "rejected")


def test_an_operators_upload_applies_at_once_and_ends_the_wait(site):
    replaced_by_a_colleague(site)
    assert upload(site, TRADER | {"national_id": "ZZRIGHT"}, user="operator").json() == {"count": 1}
    assert (named(site, TODAY), named(site, TOMORROW), waiting(site)) == ("ZZRIGHT", "ZZRIGHT", [])
    assert [action for _, action, _ in changes(site)[2:]] == ["uploaded", "superseded"]


def test_sending_the_same_again_changes_nothing(site):
    replaced_by_a_colleague(site)
    client = {"short_code": 10, "national_id": "ZZCLIENT", "valid_from": "2026-01-01"}
    for _ in range(2):
        assert upload(site, OTHER, client).json() == {"count": 2, "waiting": 1}
        assert (len(changes(site)), len(waiting(site))) == (3, 1)


def test_erasure_is_the_operators_and_takes_what_waits_too(location):
    with Site(location) as site:
        replaced_by_a_colleague(site)
        erasure = {"firm": "A", "trader": "a"}
        assert site.call("a2", "POST", f"{CODES}/erase", erasure).status_code == 403
        assert site.post("operator", f"{CODES}/erase", erasure) == {"count": 2}
        assert changes(site)[-1] == ("operator", "erased", None)
        stored = str(contents_of(site.store).rows | {"licit_answers": []})
        assert "ZZFIRST" not in stored and "ZZOTHER" not in stored


@pytest.mark.parametrize(
    ("path", "body", "code"),
    [
        ("trader-suspensions", {}, "trader-suspended"),
        (
            "sanctions",
            {"firm": "A", "kind": "ban", "months": 6, "urgent": True, "reason": "why"},
            "trader-banned",
        ),
    ],
)
def test_a_barred_trader_is_refused(site, path, body, code):
    site.post("operator", f"/v1/{path}", {"username": "a2"} | body)
    answer = upload(site, TRADER, user="a2")
    assert (answer.status_code, answer.json()["code"], changes(site)) == (403, code, [])
    assert upload(site, TRADER).json() == {"count": 1}


def test_what_waits_is_verified_backed_up_and_restored(site, location, tmp_path):
    id = replaced_by_a_colleague(site)
    back_up(site.location, tmp_path / "backup")
    restore(tmp_path / "backup", location)
    back_up(location, tmp_path / "again")
    restore(tmp_path / "again", Location(tmp_path / "third"))
    for copy in (location, Location(tmp_path / "third")):
        with copy.open() as store:
            table = LongCodes(store)
            assert table.waiting(None, 0, 9) == LongCodes(site.store).waiting("A", 0, 9) != []
            table.decide("A", [id], True)
            assert table.valid_on("A", "trader a", TODAY).national_id == "ZZOTHER"
            check_store(store, trusted=())


def test_of_two_servers_that_change_one_firm_only_the_first_writes(location):
    class Overtaken(SetClock):
        def now(self):
            LongCodes(store, trader("A")).put("A", [LongCode(**TRADER)])
            return self.time

    with location.open(create_as="real") as store:
        with pytest.raises(Conflict):
            LongCodes(store, trader("A"), Overtaken(at("10:00"))).put("A", [LongCode(**OTHER)])
        assert LongCodes(store).valid_on("A", "trader a", TODAY).national_id == "ZZFIRST"
        assert store.last(changes_stream("A")).version == 1


def test_only_so_many_changes_wait(site):
    def clients(id, numbers):
        return [{"short_code": n, "national_id": id, "valid_from": "2026-01-01"} for n in numbers]

    days = (date(2025, 1, 1) + timedelta(n) for n in range(MOST_WAITING_FOR_A_SUBJECT + 1))
    upload(site, TRADER | {"valid_from": "2024-01-01"})
    refusal = upload(site, *(OTHER | {"valid_from": day} for day in days)).json()
    assert (refusal["code"], "100 changes of trader a" in refusal["detail"]) == ("too-many", True)
    for first in range(10, MOST_WAITING, 1000):
        upload(site, *clients("ZZFIRST", range(first, first + 1000)))
        assert (
            upload(site, *clients("ZZOTHER", range(first, first + 1000))).json()["waiting"] == 1000
        )
    assert "2000 changes of a firm's" in upload(site, OTHER).json()["detail"]
    assert upload(site, *clients("ZZTHIRD", [10])).json() == {"count": 1, "waiting": 1}
    assert upload(site, *clients("ZZNEW", [9999])).json() == {"count": 1}


@pytest.mark.parametrize("seed", range(6))
def test_a_firm_changes_no_day_that_had_a_value_and_approval_gives_all_it_sent(store, seed):
    """The model takes every upload at once."""
    random, clock, sent = Random(seed), SetClock(at("10:00")), {}
    table, days = (
        LongCodes(store, trader("A"), clock),
        [TODAY + timedelta(n) for n in range(-6, 12)],
    )

    def found():
        return [(code := table.valid_on("A", "trader a", day)) and code.national_id for day in days]

    def modelled(day):
        code = sent.get(max((first for first in sent if first <= day), default=None))
        return code.national_id if code and day <= (code.valid_to or day) else None

    now = found()
    for _ in range(25):
        clock.time += timedelta(days=random.random() < 0.3)
        codes = [
            LongCode(
                trader="a",
                national_id=random.choice(["ZZA", "ZZB", "ZZC"]),
                valid_from=first,
                valid_to=random.choice([None, first + timedelta(random.randrange(6))]),
            )
            for first in random.sample(days[::3], random.randint(1, 2))
        ]
        table.put("A", codes)
        sent |= {code.valid_from: code for code in codes}
        before, now = now, found()
        for day, earlier, value in zip(days, before, now, strict=True):
            if day > clock.time.date():
                assert value == modelled(day)
            elif earlier:
                assert value == earlier
    ids = [one.id for one in table.waiting("A", 0, 999)]
    assert ids
    operator = LongCodes(store, Actor("op", "operator"), clock)
    while still := [one.id for one in operator.waiting("A", 0, 999)]:
        operator.decide("A", random.sample(still, random.randint(1, len(still))), True)
    assert found() == list(map(modelled, days))

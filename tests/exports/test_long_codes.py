import json

import pytest

from infrastructure.auth.idempotency import Write, once
from infrastructure.backup.contents import contents_of
from infrastructure.errors import Conflict
from infrastructure.store.location import Location
from licit.services.audit.backups import back_up, restore
from tests.exports.files import rows_in
from tests.site import Site, lei

CODES = "/v1/long-codes"
ORDERS = "/v1/exports/orders?auction=T-1&firm=A"
TRADER = {"trader": "a", "national_id": "ZZFIRST", "valid_from": "2026-01-01"}
CONCAT = "HU19800413JANOSKISS#"


def upload(site, *codes, user="a", key=None):
    return site.call(user, "POST", CODES, {"firm": "A", "codes": codes}, key)


def test_they_are_resolved_as_of_the_order_and_can_be_erased(location):
    def person():
        answer = site.call("auditor", "GET", ORDERS)
        missing = json.loads(answer.headers["Licit-Missing"])
        assert answer.headers["Licit-Complete"] == ("false" if missing else "true")
        return rows_in(answer.content)[0]["execution_by"] or missing

    gone = ["the long code of A's trader a"]
    with Site(location) as site:
        site.open().bid("a", 10, "99")
        assert person() == gone
        upload(site, TRADER | {"valid_to": "2026-03-25"})
        assert person() == gone
        upload(site, TRADER | {"valid_to": "2026-03-26"})
        assert person() == "ZZFIRST"
        upload(site, TRADER | {"national_id": "ZZLATER", "valid_from": "2026-03-27"})
        assert person() == "ZZFIRST"
        upload(
            site, TRADER | {"national_id": "ZZTHEN", "valid_from": "2026-03-26"}, user="operator"
        )
        upload(site, {"short_code": 2**64 - 1, "lei": lei("X"), "valid_from": "2026-01-01"})
        assert person() == "ZZTHEN"
        assert not [record for record in site.store.follow(0)[1] if b"ZZ" in record.line]
        assert site.post("operator", f"{CODES}/erase", {"firm": "A", "trader": "a"}) == {"count": 3}
        assert person() == gone
        [left] = site.get("a2", f"{CODES}?firm=A")["items"]
        assert left["short_code"] == 2**64 - 1


def test_a_late_retry_gets_the_first_answer_and_undoes_nothing(location, tmp_path):
    def erase():
        return site.post("operator", f"{CODES}/erase", {"firm": "A", "trader": "a"}, key="erase")

    def listed():
        return [code["national_id"] for code in site.get("a", f"{CODES}?firm=A")["items"]]

    with Site(location) as site:
        assert upload(site, TRADER, key="first").json() == erase() == {"count": 1}
        site.restart()
        assert (upload(site, TRADER, user="a2", key="first").json(), listed()) == ({"count": 1}, [])
        later = TRADER | {"national_id": "ZZLATER"}
        assert upload(site, later, key="first").json()["code"] == "key-reused"
        upload(site, later)
        assert (erase(), listed()) == ({"count": 1}, ["ZZLATER"])
        site.post("b", CODES, {"firm": "B", "codes": [later]}, key="first")
        back_up(location, tmp_path / "backup")
        answers = contents_of(site.store).rows["licit_answers"]
    assert b"ZZFIRST" not in (tmp_path / "backup").read_bytes()
    restore(tmp_path / "backup", copy := Location(tmp_path / "copy"))
    with copy.open() as store:
        assert contents_of(store).rows["licit_answers"] == answers != []


def test_of_two_servers_with_one_key_only_the_first_writes(postgres, tmp_path):
    def overtaken(sql):
        sql.execute("INSERT INTO licit_long_codes VALUES ('A', '', '', '')")
        return once(store, Write("key", "body"), lambda _: 1) + 1

    with Location(tmp_path, postgres.new_database()).open(create_as="real") as store:
        with pytest.raises(Conflict):
            once(store, Write("key", "body"), overtaken)
        assert once(store, Write("key", "body"), overtaken) == 1
        assert store.query("SELECT * FROM licit_long_codes") == []


def test_a_firms_codes_are_its_own(site):
    site.open().bid("a", 10, "99")
    site.post("b", CODES, {"firm": "B", "codes": [TRADER]})
    assert upload(site, TRADER, user="b").status_code == 403
    assert site.call("a", "GET", f"{CODES}?firm=B").status_code == 403
    assert site.call("operator", "GET", ORDERS).headers["Licit-Complete"] == "false"


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({}, "given 2 times"),
        ({"short_code": 10}, "either short_code or trader"),
        ({"trader": None, "short_code": 3}, "short_code"),
        ({"national_id": None}, "either lei or national_id"),
        ({"national_id": None, "lei": lei("X")}, "a trader is a person"),
        ({"lei": lei("X")[:-1] + "A"}, "not a valid LEI"),
        ({"national_id": "123"}, "national_id"),
        ({"valid_to": "2025-12-31"}, "before valid_from"),
        ({"birth_date": "1970-02-30"}, "birth_date"),
        ({"lei": "DEMO00ALFA000000005O"}, "not a valid LEI"),
        ({"national_id": "HU1", "scheme": "CONCAT"}, "has 20 characters"),
        ({"national_id": "HU19800413#ANOSKISS#", "scheme": "CONCAT"}, "has 20 characters"),
        ({"national_id": "HU19800231JANOSKISS#"}, "has 20 characters"),
        ({"national_id": CONCAT, "birth_date": "1980-04-14"}, "birth_date differs"),
        ({"national_id": CONCAT, "scheme": "NIDN"}, "only a CONCAT"),
        ({"national_id": "FI12#", "scheme": "CCPT"}, "only a CONCAT"),
        ({"national_id": "HU12-34"}, "only FI and LV"),
        ({"national_id": "LV12+34"}, "only FI has +"),
    ],
)
def test_one_bad_code_refuses_the_upload(site, change, complaint):
    answer = upload(site, TRADER, TRADER | change)
    assert answer.status_code == 422
    assert complaint in answer.json()["detail"]
    assert site.get("a", f"{CODES}?firm=A")["items"] == []


def test_an_ids_shape_chooses_its_scheme_and_the_list_is_paged(location):
    ids = {
        CONCAT: "CONCAT",
        "HU19800413JANOSKOVAC": "CONCAT",
        "FI131052-308T": "NIDN",
        "FI131052+308T": "NIDN",
        "LV120345-12345": "NIDN",
    }
    codes = [
        {"short_code": number, "national_id": id, "valid_from": "2026-01-01"}
        for number, id in enumerate(ids, 10)
    ]
    with Site(location) as site:
        assert upload(site, *reversed(codes)).json() == {"count": 5}
        pages = [site.get("a", f"{CODES}?firm=A&limit=2")]
        while pages[-1]["next"]:
            pages.append(site.get("a", pages[-1]["next"]))
    assert [len(page["items"]) for page in pages] == [2, 2, 1]
    listed = [(code["national_id"], code["scheme"]) for page in pages for code in page["items"]]
    assert listed == list(ids.items())


def test_a_flood_of_unknown_keys_is_refused_whole(site):
    flood = TRADER | {f"key{number}": 1 for number in range(150)}
    faults = upload(site, TRADER, flood, flood, flood).json()["faults"]
    assert (len(faults), faults[-1]["field"]) == (200, "codes.2.key49")
    assert site.get("a", f"{CODES}?firm=A")["items"] == []


def test_a_list_that_is_too_long_gets_one_fault(site):
    [fault] = upload(site, *[{}] * 1001).json()["faults"]
    assert (fault["field"], "at most 1000" in fault["detail"]) == ("codes", True)

"""Recording what has become of the auctions' instructions, and who sees it."""

import csv
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from io import BytesIO

import pytest
from openpyxl import load_workbook

from licit import Client, Refused
from tests.api.test_public import announce
from tests.console.visitor import Visitor, parsed, text
from tests.site import AUCTION, Site


def traded(site):
    """It settles on the 30th. Returns the instructions of A, of B, and the issuer's two."""
    site.open().bid("a", 60, "99.5").raise_for_status()
    site.bid("b", 40, "99").raise_for_status()
    site.match()
    return [each["id"] for user in ("a", "b", "issuer") for each in seen(site, user)]


def seen(site, user, query=""):
    return site.get(user, f"/v1/settlements?{query}")["items"]


def statuses(site, user, query=""):
    return [each["status"] for each in seen(site, user, query)]


def test_an_instruction_is_due_then_overdue_and_may_fail_and_then_settle(location, licit):
    with Site(location) as site, Client(site.url, token="operator") as operator:
        a, b, to_a, to_b = traded(site)
        trades = site.get("operator", f"{AUCTION}/trades")
        assert statuses(site.at("2026-03-30 23:59"), "operator") == ["due"] * 4
        assert operator.record_settlement(a, "settled").recorded == 1
        operator.record_settlement(b, "failed", reason="no cash")
        site.at("2026-03-31 00:00")
        assert [statuses(site, user) for user in ("a", "b", "issuer", "main", "outsider")] == [
            *(["settled"], ["failed"], ["overdue", "overdue"], [], [])
        ]
        assert [each.id for each in operator.settlements(status="unsettled")] == [to_a, to_b, b]
        assert [each.reason for each in operator.settlements(firm="B")] == ["no cash"]
        assert operator.settlements(first="2026-03-31") == []
        assert [each["id"] for each in operator.items("settlements", limit=1)] == [to_a, a, to_b, b]

        operator.record_settlement(b, "settled")
        [now] = operator.settlements(firm="B", auction="T-1", last="2026-03-30")
        assert (now.status, now.status_date, now.reason) == ("settled", date(2026, 3, 31), None)
        assert operator.record_settlement(a, "settled").unchanged == 1
        with pytest.raises(Refused, match="settled on 2026-03-30"):
            operator.record_settlement(a, "failed")
        operator.record_settlement(a, "failed", reason="the wrong row", correction=True)
        assert statuses(site, "a") == ["failed"]
        assert site.get("operator", f"{AUCTION}/trades") == trades
        before = seen(site, "auditor")
    store = ("--data", location.folder, *(("--database", location.url) if location.url else ()))
    licit("rebuild", *store)
    with site:
        assert seen(site, "auditor") == before
    licit("verify", *store)


def test_an_auction_that_joins_the_list_further_up_does_not_shift_a_page(site):
    announce(site, "T")
    site.open().post(
        "a", "/v1/auctions/T/counteroffers", {"quantity": 9, "price": "99", "account": "A-1"}
    )
    site.bid("a", 60, "99.5"), site.bid("b", 40, "99"), site.match()
    first = site.get("operator", "/v1/settlements?limit=3")
    minutes = site.post("issuer", "/v1/auctions/T/minutes", {"quantity": 100})
    site.post("main", "/v1/auctions/T/minutes/countersign", {"id": minutes["id"]})
    site.post("operator", "/v1/auctions/T/order")
    every = seen(site, "operator")
    assert [each["auction"] for each in every] == ["T"] * 2 + ["T-1"] * 4
    assert first["items"] + site.get("operator", first["next"])["items"] == every[2:]


def test_a_retry_or_a_race_records_once(site):
    a, b, *_ = traded(site)
    failed = {"id": a, "status": "failed"}
    first = site.post("operator", "/v1/settlements", failed, key="k")
    site.post("operator", "/v1/settlements", {"id": a, "status": "settled"})
    assert site.post("operator", "/v1/settlements", failed, key="k") == first
    assert statuses(site, "a") == ["settled"]
    other = site.call("operator", "POST", "/v1/settlements", failed | {"id": b}, key="k")
    assert other.json()["code"] == "key-reused"

    def settle(user):
        return site.post(user, "/v1/settlements", {"id": b, "status": "settled"})["recorded"]

    with ThreadPoolExecutor(4) as threads:
        assert sum(threads.map(settle, ["operator", "operator2"] * 2)) == 1


def test_a_file_is_all_or_nothing_and_names_its_rows(site):
    a, b, to_a, to_b = traded(site)
    site.at("2026-03-30 16:00")
    with Client(site.url, token="operator") as operator:

        def faults(*rows):
            with pytest.raises(Refused) as refusal:
                operator.load_settlements("\n".join(["id,status,date", *rows]).encode())
            return [fault["field"] for fault in refusal.value.faults]

        assert faults(f"{a},settled,", f"{b},paid,", f"{a},failed,", "7,settled,soon") == [
            *("row 3, status", "row 4, id", "row 5, id", "row 5, status_date")
        ]
        assert faults(
            *(f"{a},settled,", "abc-D,settled,", f"{b},failed,2026-03-31"),
            f"{to_a},settled,2026-03-25",
        ) == ["row 3, id", "row 4, status_date", "row 5, status_date"]
        assert faults() == ["file"]
        assert statuses(site, "operator") == ["due"] * 4

        typed = f"KELER\n\nTxId;Állapot;Dátum\n{a.upper()};Teljesült;2026. 03. 27.\n{b};FAILED;\n"
        assert operator.load_settlements(typed.encode("cp1250")).recorded == 2
        assert seen(site, "a")[0]["status_date"] == "2026-03-27"

        book = load_workbook(BytesIO(operator.get("settlements", format="xlsx")))
        assert book.active["A2"].value == to_a
        book.active["B2"] = "settled"
        book.save(edited := BytesIO())
        tally = operator.load_settlements(edited.getvalue())
        assert (tally.recorded, tally.unchanged, tally.unread_rows) == (1, 2, 1)
        assert "amount" in str(tally.unread_columns)
        assert [each.id for each in operator.settlements(status="due")] == [to_b]


def test_a_rivals_settlement_leaves_no_trace(site):
    _, b, _, to_b = traded(site)
    queries = (
        "",
        "limit=1",
        "status=failed",
        "status=unsettled",
        "after=2026-03-26.T-1,0",
        "format=csv",
    )

    def received():
        return [site.call("a", "GET", f"/v1/settlements?{query}").text for query in queries]

    before = received()
    for id in (b, to_b):
        site.post("operator", "/v1/settlements", {"id": id, "status": "failed", "reason": "why"})
    assert received() == before and b[:-2] not in str(before)
    assert [row["firm"] for row in csv.DictReader(before[-1].splitlines())] == ["A"]
    for user, query, status in (
        ("a", "firm=B", 403),
        ("a", "auction=T-9", 422),
        ("a", "status=paid", 422),
        ("operator", "firm=NOBODY", 422),
    ):
        assert site.call(user, "GET", f"/v1/settlements?{query}").status_code == status


def test_an_operator_records_in_the_console(site):
    a, b, *_ = traded(site)
    operator, form = Visitor(site, "operator"), f"/settlements/T-1/{a}"
    assert form in operator.get("/settlements").text
    assert operator.post(form, {"status": "settled", "status_date": "soon"}).status_code == 422
    assert operator.post(form, {"status": "settled"}).status_code == 303
    assert "only a correction" in text(parsed(operator.post(form, {"status": "failed"})))
    assert "Settled" in text(Visitor(site, "a").read("/settlements"), "settlements")
    assert Visitor(site, "a").get(form).status_code == 403

    def upload(status):
        fields, file = {"csrf": operator.csrf, "key": status}, f"id,status\n{b},{status}"
        sent = {"data": fields, "files": {"file": ("x.csv", file)}, "headers": operator.headers}
        return text(parsed(site.http.post("/settlements/file", **sent)))

    assert "Row 2, status" in upload("paid")
    assert "recorded: 1" in upload("failed")
    assert statuses(site, "b") == ["failed"]

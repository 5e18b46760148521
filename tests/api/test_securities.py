"""A security is recorded once. Order forms and listings take its terms, and are held to them."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

from infrastructure.store.location import Location
from licit import Client
from licit.client.errors import Refused
from tests.console.visitor import PAGE, Visitor, parsed, text
from tests.scenario import BOND, NAME, form_fields
from tests.site import AUCTION, LISTING, Site, eventually

ISIN, SHARES = BOND["isin"], LISTING["isin"]
SHARE = {"isin": SHARES, "name": "Test share", "section": "equity", "currency": "EUR"}
BARE = form_fields(security={"isin": ISIN}, dealers=["A", "B"])
SAMPLES = Path(__file__).parents[2] / "samples"


def record(site, security=BOND, path="", **changes):
    site.post("operator", f"/v1/securities{path}", security | changes)
    return site


def correct(site, **changes):
    return record(site, path="/change", **changes)


def faults(answer):
    assert answer.status_code == 422, answer.text
    return {fault["field"]: fault["detail"] for fault in answer.json()["faults"]}


def security_of(site, auction=AUCTION):
    terms = site.get("operator", auction)["terms"]["security"]
    return {name: value for name, value in terms.items() if value not in (None, False)}


def test_a_record_is_made_once_corrected_and_removed_in_the_trail(site):
    with Client(site.url, token="operator") as operator:
        operator.record_security(**BOND)
        operator.record_security(**BOND | {"coupon": "6.5"})
        with pytest.raises(Refused, match=r"coupon: the securities master has 6.50, not 7"):
            operator.record_security(**BOND | {"coupon": "7"})
        operator.change_security(**BOND | {"coupon": "7"})
        assert [(each.isin, each.coupon) for each in operator.securities()] == [(ISIN, Decimal(7))]
        assert ISIN in site.call("a", "GET", "/v1/securities?format=csv").text
        operator.remove_security(ISIN)
        assert operator.securities() == []
        trail = [(c.before, c.after) for c in operator.register_trail(subject="securities")]
    coupons = [tuple(row and row["coupon"] for row in change) for change in trail]
    assert coupons == [(None, "6.50"), ("6.50", "7"), ("7", None)]

    for changes, field in (
        ({"ex_date": "2027-01-21"}, "ex_date"),
        ({"accrued_interest": "1"}, "accrued_interest"),
        ({"face_value": None}, "face_value"),
        ({"maturity": "2031-01-23"}, "maturity"),
        ({"issuer": "NOBODY"}, "issuer"),
        ({"known_to": []}, "known_to"),
    ):
        answer = site.call("operator", "POST", "/v1/securities", BOND | changes)
        assert list(faults(answer)) == [field]
    assert "isin" in faults(site.call("operator", "POST", "/v1/securities/change", BOND))


def test_an_auction_needs_only_the_isin_and_keeps_what_it_was_accepted_with(location, licit):
    own = {"ex_date": "2027-01-20", "accrued_interest": "1.2"}
    form = BARE | {"security": {"isin": ISIN, "coupon": None} | own}
    with Site(location) as site:
        first = record(site).post("main", "/v1/auctions", form, key="once")
        site.post("operator", f"{AUCTION}/form/accept")
        whole = BOND | own | {"currency": "HUF", "face_value": "10000"}
        assert security_of(site) == whole
        correct(site, coupon="7", name="Another")
        assert site.post("main", "/v1/auctions", form, key="once") == first
        site.post("operator", "/v1/securities/remove", {"isin": ISIN})
        site.restart()
        assert site.post("main", "/v1/auctions", form, key="once") == first
        site.at("10:00").bid("a", 100, "99")
        site.match()
        assert security_of(site) == whole
        bundle = site.call("auditor", "GET", f"{AUCTION}/bundle").content
    where = ["--data", location.folder, *(["--database", location.url] if location.url else [])]
    (location.folder / "bundle.zip").write_bytes(bundle)
    licit("verify", *where, status=0)
    licit("verify", location.folder / "bundle.zip", status=0)


def test_a_form_that_contradicts_the_master_is_refused_with_each_difference(site):
    site.post("main", "/v1/auctions", form_fields())
    assert site.get("operator", "/v1/securities")["items"] == []
    assert "not in the securities master" in str(
        faults(site.call("main", "POST", "/v1/auctions", BARE))["security.isin"]
    )

    record(site, coupon="7", government=True)
    refused = site.call("operator", "POST", f"{AUCTION}/form/accept")
    assert faults(refused) == {
        "security.coupon": "the securities master has 7, not 6.50",
        "security.government": "the securities master has true, not false",
    }
    assert len(site.get("main", AUCTION)["obstacles"]) == 2
    stated = {"isin": ISIN, "name": "Other", "currency": "EUR", "coupon": "7.00"}
    differences = {
        "security.name": "the securities master has Test bond, not Other",
        "security.currency": "the securities master has HUF, not EUR",
    }
    for user in ("main", "operator"):
        answer = site.call(user, "POST", "/v1/auctions", form_fields(security=stated))
        assert (answer.json()["code"], faults(answer)) == ("contradicts-master", differences)
    answer = site.call("main", "POST", "/v1/auctions", form_fields(security=stated, tick=None))
    assert faults(answer) == differences | {"tick": "is missing"}
    for odd in ([ISIN], {"isin": [ISIN]}, ISIN):
        assert faults(site.call("main", "POST", "/v1/auctions", BARE | {"security": odd}))


def test_a_switchs_old_securities_come_from_the_master_too(site):
    old = BOND | {"isin": "HU000DEMO060", "name": "Old bond"}
    record(record(record(site), old), SHARE, face_value="100")
    switch = [{"isin": old["isin"], "gross_price": "101"}, {"isin": SHARES}]
    site.post("main", "/v1/auctions", BARE | {"switch": switch})
    taken = site.get("main", AUCTION)["terms"]["switch"]
    assert [(o["name"], o["face_value"]) for o in taken] == [
        ("Old bond", "10000"),
        ("Test share", None),
    ]
    assert site.get("main", f"{AUCTION}/draft")["switch"] == [{"isin": o["isin"]} for o in switch]
    wrong = BARE | {"switch": [{"isin": old["isin"], "face_value": "1"}]}
    assert faults(site.call("main", "POST", "/v1/auctions", wrong)) == {
        "switch.0.face_value": "the securities master has 10000, not 1"
    }


def test_a_listing_needs_only_the_isin_and_is_held_to_the_master(site):
    def listing(isin, ticker="NEW", key=None, **more):
        body = {"ticker": ticker, "isin": isin, "reference_price": "100"} | more
        return site.call("operator", "POST", "/v1/instruments", body, key)

    assert faults(listing(ISIN)) == {"name": "is missing"}
    record(record(site), SHARE)
    as_a_share = "the securities master has debt, not equity"
    assert faults(listing(ISIN, rules="xtend")) == {"rules": as_a_share}
    assert faults(listing(ISIN, terms={"kind": "a"})) == {"terms.kind": as_a_share}
    assert faults(listing(ISIN, name="Other", terms={"coupon": "7"})) == {
        "name": "the securities master has Test bond, not Other",
        "terms.coupon": "the securities master has 6.50, not 7",
    }
    in_forints = {"terms.currency": "the securities master has EUR, not HUF"}
    assert faults(listing(SHARES, terms={"currency": "HUF"})) == in_forints
    assert faults(listing(SHARES, "NAP")) == in_forints, "the parameters have NAP in forints"
    for odd in ({"terms": 1}, {"rules": []}, {"ticker": {}}, {"terms": {"kind": []}}):
        assert faults(listing(ISIN, **odd))

    first = listing(ISIN, "BOND", "once", terms={"lot": 10}).json()
    new = listing(SHARES, "SHARE", "twice").json()
    assert new["warnings"] == ["terms.band was not given, so SHARE has liquidity band 1"]
    assert listing(SHARES, "SHARE", terms={"band": 4}).json()["warnings"] == []
    assert list(faults(listing(SHARES, "SHARE"))) == ["terms"], "or its band would go back to 1"
    assert listing(SHARES, "SHARE", "twice").json() == new
    correct(site, coupon="7")
    assert listing(ISIN, "BOND", "once", terms={"lot": 10}).json() == first
    bond, share = site.get("a", "/v1/instruments")["items"]
    assert (bond["name"], bond["rules"]) == ("Test bond", "code-2011")
    wanted = {"kind": "debt", "lot": 10, "coupon": "6.50", "maturity": "2031-01-22"}
    assert wanted.items() <= bond["terms"].items()
    assert (share["name"], share["rules"]) == ("Test share", "xtend")
    assert (share["terms"]["currency"], share["terms"]["band"]) == ("EUR", 4)
    eventually(lambda: site.at("10:00").call("a", "GET", "/v1/markets/BOND/depth").is_success)


def test_a_secret_record_leaves_no_trace_for_a_firm_that_may_not_know(site):
    def seen_by_a():
        own = {"main_dealer": "A", "main_dealer_account": "A-1", "dealers": ["B"]}
        listing = {"ticker": "X", "isin": ISIN, "reference_price": "1"}
        return [
            site.get("a", "/v1/securities"),
            site.call("a", "POST", "/v1/auctions", BARE | own).text,
            site.call("a", "POST", "/v1/instruments", listing).text,
            site.post("a", "/v1/auctions", form_fields(auction="OWN", **own))["id"],
            site.get("a", "/v1/auctions/OWN"),
            site.get("a", "/v1/auctions/OWN/draft"),
            text(Visitor(site, "a").read("/register/securities")),
        ]

    before = seen_by_a()
    record(site, coupon="7", issuer="ISSUER", known_to=["MAIN", "B"])
    assert seen_by_a() == before
    for user, known_to in (("main", ["MAIN"]), ("issuer", ["MAIN", "B"])):
        assert [s["known_to"] for s in site.get(user, "/v1/securities")["items"]] == [known_to]
    site.post("main", "/v1/auctions", BARE)
    assert security_of(site)["coupon"] == "7"
    refused = site.call("operator", "POST", "/v1/auctions/OWN/form/accept")
    assert list(faults(refused)) == ["security.coupon"]
    assert "master" not in str(site.pushed("a", path="/v1/auctions/OWN/events"))


def test_an_auction_is_the_draft_of_the_next(site):
    security = BOND | {"ex_date": "2027-01-20", "accrued_interest": "1.2"}
    site.post("main", "/v1/auctions", BARE | {"security": security})
    assert site.call("a", "GET", f"{AUCTION}/draft").status_code == 404
    site.post("operator", f"{AUCTION}/form/accept")
    assert site.call("a", "GET", f"{AUCTION}/draft").status_code == 403
    with Client(site.url, token="main") as main:
        draft = main.draft(NAME)
        assert not draft.keys() & {"auction", "date", "settlement_date", "keler_confirmed"}
        undated = draft | {"auction": "NEXT", "settlement_date": "2026-04-08"}
        assert faults(site.call("main", "POST", "/v1/auctions", undated)) == {"date": "is missing"}
        assert draft["security"].keys() == {*BOND, "currency", "government"}
        record(site, coupon="7")
        # Easter lies between this Thursday and its settlement.
        draft = main.draft(NAME, name="NEXT", date="2026-04-02")
        assert draft["security"] == {"isin": ISIN}
        main.post("auctions", draft)
    old, new = (site.get("main", f"/v1/auctions/{name}")["terms"] for name in (NAME, "NEXT"))
    changed = {name for name in old if old[name] != new[name]}
    assert changed == {"auction", "date", "settlement_date", "periods", "security"}
    assert (new["settlement_date"], new["security"]["coupon"]) == ("2026-04-08", "7")
    assert new["periods"][0]["start"] == "2026-04-02T08:00:00Z", "10:00 in summer time"


def test_the_console_records_lists_and_copies(site):
    operator, main = Visitor(site, "operator"), Visitor(site, "main")
    for security in (BOND, SHARE):
        assert operator.post("/register/do/securities", security).status_code == 303
    listed = main.read("/register/securities")
    assert "Test bond" in text(listed, "rows")
    assert ISIN in main.get(listed.xpath("//a[.='CSV']/@href")[0]).text
    started = main.read(listed.xpath("//a[.='Start an order form']/@href")[1])
    assert started.forms[-1].fields["security.isin"] == SHARES

    typed = {"ticker": "BOND", "isin": ISIN, "rules": "code-2011", "reference_price": "99.125"}
    review = operator.post("/register/do/instruments", typed | {"stage": "review"})
    assert "Test bond" in text(parsed(review))
    assert operator.post("/register/do/instruments", typed | {"stage": "send"}).status_code == 303
    [bond] = site.get("a", "/v1/instruments")["items"]
    assert (bond["reference_price"], bond["terms"]["coupon"]) == ("99.125", "6.50")
    share = {"ticker": "NEW", "isin": SHARES, "reference_price": "100", "stage": "review"}
    assert "missing" in text(
        parsed(operator.post("/register/do/instruments", share)), "e-terms.band"
    )
    on_xtend = operator.post("/register/do/instruments", share | {"isin": ISIN})
    assert "the securities master has debt" in text(parsed(on_xtend)).lower()

    site.announce()
    [link] = main.read(PAGE).xpath("//a[contains(., 'next auction')]/@href")
    assert Visitor(site, "a").get(link).status_code == 403
    fields = {name: value or "" for name, value in main.read(link).forms[-1].fields.items()}
    assert [fields[name] for name in ("auction", "security.coupon", "dealers")] == ["", "", "A, B"]
    fields |= {"auction": "NEXT", "date": "2026-04-09", "settlement_date": "2026-04-13"}
    refused = Visitor(site, "main", "hu").post(
        "/order-form", fields | {"security.coupon": "7", "tick": "0,01"}
    )
    assert "szerint: 6,50; itt: 7" in text(parsed(refused), "e-security.coupon")
    sent = main.post("/order-form", fields | {"key": "again", "limit_price": "99.120"})
    assert sent.status_code == 303
    assert security_of(site, "/v1/auctions/NEXT") == security_of(site)


def test_licit_run_takes_the_security_from_the_stores_master(location, licit, tmp_path):
    with Site(location) as site:
        record(site)
    head = (SAMPLES / "form.toml").read_text().partition("[security]")[0]
    where = ["--data", location.folder, *(["--database", location.url] if location.url else [])]

    def run(security, *where, status=2):
        (tmp_path / "form.toml").write_text(f'{head}[security]\nisin = "{ISIN}"\n{security}')
        return licit("run", tmp_path / "form.toml", SAMPLES / "book.csv", *where, status=status)

    assert "is not in the securities master" in run("", "--data", tmp_path / "none").stderr
    assert not (tmp_path / "none").exists()
    refused = run("maturity = 2031-01-23", *where).stderr
    assert "security.maturity: the securities master has 2031-01-22, not 2031-01-23" in refused
    run("", *where, status=0)
    listed = json.loads(licit("list", *where, "--format", "json").stdout)
    assert [(a["security"], a["ending"]) for a in listed["auctions"]] == [("Test bond", "traded")]


def test_a_day_from_a_file_takes_its_security_from_the_master(licit, tmp_path):
    with Site(Location(tmp_path / "licit-data")) as site:
        record(record(site), SHARE)
    rows = "side,quantity,yield\nbuy,10,6.25\nsell,10,6.25\n"
    (tmp_path / "bond.csv").write_text(rows)
    (tmp_path / "share.csv").write_text(rows.replace("yield", "price"))
    code = "--rules", "code-2011"

    def run(name, isin, *more, status=2):
        given = f"{name}.csv", "--date", "2026-03-26", "--isin", isin, "--format", "json", *more
        return licit("market", "run", *given, status=status)

    differs = run("bond", ISIN, *code, "--coupon", "7").stderr
    assert "--coupon: the securities master has 6.50, not 7" in differs
    assert "--rules: the securities master has debt, not equity" in run("share", ISIN).stderr
    assert "SHARE trades in euros" in run("share", SHARES).stderr
    day = json.loads(run("bond", ISIN, *code, status=0).stdout)
    assert (day["kind"], day["maturity"], len(day["trades"])) == ("debt", "2031-01-22", 1)


def test_a_future_cannot_have_a_recorded_securitys_isin(site):
    terms = {"group": "equity", "kind": "future", "underlying": "an index"}
    contract = {"ticker": "IDX", "name": "Index", "rules": "code-2011-derivatives", "terms": terms}
    record(site).post("operator", "/v1/instruments", contract)
    future = {"contract": "IDX", "symbol": "JUN", "tick": "1", "last_day": "2026-06-19"}
    refused = site.call("operator", "POST", "/v1/futures", future | {"isin": ISIN})
    assert faults(refused) == {"isin": "the securities master has Test bond, not JUN"}

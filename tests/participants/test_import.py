"""A file of firms, accounts, users, access and securities, and the links that set passwords."""

import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from pathlib import Path

import pytest
from openpyxl import Workbook, load_workbook

from domain.core.streams import REGISTER
from infrastructure.auth.password_links import PasswordLinks
from infrastructure.errors import InputError, Unavailable
from infrastructure.store.location import Location
from infrastructure.store.store import Store
from licit import Client, Refused
from licit.runtime.keys import read_register
from licit.services.register.importing import Options, import_file
from licit.web.bodies import UPLOADS
from tests.console.visitor import Visitor, parsed, text
from tests.site import OFFERS, Site

SAMPLE = Path(__file__).parents[2] / "samples" / "register.csv"
PASSWORD = "a long enough password"
HERE = Options("https://venue.example")
NEW_USER = b"record,username,role,firm\nuser,new,trader,A\n"


def links(done):
    return {item.key: item.link for item in done.items if item.link}


def held(location):
    with location.open() as store:
        register = read_register(store)
    return [getattr(register, n) for n in ("firms", "accounts", "users", "access", "securities")]


def client(site, user=None):
    return Client(site.url, token=user)


def refused(call, *arguments, **named):
    with pytest.raises(Refused) as refusal:
        call(*arguments, **named)
    return refusal.value


def test_an_imported_dealer_sets_a_password_and_logs_in(location, licit, tmp_path):
    where = ["--data", location.folder, *(["--database", location.url] if location.url else [])]
    site = Site(location, "real")
    done = json.loads(licit("import", SAMPLE, *where, "--format", "json").stdout)
    given = {item["key"]: item["link"] for item in done["items"] if item["link"]}
    assert (done["new"], len(given)) == (14, 5)

    licit("backup", "-o", tmp_path / "copy", *where)
    licit("restore", tmp_path / "copy", "--data", tmp_path / "restored")
    secret = given["west"].partition("#")[2]
    with Location(tmp_path / "restored").open() as restored:
        assert PasswordLinks(restored).holder(secret, site.clock.now()) == "west"
    assert not [f for f in tmp_path.glob("restored/*") if secret.encode() in f.read_bytes()]

    licit("rebuild", *where)
    with site, client(site) as visitor, client(site, "operator") as operator:
        assert visitor.use_password_link(given["west"], PASSWORD) == "west"
        with Client(site.url, "west", PASSWORD) as west:
            assert [row["section"] for row in west.items("access")] == ["debt"]
            assert [row["id"] for row in west.items("accounts")] == ["WEST-OWN"]
        fresh = operator.new_password_link("east").link
        assert refused(visitor.use_password_link, given["east"], PASSWORD).status == 404
        assert visitor.use_password_link(fresh, PASSWORD) == "east"
        (tmp_path / "more.csv").write_bytes(NEW_USER)
        said = licit("import", "more.csv", *where, status=2).stderr
        assert "nothing was imported; upload the file as an operator" in said
        assert "To add: 1." in licit("import", "more.csv", "--dry-run", *where).stdout
    assert "YES" in licit("verify", *where).stdout


def test_a_dry_run_makes_no_store_and_a_repeat_changes_nothing(tmp_path):
    location = Location(tmp_path / "store")
    tried = import_file(location, SAMPLE, HERE._replace(dry_run=True))
    assert (tried.new, links(tried), location.folder.exists()) == (14, {}, False)
    first = links(import_file(location, SAMPLE, HERE))
    assert first["west"].startswith("https://venue.example/set-password#")

    def contents():
        with location.open() as store:
            return store.versions(), store.query("SELECT * FROM licit_password_links")

    before, again = contents(), import_file(location, SAMPLE, HERE)
    assert (again.new, again.unchanged, links(again), again.awaited) == (0, 14, {}, list(first))
    assert contents() == before
    renewed = links(import_file(location, SAMPLE, HERE._replace(new_links=True)))
    assert renewed.keys() == first.keys()
    assert not {*renewed.values()} & {*first.values()}


@pytest.mark.parametrize(
    ("part", "step", "users"), [(Store, "commit", 0), (PasswordLinks, "issue", 5)]
)
def test_after_a_crash_all_or_none_is_stored_and_a_repeat_finishes_it(
    tmp_path, monkeypatch, part, step, users
):
    def crash(*_, **__):
        raise Unavailable

    location = Location(tmp_path / "store")
    with monkeypatch.context() as patch, pytest.raises(Unavailable):
        patch.setattr(part, step, crash)
        import_file(location, SAMPLE, HERE)
    assert len(held(location)[2]) == users
    assert [bool(rows) for rows in held(location)] == [bool(users)] * 5
    assert len(links(import_file(location, SAMPLE, HERE))) == 5


def test_a_workbook_in_any_order_and_letter_case_gives_the_same_register(tmp_path):
    header, *rows = csv.reader(SAMPLE.read_text().splitlines())
    workbook = Workbook()
    workbook.active.append(["Our members"])
    workbook.active.append([name.replace("_", " ").title() for name in [*header, "remarks"]])
    for row in reversed(rows):
        cells = dict(zip(header, row, strict=True))
        if cells["record"] != "firm":
            cells["firm"] = cells["firm"].lower()
        if cells["isin"]:
            cells |= {"face_value": 10_000, "coupon": 6.5, "maturity": date(2031, 1, 22)}
        workbook.active.append([*(cells | {"record": cells["record"].upper()}).values(), "ok"])
    workbook.save(tmp_path / "members.xlsx")
    import_file(Location(tmp_path / "1"), SAMPLE, HERE)
    import_file(Location(tmp_path / "2"), tmp_path / "members.xlsx", HERE)
    assert held(Location(tmp_path / "1")) == held(Location(tmp_path / "2"))


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        ("record,username,role,Initial password\nuser,x,auditor,hunter2\n", "takes no passwords"),
        ("record;username;role;Jelszó\nuser;x;auditor;hunter2\n", "takes no passwords"),
        ("record,firm,name,lie\nfirm,X,X,1\n", "row 1: the column 'lie' is unknown"),
        ("firm,name\nX,X\n", "has no header row with the columns record"),
        ("record,firm\n", "has no records"),
        ("record\n" + "firm\n" * 2001, "more than the limit of 2,000 records"),
    ],
    ids=range(6),
)
def test_a_file_that_is_wrong_as_a_whole(tmp_path, content, problem):
    (tmp_path / "bad.csv").write_text(content, encoding="utf-8")
    with pytest.raises(InputError, match=problem) as error:
        import_file(Location(tmp_path / "store"), tmp_path / "bad.csv", HERE)
    assert "hunter2" not in str(error.value)
    assert not (tmp_path / "store").exists()


def test_every_bad_row_is_named_at_once_and_nothing_is_stored(site):
    site.post("operator", "/v1/access/end", {"firm": "C", "section": "debt"})
    rows = {
        "firm,GOOD,Good,,,,,,,": None,
        "firm,GOOD,Again,,,,,,,": "firm: is in row 2 too",
        "firm,BAD,Bad,123,,,,,,": "lei: ",
        "account,BAD,,,B-1,own,,,,": None,  # Its firm's fault is not told twice.
        "account,NOBODY,,,N-1,own,,,,": "firm: no firm is registered as NOBODY",
        "account,a,,,a-1,client,,,,": "kind: the register has own, not client",
        "account,A,,,A-2,,,,,": "kind: is missing",
        "user,A,,,,,x,boss,,": "role: 'boss' should be one of",
        "user,A,Anna,,,,y,trader,,": "name: should be empty",
        "user,A,,,,,System,trader,,": "username: System is or was in use",
        "access,ISSUER,,,,,,,debt,member": "register a trader for it",
        "access,C,,,,,,,debt,member": "section: this access has been ended",
        "bank,A,,,,,,,,": "record: 'bank' should be one of",
    }
    data = "\n".join(["record,firm,name,lei,account,kind,username,role,section,basis", *rows])
    before = site.store.versions()
    with client(site, "operator") as operator:
        faults = refused(operator.import_records, data.encode()).faults
    wanted = [(number, cause) for number, cause in enumerate(rows.values(), 2) if cause]
    assert len(faults) == len(wanted)
    for fault, (number, cause) in zip(faults, wanted, strict=True):
        assert fault["field"].split(",")[0] == f"row {number}"
        assert cause in f"{fault['field']}: {fault['detail']}"
    assert site.store.versions() == before


def test_an_old_file_brings_back_nothing_that_an_operator_has_taken_out(site):
    account, isin = {"firm": "EAST", "id": "EAST-CLIENTS"}, {"isin": "HU000DEMO904"}
    with client(site, "operator") as operator:
        operator.import_records(SAMPLE)
        operator.post("accounts/close", account)
        operator.post("users/remove", {"username": "east-back-office"})
        operator.post("access/end", {"firm": "WEST", "section": "debt"})
        operator.post("securities/remove", isin)
    site.restart()
    before = site.store.versions()
    with client(site, "operator") as operator:
        places = [fault["field"] for fault in refused(operator.import_records, SAMPLE).faults]
        assert places == ["row 7, account", "row 9, username", "row 14, section", "row 15, isin"]
        assert site.store.versions() == before
        operator.post("accounts", account | {"kind": "client"})
        assert len(refused(operator.import_records, SAMPLE).faults) == 3


def test_an_upload_counts_once_and_its_retry_gets_the_same_links(site):
    with client(site, "operator") as operator:
        trail = operator.register_trail()
        assert links(operator.import_records(SAMPLE, dry_run=True)) == {}
        first = operator.import_records(SAMPLE, key="one")
        version = site.store.versions()[REGISTER]
        assert operator.import_records(SAMPLE, key="one") == first
        assert refused(operator.import_records, NEW_USER, key="one").code == "key-reused"
        again = operator.import_records(SAMPLE)
        assert (again.new, links(again), site.store.versions()[REGISTER]) == (0, {}, version)
        sheet = operator._send("POST", "register/import?new_links=true&format=xlsx", NEW_USER, "k")
        [_, row] = load_workbook(io.BytesIO(sheet.content)).active.values
        assert row[:4] == (2, "user", "new", "new")
        assert operator.use_password_link(row[4], PASSWORD) == "new"
        assert len(operator.register_trail()) == len(trail) + 14 + 1
    with Client(site.url, "new", PASSWORD) as trader:
        site.open()
        assert trader.post(OFFERS[4:], {"quantity": 1, "price": "99", "account": "A-1"})["id"]


def test_a_link_works_once_until_it_expires_or_is_replaced(site, capfd):
    with client(site, "operator") as operator, client(site) as visitor:
        given = links(operator.import_records(SAMPLE))
        assert site.http.get(given["west"]).status_code == 200
        assert refused(visitor.use_password_link, given["west"], "short").status == 422

        def use(number):
            body = {"link": given["west"], "password": f"{PASSWORD} {number}"}
            return site.call(None, "POST", "/v1/password-links/use", body, f"k{number}").status_code

        with ThreadPoolExecutor() as threads:
            answers = list(threads.map(use, range(2)))
        assert (sorted(answers), list(map(use, range(2)))) == ([200, 404], answers)
        assert "has a password already" in str(refused(operator.new_password_link, "west"))

        leaked = operator.new_password_link("east", key="first")
        assert operator.new_password_link("east", key="first") == leaked
        operator.new_password_link("east")
        assert "replaced" in str(refused(operator.new_password_link, "east", key="first"))
        operator.post("users/remove", {"username": "desk"})
        for link in (leaked.link, given["desk"], "#"):
            assert refused(visitor.use_password_link, link, PASSWORD).status == 404
        site.clock.time += timedelta(days=7)
        assert refused(visitor.use_password_link, given["pelda-treasury"], PASSWORD).status == 404
    logged = "".join(capfd.readouterr())
    assert not [link for link in given.values() if link.partition("#")[2] in logged]


@pytest.mark.parametrize("path", sorted(UPLOADS))
def test_a_file_that_is_sent_as_a_form_is_told_how_to_come(site, path):
    headers = {"Authorization": "Bearer operator", "Idempotency-Key": "k"}
    answer = site.http.post(path, files={"file": ("members.csv", NEW_USER)}, headers=headers)
    assert (answer.status_code, answer.json()["code"]) == (415, "unsupported-media-type")
    assert "--data-binary" in answer.json()["detail"]


def test_a_limited_api_key_gets_no_link(site):
    token = site.post("operator", "/v1/api-keys", {"name": "reports", "scope": "read"})["token"]
    with client(site, token) as limited:
        assert refused(limited.new_password_link, "a").status == 403
        known = NEW_USER.replace(b"new", b"a")
        assert refused(limited.import_records, known, new_links=True).status == 403


def test_in_the_console(site):
    operator, stranger = Visitor(site, "operator"), Visitor(site, None)

    def upload(data, key, **fields):
        fields |= {"csrf": operator.csrf, "key": key}
        files = {"file": ("members.csv", data)}
        return site.http.post(
            "/register/import", data=fields, files=files, headers=operator.headers
        )

    assert operator.read("/register/firms").xpath("//a[@href='/register/import']")
    assert Visitor(site, "auditor").get("/register/import").status_code == 403
    as_a_form = operator.headers | {"content-type": "multipart/form-data; boundary=b"}
    garbled = site.http.post("/register/import", content=NEW_USER, headers=as_a_form)
    assert (garbled.status_code, "did not arrive" in garbled.text) == (400, True)
    assert upload(NEW_USER, "0", **dict.fromkeys(map(str, range(20)), "")).status_code == 400
    bad = upload(NEW_USER.replace(b",A", b",X"), "1")
    assert "Row 2, firm: no firm is registered as X" in text(parsed(bad))
    assert "nothing was stored. To add: 1." in text(parsed(upload(NEW_USER, "2", check="true")))
    [first] = parsed(upload(NEW_USER, "3")).xpath("//*[@id='links']//code/text()")
    assert first in upload(NEW_USER, "3", format="csv").text
    [form] = operator.read("/account?user=new").xpath("//form[@id='link']")
    link = text(parsed(operator.post(form.action)), "secret")

    def choose(link, again=PASSWORD):
        typed = {"link": link, "password": PASSWORD, "again": again}
        return text(parsed(stranger.post("/set-password", typed)))

    assert "has been used or replaced" in choose(first)
    assert "is not the same" in choose(link, "another password")
    assert "Your username is new." in choose(link)
    assert not operator.read("/account?user=new").xpath("//form[@id='link']")

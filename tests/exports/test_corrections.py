"""Reports of record, and their corrections."""

import hashlib
import lzma
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryFile
from threading import Barrier

import pytest

from domain.core.refusals import Refused
from domain.core.streams import REGISTER
from domain.participants.firms import ChangeFirm
from infrastructure.auth.idempotency import LIGHT, Write
from infrastructure.errors import Damaged, InputError
from infrastructure.long_codes import LongCodes
from infrastructure.reports_of_record import FILES, KEY, REPORTS, ReportsOfRecord, files_kept
from infrastructure.store.location import Location
from infrastructure.store.store import FORMAT
from licit import Client
from licit.demo.finished import open_rehearsal
from licit.exports import reports
from licit.exports.report_requests import save_report
from licit.exports.reports import Asked, FailedChecks, make_report
from licit.exports.selection import Selection, Source
from licit.services.audit.backups import back_up, restore
from licit.services.audit.store_checks import check_store
from tests.console.visitor import Visitor, parsed, text
from tests.exports.files import VENUE, exported, rows, rows_in, valid
from tests.exports.reported import PERSON, records_in, traded, upload
from tests.scenario import NAME, OPERATOR
from tests.site import lei

ROUTE = "/v1/transaction-reports"


def report(store, corrections=False, settings=VENUE, firms=(), profile=None, name=NAME, **asked):
    source = Source(store, Selection(None if corrections else name, firms=firms), OPERATOR)
    with TemporaryFile() as file:
        made = make_report(source, Asked(corrections, profile, **asked), settings, file)
        file.seek(0)
        return made, file.read()


def correct(store, **options):
    return report(store, corrections=True, **options)


def erase(store, label):
    LongCodes(store).erase("A", label, Write(label, "", LIGHT))


def test_exactly_what_changed_is_cancelled_and_reported_anew_once(day):
    store = traded(day)
    made, content = report(store)
    assert content == exported(store, "transactions", "xml")[1]
    assert (made.id, made.records, made.sha256) == (1, 6, hashlib.sha256(content).hexdigest())
    [of_the_client] = valid(content).xpath("//New[.//LEI=$lei]/TxId/text()", lei=lei("CLIENT"))
    assert correct(store)[0].id is None

    for number, name in enumerate(("RIGHT", "CLIENT"), 2):
        upload(store, short_code=10, lei=lei(name))
        again = report(store)[0]
        assert (again.id, again.unchanged, again.changed) == (None, 5, 1)
        made, content = correct(store)
        assert (made.id, made.records, made.unchanged) == (number, 1, 5)
        assert records_in(content) == [("Cxl", of_the_client), ("New", of_the_client)]
        assert valid(content).findtext(".//Buyr//LEI") == lei(name)
        assert correct(store)[0].id is None


def test_a_firms_new_lei_reaches_the_past_only_if_the_old_one_was_a_mistake(day):
    def change(**leis):
        day.must(ChangeFirm(code="A", name="A", keler_account="K", **leis), stream=REGISTER)

    _, first = report(store := traded(day))
    named = valid(first).xpath("//New[.//LEI=$lei or ExctgPty=$lei]/TxId/text()", lei=lei("A"))
    day.at("17:00")
    change(lei=lei("RIGHT"))
    assert correct(store)[0].id is None
    for leis, cause in (
        ({"lei": lei("RIGHT"), "mistaken_lei": lei("B")}, "never had"),
        ({"mistaken_lei": lei("A")}, "the right LEI"),
    ):
        with pytest.raises(AssertionError, match=cause):
            change(**leis)

    change(lei=lei("RIGHT"), mistaken_lei=lei("A"))
    _, content = correct(store)
    assert named
    assert records_in(content) == [(kind, id) for id in named for kind in ("Cxl", "New")]
    assert not valid(content).xpath("//New//*[.=$lei]", lei=lei("A"))
    change(lei=lei("RIGHT"), mistaken_lei=lei("A"))
    assert correct(store)[0].id is None


def test_a_cancellation_repeats_the_lei_that_was_reported(day):
    report(store := traded(day), profile="esma")
    made, content = correct(store, settings=VENUE.model_copy(update={"venue_lei": lei("NEW")}))
    assert (made.records, made.profile) == (6, "esma")
    said = [line.strip() for line in content.decode().splitlines() if "SubmitgPty" in line]
    assert said == [f"<SubmitgPty>{lei(name)}</SubmitgPty>" for name in ("VENUE", "NEW")] * 6


def test_what_was_never_reported_is_never_corrected(day):
    report(store := traded(day), firms=("MAIN",))
    upload(store, short_code=10, lei=lei("RIGHT"))
    assert correct(store)[0].id is None
    assert report(store)[0].records == 3


def test_what_is_missing_is_reported_or_corrected_once_it_comes(day):
    store = traded(day)
    erase(store, "short code 10")
    erase(store, "short code 12")
    with pytest.raises(FailedChecks, match="missing: the long code of A's short code 10"):
        report(store, strict=True)
    made, content = report(store)
    assert b"incomplete" in content
    assert (made.id, made.records, made.left_out, len(made.missing)) == (1, 5, 1, 2)
    upload(store, short_code=10, lei=lei("CLIENT"))
    upload(store, short_code=12, national_id="HUMANAGER")
    assert [kind for kind, _ in records_in(correct(store)[1])] == ["Cxl", "New"]
    assert [kind for kind, _ in records_in(report(store)[1])] == ["New"]


def test_an_erasure_or_a_forgotten_setting_takes_nothing_back(day):
    report(store := traded(day))
    made = correct(store, settings=VENUE.model_copy(update={"venue_mic": None}))[0]
    assert (made.id, made.left_out) == (None, 6)
    erase(store, "short code 10")
    erase(store, "short code 12")
    made = correct(store)[0]
    assert (made.id, made.left_out, len(made.missing)) == (None, 2, 2)


def test_a_full_report_leaves_the_rest_to_the_next(day, monkeypatch):
    monkeypatch.setattr(reports, "MOST_RECORDS", 4)
    store = traded(day)
    (first, one), (second, other) = report(store), report(store)
    assert (first.more, second.more) == (True, False)
    whole = exported(store, "transactions", "xml")[1]
    assert records_in(one) + records_in(other) == records_in(whole)


def test_a_file_that_fails_or_cannot_be_written_marks_nothing(day, tmp_path, monkeypatch):
    store, output = traded(day), tmp_path / "report.xml"
    upload(store, short_code=12, national_id="QQMANAGER")
    monkeypatch.setenv("LICIT_VENUE_LEI", lei("VENUE"))
    monkeypatch.setenv("LICIT_VENUE_MIC", "TEST")

    def save(output, profile=None):
        place = Location(tmp_path / "store")
        return save_report(place, Selection(NAME), Asked(False, profile), output)

    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    with pytest.raises(FailedChecks, match="CON-573 in "):
        save(output, "esma")
    with pytest.raises(InputError, match="cannot write"):
        save(tmp_path / "none" / "report.xml")
    with monkeypatch.context() as patch, pytest.raises(InputError, match="Permission denied"):
        patch.setattr(Path, "replace", refuse)
        save(output)
    assert [path.name for path in tmp_path.iterdir()] == ["store"]
    assert (store.last(REPORTS), store.last("log/exports")) == (None, None)
    assert (save(output).id, save(output).id) == (1, None)
    assert len(records_in(output.read_bytes())) == 6


def test_two_runs_at_once_share_nothing_and_a_backup_keeps_it_all(location, tmp_path, monkeypatch):
    both, add = Barrier(2, timeout=30), ReportsOfRecord.add

    def add_together(*arguments):
        both.wait()
        return add(*arguments)

    def race(corrections):
        def run(_):
            with location.open() as own:
                return report(own, corrections, name="DEMO-1")[0].records

        with monkeypatch.context() as patch, ThreadPoolExecutor(2) as threads:
            patch.setattr(ReportsOfRecord, "add", add_together)
            return sorted(threads.map(run, range(2)))

    with open_rehearsal(location) as store:
        assert race(corrections=False) == [0, 24]
        [code] = LongCodes(store).of("ALFA", 0, 1, "trader demo")
        person = {"national_id": "HUOTHER", "valid_from": code.valid_from, **PERSON}
        upload(store, "ALFA", trader="demo", **person)
        of_alfa = len(rows(store, "transactions", auction="DEMO-1", firms=("ALFA",)))
        assert race(corrections=True) == [0, of_alfa]
        [(secret,)] = store.query(f"SELECT secret FROM {KEY}")
        events = b"".join(r.line for name in store.versions() for r in store.read(name)).decode()
    private = ("ZZINVENTED", "HUOTHER", "1980-04-13", secret)
    assert [word for word in private if word in events] == []

    back_up(location, tmp_path / "backup")
    restore(tmp_path / "backup", copy := Location(tmp_path / "copy"))
    with copy.open() as store:
        assert (correct(store)[0].unchanged, files_kept(store)) == (24, {1, 2})
        store.change(f"DELETE FROM {KEY}")
        with pytest.raises(Damaged, match="key of its hashes"):
            correct(store)


def test_a_store_of_the_first_release_can_be_reported_and_corrected(tmp_path):
    packed = Path(__file__).parents[1] / "data" / "format-1" / "demo.sqlite.xz"
    (tmp_path / "licit.sqlite").write_bytes(lzma.decompress(packed.read_bytes()))
    with Location(tmp_path).open() as store:
        assert report(store, name="DEMO-1", profile="esma")[0].records == 24
        moved = VENUE.model_copy(update={"venue_mic": "XBUD"})
        assert correct(store, settings=moved)[0].records == 24
        assert store.query("SELECT format FROM licit_store") == [(FORMAT,)]
        check_store(store, trusted=())


def test_a_bad_selection_is_refused(day):
    store = traded(day)
    with pytest.raises(Refused, match="NONE"):
        correct(store, firms=("NONE",))


def test_the_command_line_on_the_demo(licit, tmp_path):
    open_rehearsal(Location(tmp_path / "licit-data")).database.close()

    def run(*options, **more):
        return licit("export", "transactions", *options, **more)

    assert "are XML" in run("DEMO-1", "--record", "-o", "a.csv", status=2).stderr
    said = run("DEMO-1", "--record", "--profile", "esma", "-o", "a.xml").stdout
    assert "Not checked: whether the venue's MIC" in said
    assert "Wrote 24 records to a.xml, as report 1" in said
    licit("rebuild")
    assert "no corrections" in run("--corrections", "-o", "b.xml").stdout
    assert not (tmp_path / "b.xml").exists()
    run("--corrections", "-o", "b.xml", LICIT_VENUE_MIC="XBUD")
    assert len(records_in((tmp_path / "b.xml").read_bytes())) == 48


def test_over_http_a_retry_gets_the_same_file_and_a_get_marks_nothing(site):
    upload(site.store, trader="a", national_id="HUTRADER")
    site.open().bid("a", 100, "99")
    site.match()
    with Client(site.url, token="operator") as client:
        looked = client.export_transactions(NAME, firms=["A"], profile="esma")
        assert (len(records_in(looked.content)), looked.failures) == (1, [])
        assert site.call("operator", "GET", "/v1/exports/transactions?corrections=true").is_error
        assert client.transaction_reports() == []

        made = client.report_transactions(NAME, profile="esma", key="one")
        content = client.transaction_report_file(made.id)
        upload(site.store, trader="a", national_id="QQWRONG")
        assert client.report_transactions(NAME, profile="esma", key="one") == made
        assert client.transaction_report_file(1) == content
        assert (made.records, made.sha256) == (2, hashlib.sha256(content).hexdigest())
        assert site.call("operator", "POST", ROUTE, {}, key="one").json()["code"] == "key-reused"

        looked = client.export_transactions(NAME, profile="esma")
        assert [failure[:7] for failure in looked.failures] == ["CON-573", "CON-590"]
        refused = site.call("operator", "POST", ROUTE, {"corrections": True}).json()
        assert [fault["detail"] for fault in refused["faults"]] == looked.failures
        upload(site.store, trader="a", national_id="HURIGHT")
        site.store.change(f"UPDATE {FILES} SET day = '2020-01-01'")
        assert client.report_transactions(corrections=True).records == 1
    listed = rows_in(site.call("auditor", "GET", f"{ROUTE}?format=csv").content)
    assert [(row["id"], row["records"]) for row in listed] == [("1", "2"), ("2", "1")]
    found = [site.call("auditor", "GET", f"{ROUTE}/{n}/file").status_code for n in (1, 2, 3)]
    assert found == [404, 200, 404]
    assert site.get("auditor", f"{ROUTE}?limit=1")["next"].endswith("after=1")
    assert site.get("auditor", "/v1/exports")["items"][-1]["what"] == "corrections"


def test_in_the_console(site):
    upload(site.store, trader="a", national_id="QQWRONG")
    site.open().bid("a", 100, "99")
    site.match()
    operator, page = Visitor(site, "operator", "hu"), "/transaction-reports"
    form = {"auction": NAME, "profile": "esma", "key": "form"}
    assert "CON-590" in text(parsed(operator.post(page, form)), "report")
    assert operator.post(page, form | {"from": "soon"}).status_code == 422
    upload(site.store, trader="a", national_id="HURIGHT")
    [after] = {operator.post(page, form).headers["location"] for _ in range(2)}
    shown = operator.read(after)
    assert "hatályos-e a helyszín MIC-kódja" in text(shown, "outcome")
    [link] = shown.get_element_by_id("outcome").xpath(".//a/@href")
    assert len(records_in(operator.get(link).content)) == 2
    assert "Nincs mit" in text(parsed(operator.post(page, {"corrections": "true"})), "outcome")
    assert len(rows_in(operator.get(f"{page}?format=csv").content)) == 1

import subprocess
import sys
from datetime import date
from hashlib import sha256
from io import BytesIO
from pathlib import Path

import pytest
from openpyxl import load_workbook

from domain.auction.bidding import CancelCounteroffer
from domain.core.refusals import Refused
from domain.core.streams import log_stream
from infrastructure.auth.keys import SigningKey
from infrastructure.files.sheets import write_xlsx
from licit.demo.venue import set_up
from tests.exports.files import document, exported, rows, rows_in, valid
from tests.scenario import trader

SAMPLES = Path(__file__).parents[2] / "samples"
KINDS = ("orders", "transactions", "settlement", "fees")
EVER = ("--from", "2000-01-01", "--to", "2100-01-01")


def sheets(content):
    return [list(sheet.iter_rows()) for sheet in load_workbook(BytesIO(content))]


@pytest.mark.parametrize("kind", KINDS)
def test_the_demo_is_complete_recorded_and_the_same_in_every_process(demo, licit, tmp_path, kind):
    set_up(
        demo, SigningKey.read(tmp_path / "licit-data" / "signing-key.pem"), tmp_path / "logins.json"
    )
    # Only the auction's month, as two kinds do not cover the demo's market.
    period = (
        EVER
        if kind in ("orders", "transactions")
        else ("--from", "2026-03-01", "--to", "2026-03-31")
    )
    for name in ("out.csv", "out.xml"):
        contents = set()
        for seed in "012":
            done = licit("export", kind, *period, "--strict", "-o", name, PYTHONHASHSEED=seed)
            assert (done.stderr, "INCOMPLETE" in done.stdout) == ("", False)
            contents.add((tmp_path / name).read_bytes())
        [content] = contents
        record = demo.last(log_stream("exports"))
        assert (record.actor.user, record.event.what) == ("command-line", kind)
        assert record.event.sha256 == sha256(content).hexdigest()


def test_strict_fails_on_a_missing_long_code_and_still_writes(demo, licit, tmp_path):
    demo.change("DELETE FROM licit_long_codes WHERE firm = 'ALFA'")
    command = ("export", "transactions", "DEMO-1", "-o")
    assert "the long code of ALFA" in licit(*command, "lenient.csv").stderr
    assert "INCOMPLETE" in licit(*command, "strict.csv", "--strict", status=1).stdout
    assert (tmp_path / "strict.csv").read_bytes() == (tmp_path / "lenient.csv").read_bytes()


def test_the_demo_has_a_clients_counteroffer(demo):
    [entry, _] = [row for row in rows(demo, auction="DEMO-1", firms=("BETA",)) if row["client"]]
    assert (entry["capacity"], entry["decision_by"]) == ("AOTC", "ZZINVENTED3")


def test_an_imported_auction(licit, tmp_path):
    licit("run", SAMPLES / "form.toml", SAMPLES / "book.csv")
    assert "no records" in licit("export", "orders", *EVER, "-o", "o.csv").stdout
    done = licit("export", "orders", *EVER, "--include-imported", "-o", "o.csv")
    assert "INCOMPLETE" in done.stdout
    assert "missing: the venue's MIC (LICIT_VENUE_MIC)" in done.stderr
    licit("export", "orders", "MINTA-2031A", "-o", "o.xml", LICIT_VENUE_MIC="TEST")
    orders = valid((tmp_path / "o.xml").read_bytes())
    assert orders.xpath("//TradVn/text()") == ["TEST"] * len(
        rows_in((tmp_path / "o.csv").read_bytes())
    )
    refused = licit("export", "transactions", "MINTA-2031A", "-o", "t.xml", status=2)
    assert "the LEI of" in refused.stderr
    own = ("--firm", "ALFA")
    assert (
        "INCOMPLETE" in licit("export", "transactions", "MINTA-2031A", "-o", "t.csv", *own).stdout
    )


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ((), "name an auction, or a period"),
        (("--from", "2026-01-01"), "both 'from' and 'to'"),
        (("--from", "2026-02-01", "--to", "2026-01-01"), "before it begins"),
        (("--from", "1/2/2026", "--to", "2026-01-01"), "such as 2026-03-27"),
        (("DEMO-1", "--firm", "\udcff"), "no control characters"),
        (("NONE",), "no auction named"),
        (("--from", "2001-01-01", "--to", "2001-01-31"), "no records to export"),
    ],
)
def test_a_failed_export_leaves_the_old_file_and_no_record(
    demo, licit, tmp_path, arguments, complaint
):
    (tmp_path / "out.xml").write_text("old")
    assert complaint in licit("export", "orders", *arguments, "-o", "out.xml", status=2).stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["licit-data", "out.xml"]
    assert (tmp_path / "out.xml").read_text() == "old"
    assert demo.last(log_stream("exports")) is None


def test_a_mistyped_firm_gets_no_empty_file_unless_it_may_have_come_from_one(demo):
    period = {"auction": None, "first": date(2026, 3, 1), "last": date(2026, 3, 31)}
    for chosen in ({"auction": "DEMO-1"}, period):
        with pytest.raises(Refused, match="alfa"):
            rows(demo, firms=("BETA", "alfa"), **chosen)
    assert rows(demo, firms=("alfa",), include_imported=True, **period) == []


def test_a_cut_stream_is_not_exported(demo, licit, tmp_path):
    demo.change(
        "DELETE FROM licit_events WHERE originator_id = 'auction/DEMO-1' AND originator_version > 9"
    )
    assert "is missing" in licit("export", "orders", "DEMO-1", "-o", "o.csv", status=1).stderr
    assert not (tmp_path / "o.csv").exists()


@pytest.mark.parametrize("text", ["=1+1", "<b>", "#N/A"])
def test_a_users_text_stays_text(day, text):
    day.open().send(CancelCounteroffer(id=text), trader("A"))
    assert rows(day.store)[-1]["order_id"] == ("'=1+1" if text == "=1+1" else text)
    [[header, *_, last]] = sheets(exported(day.store, "orders", "xlsx")[1])
    cell = last[[cell.value for cell in header].index("order_id")]
    assert (cell.value, cell.data_type) == (text, "s")
    assert document(day.store, "orders").findtext(".//OrdrId") == text


@pytest.mark.parametrize(("count", "lengths"), [(0, [1]), (3, [4]), (4, [4, 2]), (7, [4, 4, 2])])
def test_a_full_sheet_goes_on_in_the_next(count, lengths):
    file = BytesIO()
    numbers = [10**15 - 2 + number for number in range(count)]
    assert write_xlsx(file, "t", ["n"], ([n] for n in numbers), most_rows=4) == len(lengths)
    found = sheets(file.getvalue())
    assert [len(sheet) for sheet in found] == lengths
    values = [row[0].value for sheet in found for row in sheet[1:]]
    assert values == [*numbers[:2], *map(str, numbers[2:])]


def test_a_workbook_that_fails_leaves_no_rows_in_temporary_files(tmp_path, monkeypatch):
    def failing():
        yield ["personal"]
        assert list(tmp_path.iterdir())
        raise LookupError

    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(LookupError):
        write_xlsx(BytesIO(), "t", ["n"], failing())
    assert list(tmp_path.iterdir()) == []


def test_downloads_are_listed_with_their_hashes(site):
    site.open().bid("a", 100, "99")
    site.match()
    answers = [
        site.call("auditor", "GET", f"/v1/exports/orders?from=2026-03-26&to=2026-03-26&format={f}")
        for f in ("csv", "xlsx", "xml")
    ]
    assert len(sheets(answers[1].content)[0]) - 1 == int(answers[0].headers["Licit-Records"]) > 0
    page = site.get("operator", "/v1/exports?limit=2")
    listed = page["items"] + site.get("operator", page["next"])["items"]
    assert [item["sha256"] for item in listed] == [sha256(a.content).hexdigest() for a in answers]
    assert (listed[0]["user"], listed[0]["selection"]["from"]) == ("auditor", "2026-03-26")
    assert site.call("auditor", "GET", "/v1/exports/orders?auction=NONE").status_code == 404
    assert site.call("auditor", "GET", "/v1/exports/orders").status_code == 422


def test_the_command_line_starts_without_the_heavy_libraries():
    check = "import sys, licit.cli; assert not {'openpyxl', 'fastapi'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)

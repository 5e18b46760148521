import json
import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import pytest

SAMPLES = Path(__file__).parents[2] / "samples"
FORM, BOOK, NAME = SAMPLES / "form.toml", SAMPLES / "book.csv", "MINTA-2031A"


@pytest.fixture
def ask(licit):
    return lambda *arguments: json.loads(licit(*arguments, "--format", "json").stdout)


def sql(folder, statement):
    with closing(sqlite3.connect(folder / "licit.sqlite")) as database, database:
        return database.execute(statement).fetchall()


def test_run_replay_and_allocate_agree(ask):
    ran = ask("run", FORM, BOOK)
    what_if = ask(
        "allocate", BOOK, "--side=sell", "--quantity=240000", "--non-competitive-share=10"
    )
    replayed = ask("replay", NAME)
    assert ran["trades"] == replayed["trades"] == what_if["trades"]
    for answer in (ran, replayed):
        # 180 million at 99.55%, and 6.5% for 67 days. The auctioneer pays 0.004% of 2.4 billion.
        money = [answer["amounts"][2][name] for name in ("id", "value", "amount", "fee")]
        assert money == ["G-1", "179190000", "181337760", 3_000]
        assert answer["auctioneer_fee"] == 96_000
    assert ran["trades"][2] == {
        "id": "G-1",
        "dealer": "GAMMA",
        "quantity": 18000,
        "price": "99.5500",
    }
    [listed] = ask("list")["auctions"]
    assert (listed["auction"], listed["ending"], listed["origin"]) == (NAME, "traded", "imported")


def test_imported_events_keep_the_files_time_apart_from_the_real_one(ask):
    before = datetime.now(UTC)
    ask("run", FORM, BOOK)
    trail = ask("replay", NAME, "--show", "audit")["audit"]
    assert {row["origin"] for row in trail} == {"imported"}
    assert all(datetime.fromisoformat(row["recorded"]) >= before for row in trail)
    assert trail[3]["at"] == "2026-03-26T09:04:12.000000Z"


def test_replay_shows_any_moment_and_writes_nothing(ask, licit, tmp_path):
    ask("run", FORM, BOOK)
    stored = sql(tmp_path / "licit-data", "SELECT * FROM licit_events")
    early = ask("replay", NAME, "--at", "10:09:40")
    assert (early["phase"], early["trades"]) == ("competitive", [])
    assert [row["id"] for row in early["book"]] == ["A-1", "B-1"]
    levels = ask("replay", NAME, "--at", "2026-03-26T10:00:00Z", "--show", "levels")["levels"]
    assert levels[3] == {
        "price": "99.5500",
        "counteroffers": 2,
        "quantity": 125000,
        "cumulative": 315000,
    }
    assert "is not a time" in licit("replay", NAME, "--at", "soon", status=2).stderr
    assert "no auction named" in licit("replay", "OTHER", status=2).stderr
    assert sql(tmp_path / "licit-data", "SELECT * FROM licit_events") == stored


def test_rows_that_break_a_rule_are_refused_and_the_rest_trade(ask, tmp_path):
    rows = "A,10,99,10:00\nB,10,99.00001,10:01\nC,10,99,11:40\nD,10,99,15:00\n"
    (tmp_path / "late.csv").write_text("dealer,quantity,price,time\n" + rows)
    ran = ask("run", FORM, "late.csv")
    assert [trade["dealer"] for trade in ran["trades"]] == ["A"]
    assert [(row["row"], row["code"]) for row in ran["refused"]] == [
        (3, "off-tick"),
        (4, "outside-collection"),
        (5, "auction-ended"),
    ]


def test_a_listed_dealer_may_be_spelt_in_any_way_that_a_book_allows(ask, tmp_path):
    (tmp_path / "f.toml").write_text(FORM.read_text("utf-8").replace("# dealers", "dealers"))
    (tmp_path / "b.csv").write_text("dealer,quantity,price\nAlfa.,10,99\nALFA,10,99\n")
    assert [trade["dealer"] for trade in ask("run", "f.toml", "b.csv")["trades"]] == ["ALFA"] * 2


def test_bad_input_stores_nothing(ask, licit, tmp_path):
    (tmp_path / "bad.csv").write_text("dealer,quantity,price\nA,x,99\nB,1,y\n")
    errors = licit("run", FORM, "bad.csv", status=2).stderr
    assert "row 2, quantity" in errors
    assert "row 3, price" in errors
    assert not (tmp_path / "licit-data").exists()

    start, _, _ = FORM.read_text("utf-8").rpartition("240_000")
    (tmp_path / "small.toml").write_text(start + "1", "utf-8")
    assert "order.quantity: should be" in licit("run", "small.toml", BOOK, status=2).stderr
    assert sql(tmp_path / "licit-data", "SELECT topic FROM licit_events") == [("key.added.v1",)]


def test_an_auction_is_stored_once(licit):
    licit("run", FORM, BOOK)
    assert "already holds an auction named" in licit("run", FORM, BOOK, status=2).stderr


def test_a_name_in_another_encoding_and_a_dash_for_a_file_are_refused(licit):
    licit("run", FORM, BOOK)
    assert "no name can" in licit("replay", "\udcf5", status=2).stderr
    assert "name a file" in licit("export", "orders", NAME, "-o", "-", status=2).stderr


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (
            "UPDATE licit_events SET state = CAST(replace(state, ':60000', ':70000') AS BLOB)",
            "event 4: its bytes do not match",
        ),
        ("UPDATE licit_events SET state = replace(state, ':60000', ':70000')", "event 1: "),
        ("DELETE FROM licit_events WHERE originator_version > 10", "event 11: is missing"),
    ],
)
def test_a_damaged_store_exits_1_and_names_the_event(licit, tmp_path, damage, message):
    licit("run", FORM, BOOK)
    sql(tmp_path / "licit-data", damage)
    assert message in licit("replay", NAME, status=1).stderr


def test_what_is_not_a_store_is_refused(licit, tmp_path):
    assert "there is no store" in licit("list", status=2).stderr
    (tmp_path / "licit.sqlite").write_text("not a database" * 100)
    assert "not a database" in licit("list", "--data", ".", status=2).stderr
    assert "cannot keep a store" in licit("demo", "--data", "licit.sqlite", status=2).stderr


def test_the_demo_runs_twice_and_its_suggestions_work(licit):
    shown = licit("demo").stdout
    assert licit("demo").stdout == shown
    assert all(part in shown for part in ("Book", "Ladder", "Result", "Replay check"))
    suggestions = [line.split()[1:] for line in shown.splitlines() if line.startswith("  licit ")]
    assert suggestions
    assert all(licit(*arguments).stdout for arguments in suggestions)


def test_it_names_its_version(licit):
    assert licit("--version").stdout.startswith(f"Licit {version('licit-auctions')}, ")


def test_the_demo_refuses_a_real_store(licit):
    licit("run", FORM, BOOK)
    assert "is real" in licit("demo", LICIT_DATA="licit-data", status=2).stderr

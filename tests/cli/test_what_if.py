import json
import os
import pty
import subprocess
import sys
from contextlib import suppress
from decimal import Decimal
from pathlib import Path

import pytest

import licit as package
from tests.site import AUCTION

DATA = Path(__file__).parents[1] / "data"
SMALL = "dealer,quantity,price\nA,100,99\nB,100,98\n=1+1,10,NC\n"
ORDER = ["--side", "sell", "--quantity", 100, "--max-share", 60, "--non-competitive-share", 10]


@pytest.fixture
def book(tmp_path):
    (tmp_path / "book.csv").write_text(SMALL)
    return tmp_path / "book.csv"


def test_allocate_gives_trades_and_headline_figures(licit, book):
    answer = json.loads(licit("allocate", book, *ORDER, "--format", "json").stdout)
    assert answer.pop("trades") == [
        {"id": "1", "dealer": "A", "quantity": 60, "price": "99.0000"},
        {"id": "2", "dealer": "B", "quantity": 30, "price": "98.0000"},
        {"id": "3", "dealer": "=1+1", "quantity": 10, "price": "98.6667"},
    ]
    assert answer.pop("dealers")[1] == {
        "dealer": "A",
        "bid": 100,
        "accepted": 60,
        "share": "60.00",
        "average_price": "99.0000",
    }
    assert answer == {
        "offered": 100,
        "bid": 210,
        "accepted": 100,
        "bid_to_cover": "2.10",
        "best_price": "99.0000",
        "worst_price": "98.0000",
        "average_price": "98.6667",
        "filled_at_worst_price": "30.00",
        "warnings": [],
    }


def test_a_name_stays_text_in_csv(licit, book):
    lines = licit("allocate", book, *ORDER, "--format", "csv").stdout.splitlines()
    assert (lines[0], lines[3]) == ("id,dealer,quantity,price", "3,'=1+1,10,98.6667")


def test_a_dealer_above_the_cap_of_a_smaller_result_is_warned_of(licit, book):
    warned = licit("allocate", book, *ORDER, "--price", "99,0")
    assert "A gets 90.91% of what trades" in warned.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--tick", "2"], "row 2, price: 99 is not a multiple of the tick"),
        (["--allocation", "bgs"], "row 4, price: bgs takes no non-competitive"),
        (["--algorithm", "equilibrium"], "price: an equilibrium auction's order needs one"),
        (["--side", "buy", "--allocation", "card-dealing"], "(rule 13.3)"),
        (["--allocation", "bgs", "--edition", "2011"], "the 2011 edition has no BGS"),
        (["--allocation", "bgs2", "--side", "buy"], "a buy auction is pro-rata"),
        (["--compare", "book.csv", "--explain", "1", "--format", "csv"], "holds one table"),
        (["--section", "equity", "--face-value", "1"], "face_value: is for debt only"),
        (["--max-share", "101"], "max_share: should be a percentage"),
        (["--quantity", "9" * 16], "15 digits"),
        (["--price", "NaN"], "not a number"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(licit, book, options, message):
    done = licit("allocate", book, "--side", "sell", "--quantity", 100, *options, status=2)
    assert message in done.stderr
    assert done.stdout == ""


def test_fees_are_shown_beside_an_explanation(licit, book):
    shown = licit("allocate", book, *ORDER, "--section", "equity", "--explain", "1").stdout
    assert "auctioneer fee" in shown and "Steps" in shown


def test_a_column_that_is_not_read_is_named(licit, book):
    book.write_text("dealer,quantity,price,tiem\nA,100,99,10:00\n")
    form = DATA.parents[1] / "samples" / "form.toml"
    for command in (
        ("allocate", book, *ORDER),
        ("ladder", book, "--side", "sell", "--step", 50),
        ("run", form, book),
    ):
        assert "the column 'tiem' was not read" in licit(*command).stderr


def test_a_stored_auction_has_no_bgs_under_the_2011_edition(licit):
    licit("demo", "--data", "licit-data")
    asked = ("what-if", "DEMO-1", "--allocation", "bgs", "--edition")
    assert "the 2011 edition has no BGS" in licit(*asked, "2011", status=2).stderr
    licit(*asked, "2022")


def test_a_what_if_over_http_has_no_bgs_under_the_2011_edition(site):
    site.open().bid("a", 100, "99")
    site.match()
    answer = site.call("issuer", "GET", f"{AUCTION}/what-if?allocation=bgs&edition=2011")
    assert (answer.is_client_error, answer.json()["code"]) == (True, "not-in-edition")


def test_an_auction_at_a_fixed_price_takes_no_non_competitive_share(licit, book, tmp_path):
    lines = (DATA.parents[1] / "samples" / "form.toml").read_text("utf-8").splitlines()
    kept = [line for line in lines if '"competitive"' not in line and "_share" not in line]
    (tmp_path / "form.toml").write_text("\n".join(['limit_price = "99"', *kept]), "utf-8")
    book.write_text("dealer,quantity,price\nA,100,NC\n")
    licit("run", "form.toml", book)
    done = licit("what-if", "MINTA-2031A", "--non-competitive-share", 10, status=2)
    assert "non_competitive_share: has no effect" in done.stderr


def test_the_ladder_ends_with_the_whole_book(licit, book):
    table = licit("ladder", book, "--side", "sell", "--step", 100, "--format", "csv").stdout
    assert table.splitlines() == [
        "quantity,worst_price,average_price,non_competitive,tradable",
        "100,99.0000,99.0000,10,100",
        "200,98.0000,98.5263,10,200",
        "210,98.0000,98.5000,10,210",
    ]


@pytest.mark.parametrize(
    ("file", "count"), [("auction-cases", 114), ("ladders", 13), ("call-auction-cases", 5)]
)
def test_check_passes_the_rule_books_examples(licit, file, count):
    assert f"{count} of {count} cases match" in licit("check", DATA / f"{file}.jsonl").stdout


def test_check_shows_each_difference_and_exits_1(licit, tmp_path):
    case = json.loads((DATA / "auction-cases.jsonl").read_text("utf-8").splitlines()[0])
    wrong, dropped = case["trades"][0], case["trades"].pop()
    wrong["quantity"] += 1
    (tmp_path / "case.jsonl").write_text(json.dumps(case))
    answer = json.loads(licit("check", "case.jsonl", "--format", "json", status=1).stdout)
    assert [(row["what"], row["expected"]) for row in answer["differences"]] == [
        (f"counteroffer {wrong['id']}", f"{wrong['quantity']} at {wrong['price']}"),
        (f"counteroffer {dropped['id']}", "no trade"),
    ]


@pytest.mark.parametrize(
    ("file", "more", "status", "said"),
    [
        ("ladders", {"trades": []}, 2, "line 1: trades: is for another kind of case"),
        ("call-auction-cases", {"sells": [], "price": None, "volume": 7}, 1, "volume"),
    ],
)
def test_check_passes_over_no_expectation(licit, tmp_path, file, more, status, said):
    case = json.loads((DATA / f"{file}.jsonl").read_text("utf-8").splitlines()[0])
    (tmp_path / "case.jsonl").write_text(json.dumps(case | more))
    done = licit("check", "case.jsonl", status=status)
    assert said in done.stdout + done.stderr


def test_check_says_once_that_a_case_takes_one_line(licit, tmp_path):
    (tmp_path / "cases.json").write_text(json.dumps([{"buys": []}], indent=2))
    [error] = licit("check", "cases.json", status=2).stderr.splitlines()
    assert "write each case on one line" in error


def test_the_output_does_not_depend_on_hash_order(licit, tmp_path):
    rows = (f"D{n % 17},{n * 7 % 23 + 1},{90 + n % 5}\n" for n in range(200))
    (tmp_path / "many.csv").write_text("dealer,quantity,price\n" + "".join(rows))
    options = ["--side=sell", "--quantity=999", "--max-share=6", "--allocation=card-dealing"]
    outputs = {licit("allocate", "many.csv", *options, PYTHONHASHSEED=s).stdout for s in "012"}
    assert len(outputs) == 1


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_output_that_cannot_be_written_is_not_taken_for_a_difference(book, unbuffered):
    def run(output):
        command = [sys.executable, "-m", "licit", "allocate", book, *map(str, ORDER)]
        environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
        done = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, env=environment)
        return done.returncode, done.stderr.count(b"\n")

    reader, writer = os.pipe()
    os.close(reader)
    assert run(writer) == (141, 0)
    os.close(writer)
    with book.open("rb") as read_only:
        assert run(read_only) == (2, 1)


def test_long_work_shows_progress_on_a_terminal(tmp_path):
    os.mkfifo(tmp_path / "slow.csv")
    terminal, child = pty.openpty()
    command = [sys.executable, "-m", "licit", "allocate", tmp_path / "slow.csv", *map(str, ORDER)]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=child, env=environment):
        os.close(child)
        shown = os.read(terminal, 1)  # The book arrives only once the display has started.
        (tmp_path / "slow.csv").write_text(SMALL)
        with suppress(OSError):
            while chunk := os.read(terminal, 1000):
                shown += chunk
    assert b"Working" in shown


def test_python_programs_get_the_same_trades_from_rows_or_a_file(book):
    rows = [
        {"dealer": "A", "quantity": 100, "price": "99"},
        {"dealer": "B", "quantity": 100, "price": Decimal(98)},
        {"dealer": "=1+1", "quantity": 10, "price": None},
    ]
    order = {"side": "sell", "quantity": 100, "max_share": 60, "non_competitive_share": "10"}
    result = package.allocate(rows, **order)
    assert result == package.allocate(book, **order)
    assert result.trades[2] == package.Allocation.Trade("3", "=1+1", 10, Decimal("98.6667"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"allocation": "bgs2", "edition": "2011"}, "the 2011 edition has no BGS"),
        ({"decimal_mark": ";"}, "decimal_mark: should be"),
        ({"decimal_mark": ","}, "decimal_mark: is for a file"),
    ],
)
def test_python_programs_have_no_option_ignored(options, message):
    with pytest.raises(package.InputError, match=message):
        package.allocate([], side="sell", quantity=1, **options)


def test_python_programs_learn_every_bad_row():
    rows = [{"dealer": "A", "quantity": 1, "price": 99.5}, {"dealer": "B", "quantity": 0}]
    with pytest.raises(package.InputError) as raised:
        package.allocate(rows, side="sell", quantity=1)
    assert [problem.partition(":")[0] for problem in raised.value.problems] == [
        "counteroffer 1, price",
        "counteroffer 2, quantity",
        "counteroffer 2, price",
    ]

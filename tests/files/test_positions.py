"""The clearing house's file of accounts and positions, as people save and type it."""

import io
import zipfile
from pathlib import Path

import pytest

from infrastructure.errors import InputError
from infrastructure.files.positions import MOST_LINES, positions_in, read_positions
from infrastructure.files.sheets import write_xlsx

HEADER = "firm,account,kind,product,long,short\n"
CLEAN = HEADER + "A,A-1,own,JUN,1200,0\nA,A-1,own,SEP,0,3\nB,007,client,,,\n"
MEANT = (
    {("A", "A-1"): "own", ("B", "007"): "client"},
    [("A", "A-1", "JUN", 1200, 0), ("A", "A-1", "SEP", 0, 3)],
)


def read(data):
    data = data.encode() if isinstance(data, str) else data
    return positions_in(data, Path("f"), ["A", "B"], [("A", "A-1"), ("B", "007")])


def meaning(found):
    kinds = {holder: line.kind for holder, line in found.accounts.items()}
    return kinds, [tuple(dict(held).values()) for held in found.positions.values()]


def workbook(*rows):
    write_xlsx(file := io.BytesIO(), "Sheet", HEADER.strip().split(","), rows)
    return file.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        CLEAN,
        CLEAN.lower().replace(",", "\t").replace("\n", "\r\n\r\n").encode("utf-16"),
        CLEAN + "Total,,,,1200,3\n",
        "Nyitott pozíciók\n\nTermék;Szekciótag;Számla;Típus;Vétel (db);Eladás (db)\n"
        "jun;A;a-1;;1.200;-\nSEP; a ;A-1;Saját;;3,00\n;B;007;ügyfél;0;0\n".encode("cp1250"),
        workbook(
            ["A", "A-1", "own", "JUN", 1200, 0],
            ["A", "A-1", None, "SEP", None, 3],
            ["B", "007", "client"],
        ),
    ],
    ids=["clean", "lower case", "total", "hungarian", "xlsx"],
)
def test_a_file_means_the_same_however_it_is_saved(data):
    assert meaning(read(data)) == MEANT


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("A,A-1,own,JUN,1,0", "row 5, product: this account has JUN in row 2 too"),
        ("A,A-1,client,DEC,1,0", "row 5, kind: this account is own in row 2"),
        ("A,A-1,mine,DEC,1,0", "row 5, kind: 'mine' should be one of own, client"),
        ("A,A-1,own,,1,0", "row 5, product: is empty, but the row has a position"),
        ("A,A-1,own,DEC,,0", "row 5, long: is empty, and the row has no position"),
        ("A,A-1,own,DEC,0,-4", "row 5, short: '-4' is below 0"),
        ("A,A-1,own,DEC,1.5,0", "row 5, long: '1.5' should be a whole number"),
        ("A,A-1,own,DEC,1.500,0", "row 5, long: '1.500' is ambiguous"),
        ("A,A-1,own,DEC,1,500,", "row 5, long: '1,500' may be one number or two cells"),
        ("A,A-1,own,DEC,1", "row 5: has only 5 of the header's 6 cells"),
        ("B,7,client,DEC,1,0", "row 5, account: '7' may be '007'"),
        ("Alfa Zrt.,A-1,own,DEC,1,0", "row 5, firm: 'Alfa Zrt.' should be a code"),
        (",A-1,own,DEC,1,0", "row 5, firm: is empty"),
        ("A,A-1,own,=1+1,1,0", "row 5, product: '=1+1' should be a symbol"),
        ("Összesen,,,,1200,4", "row 5, short: looks like a total, but the rows above it add up to"),
    ],
)
def test_a_bad_row_is_named(row, problem):
    with pytest.raises(InputError) as raised:
        read(f"{CLEAN}{row}\n")
    [only] = raised.value.problems
    assert only.startswith(f"f: {problem}") and "--decimal-mark" not in only


def test_what_is_not_read_is_told():
    found = read("record,firm,account,product,long,short,note\ntrade,,,,,\naccount,A,A-1,,,,x\n")
    assert (found.unread_columns, found.unread_rows) == (["'note'"], 1)


def test_a_file_beyond_a_bound_or_in_other_units_is_refused():
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 13_000_000)
    for data, problem in (
        (packed.getvalue(), "the limit is 12 MB"),
        (CLEAN + "\n" * MOST_LINES, "limit of 40,000 rows"),
        (HEADER, "has no accounts"),
        (CLEAN.replace("short", "net"), "has no column for short"),
        (CLEAN.replace("long", "long (thousands)"), "should count single pieces"),
    ):
        with pytest.raises(InputError, match=problem):
            read(data)


def test_the_sample_is_read():
    found = read_positions(Path(__file__).parents[2] / "samples" / "positions.csv")
    assert len(found.accounts) == 4
    assert sum(held.long - held.short for held in found.positions.values()) == 0

from decimal import Decimal
from pathlib import Path

import pytest

from infrastructure.errors import InputError
from infrastructure.files.book import read_book

SAMPLES = Path(__file__).parents[2] / "samples"
HEAD = "dealer,quantity,price\n"
HUNGARIAN = "Bróker cég;Mennyiség;Ár\r\nGŐZ;30\xa0000;99,5\r\nB;500;\r\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "book.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_book(path, **options)

    return read


def test_the_two_samples_are_one_book():
    book = read_book(SAMPLES / "book.csv")
    assert len(book) == 8
    assert read_book(SAMPLES / "book-hu.csv") == book


@pytest.mark.parametrize(
    "content",
    [
        *(HUNGARIAN.encode(name) for name in ("cp1250", "utf-8-sig", "utf-16", "utf-16-be")),
        HUNGARIAN.replace(";", "\t").replace("\r\n", "\r"),
        HUNGARIAN + ";;\r\nÖsszesen:;30 500;\r\n",
        "sep=;\nAjánlatok, március;;\n;;\n" + HUNGARIAN,
        HEAD + "GŐZ,30000,99.5\nB,500,NC",
        HEAD + "GŐZ,30000,99.5,\n" + HEAD + "B,500,,\n",
        HEAD + 'GŐZ,"30 000 db","99,5%"\nB,500,nem kompetitív\n',
        'PRICE,Note,Quantity (pcs),Dealer\n99.5,"two\nlines",30000,GŐZ\n,,500,B\n',
        "Order #\tQuantity\tPrice\tBrokerage\n7\t30,000\t99.5000\tGŐZ\n3\t500\tnon-competitive\tB",
        "dealer;quantity;price;Dátum;Idő\nB;500;;2026.03.26;10:00\nGŐZ;30000;99,5;2026.03.26;9:00",
    ],
)
def test_one_book_saved_in_many_ways(read, content):
    assert [line[2:5] for line in read(content)] == [
        ("GŐZ", 30000, Decimal("99.5")),
        ("B", 500, None),
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16-le", "cp1250"])
@pytest.mark.parametrize("dealer", ["KÖZÉP", "ÁRÚ"])
def test_a_book_that_is_dense_with_accents_keeps_them(read, dealer, encoding):
    content = "dealer;quantity;price (HUF, net)\n" + f"{dealer};1000;99,5\n" * 40
    assert {line[2:5] for line in read(content.encode(encoding))} == {
        (dealer, 1000, Decimal("99.5"))
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header row"),
        ("dealer,quantity\nA,1", "row 1: has no column for price"),
        ("dealer,quantity,yield\nA,1,5", "no column for price"),
        ("Bróker;Mennyiség;Ár;Bróker;Mennyiség;Ár\n", "side by side"),
        ("Bróker;Mennyiség (ezer db);Ár\nA;30;99", "row 1, quantity: .* single pieces"),
        (HEAD + "A,10", "row 2: has only 2"),
        (HEAD + "A,10,99,5", "row 2: has 4 cells"),
        (HEAD + "A,30,500,", "row 2, quantity: '30,500' may be one number"),
        ("dealer,quantity,price,note\nA,10,99,5,", "row 2, price: '99,5' may be one number"),
        ("dealer,quantity,price,\nA,10,99,5", "row 2, price: '99,5' may be one number"),
        ("dealer;quantity;price;\nA;10;;99,5", "row 2, price: is empty, but '99,5'"),
        ("dealer;quantity;Ár;Hozam\nA;10;;6,5", "row 2, price: is empty, but '6,5'"),
        ('dealer,quantity,price,note\nA,10,99,"x\nB,5,98\n', "row 2: .* not closed"),
        (HEAD + 'A,10,"99', "row 2: .* not closed"),
        (HEAD + "A,10,99\nA Összeg,10,\nB,5,98", "row 3, dealer: .* subtotal"),
        (HEAD + "A,10,99\nTotal,11,", "row 3, quantity: .* add up to 10"),
        (HEAD + "BETA,1,9\nBÉTA,1,9", "row 3, dealer: .* accents"),
        (HEAD + "\x1b[1mA,1,9", "row 2, dealer: .* control character"),
        (HEAD + "A\0,1,9", "is not text"),
        ("id," + HEAD + "x,A,1,9\nx,B,1,9", "row 3, id: .* row 2"),
        ("time," + HEAD + "9:00,A,1,9\n,B,1,9", "row 3, time: is empty"),
        ("time," + HEAD + "9:00,A,1,9\n2026-03-26 9:00,B,1,9", "row 3, time: give a date"),
        ("date,time," + HEAD + "2026-03-26,9:00,A,1,9\n2026-03-25,10:00,B,1,9", "several days"),
        pytest.param(HEAD + "," * 100_001, "row 2: is longer than the limit", id="long line"),
        (b"\xd0\xcf\x11\xe0", "old or locked Excel file"),
        ('<?xml version="1.0"?>\n<Workbook/>', "is XML or a web page"),
    ],
)
def test_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_every_bad_cell_is_named(read):
    with pytest.raises(InputError) as refusal:
        read(HEAD + 'A,0,x\n\n,1,9\nB,1,"9')
    places = [problem.split(": ")[1] for problem in refusal.value.problems]
    assert places == ["row 2, quantity", "row 2, price", "row 4, dealer", "row 5"]


def test_a_dealer_gets_its_most_frequent_spelling(read):
    names = ["alfa zrt", "Alfa Zrt.", "Ａlfa  Zrt.", "Alfa Zrt."]
    book = read(HEAD + "".join(f"{name},1,9\n" for name in names))
    assert [line[1:3] for line in book] == [(n, "Alfa Zrt.") for n in "1234"]


@pytest.mark.parametrize("heading", ["Hozam", "price"])
def test_yields_stand_under_either_heading(read, heading):
    assert read(f"dealer;quantity;{heading}\nA;1;-0,25", quote="yield")[0].price == Decimal("-0.25")


@pytest.mark.parametrize(
    ("above", "quantity", "message"),
    [
        (",(thousands),,", "quantity", "row 1, quantity: .* single pieces"),
        ("Bids,ezer db,,", "quantity", "row 1, quantity: .* single pieces"),
        (",Amount (HUF),,", "quantity", "row 1, quantity: .* single pieces"),
        (",x 1000,,", "quantity", "row 1, quantity: .* single pieces"),
        (",'000,,", "quantity", "row 1, quantity: .* single pieces"),
        ("Adatok ezer darabban,,,\nMárcius,,,", "quantity", "row 1, quantity: .* single pieces"),
        (",,(basis points),", "quantity", "row 1, price: .* not scaled"),
        ("", '"Mennyiség (ezer\ndb)"', "row 2, quantity: .* single pieces"),
        ("", "Quantity (k)", "row 2, quantity: .* single pieces"),
        ("", "Quantity (lots)", "row 2, quantity: .* single pieces"),
    ],
)
def test_another_unit_is_refused_wherever_it_is_stated(read, above, quantity, message):
    with pytest.raises(InputError, match=message):
        read(f"{above}\ndealer,{quantity},price,value\nA,10,99,1")


@pytest.mark.parametrize(
    "above",
    [
        "Millennium Zrt. HUF 10 billion bond (EUR),,,",
        "Currency,HUF,,\nOffered,1000,,\nAt most,240 ezer db,,",
        "Értékek ezer Ft-ban,,,",
        ",,,(thousands)",
        ",(pieces),(HUF),",
    ],
)
def test_other_text_above_the_header_is_no_unit_of_the_quantity(read, above):
    assert read(f"{above}\ndealer,quantity,price,value\nA,10,99,1")[0].quantity == 10


@pytest.mark.parametrize("unseen", "\r\xad\u200b\u200d\u200e\u2060\ufeff")
def test_a_character_that_cannot_be_seen_makes_no_second_dealer(read, unseen):
    assert [line.dealer for line in read(f'{HEAD}A,1,9\n"A{unseen}",1,9')] == ["A", "A"]


def test_an_exponent_is_taken_only_if_it_has_dropped_no_digit(read):
    assert read(HEAD + "A,8.000E+03,9.96877E+01")[0][3:5] == (8000, Decimal("99.6877"))
    with pytest.raises(InputError, match=r"quantity: .* shortened it.*\n.*price: .* shortened it"):
        read(HEAD + "A,8.00E+03,9.97E+01")

from datetime import date, datetime
from decimal import Decimal

import pytest

from infrastructure.files.numbers import Numbers
from infrastructure.files.times import read_time


@pytest.mark.parametrize(
    ("kind", "cell", "others", "delimiter", "stated", "expected"),
    [
        ("quantity", "1\u202f000\u2009000", [], None, None, "1000000"),
        ("quantity", "1.000.000,00", [], None, None, "1000000"),
        ("quantity", "30.000", [], ";", None, "30000"),
        ("quantity", "30,000", ["99.5"], "\t", None, "30000"),
        ("quantity", "30,000", [], None, ",", "30"),
        ("price", "99,555", [], ";", None, "99.555"),
        ("price", "99.555", ["99.5"], ";", None, "99.555"),
        ("price", "5.320", [], ";", ",", "5320"),
        ("price", "5 320,50 Ft", [], None, None, "5320.5"),
        ("price", "−0,125", [], None, None, "-0.125"),
    ],
)
def test_numbers(kind, cell, others, delimiter, stated, expected):
    assert getattr(Numbers(others, delimiter, stated), kind)(cell) == Decimal(expected)


@pytest.mark.parametrize(
    ("kind", "cell", "others", "stated", "message"),
    [
        ("quantity", "30,000", ["99,5"], None, "ambiguous"),
        ("quantity", "1,5", [], None, "whole number"),
        ("quantity", "30 00", [], None, "not a number"),
        ("quantity", "1 000 000 Ft", [], None, "pieces"),
        ("quantity", "1,23457E+11", [], None, "Excel has shortened"),
        ("quantity", "1" * 16, [], None, "15 digits"),
        pytest.param("quantity", "9" * 5000, [], None, "too long", id="5000 digits"),
        ("price", "99.555", [], None, "ambiguous"),
        ("price", "99.555", ["99.5"], ",", "ambiguous"),
        ("price", "99.1234567", [], None, "6 after"),
        ("price", "100 db", [], None, "not a number"),
        ("price", "máj.12", [], None, "not a number"),
        ("price", "-", [], None, "not a number"),
    ],
)
def test_refused_numbers(kind, cell, others, stated, message):
    with pytest.raises(ValueError, match=message):
        getattr(Numbers(others, ";", stated), kind)(cell)


@pytest.mark.parametrize(
    "cell",
    ["13:05", "1:05 pm", "2026. 03. 04. 13:05:00", "2026-03-04T12:05Z", "3/4/2026 13:05"],
)
def test_times(cell):
    assert read_time(cell, date(2026, 3, 4)) == datetime.fromisoformat("2026-03-04T13:05+01:00")


@pytest.mark.parametrize(
    ("cell", "message"),
    [("3/4/2026 13:05", "year first"), ("2026-10-25 2:30", "clocks"), ("25:00", "not a time")],
)
def test_refused_times(cell, message):
    with pytest.raises(ValueError, match=message):
        read_time(cell)

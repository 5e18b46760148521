from datetime import date
from decimal import Decimal
from itertools import count, islice

import pytest
from lxml import etree

from infrastructure.files.xml import xml_document
from tests.scenario import at


def written(content):
    return b"".join(xml_document("Document", "urn:test", content))


def test_each_kind_of_content():
    content = {
        "Amount": ({"Ccy": "HUF"}, Decimal("1E+3")),
        "When/Day": date(2026, 3, 26),
        "At": at("10:00"),
        "Flag": [True, False],
        "Zero": 0,
        "Absent": {"Also/Absent": None, "Amount": ({"Ccy": "HUF"}, None), "None": []},
    }
    assert "".join(line.strip() for line in written(content).decode().splitlines()[2:-1]) == (
        '<Amount Ccy="HUF">1000</Amount><When><Day>2026-03-26</Day></When>'
        "<At>2026-03-26T09:00:00.000000Z</At><Flag>true</Flag><Flag>false</Flag><Zero>0</Zero>"
    )


def test_text_stays_text():
    text = '<b>&amp; "ő" \']]>\t\r\n'
    [element] = etree.fromstring(written({"Name": ({"of": text}, text)}))
    assert (element.text, element.get("of"), len(element)) == (text, text, 0)


def test_rows_are_written_before_the_last_is_made():
    lines = xml_document("Document", "urn:test", {"Report/Row": ({"N": n} for n in count())})
    assert b"<N>2</N>" in b"".join(islice(lines, 10))


@pytest.mark.parametrize(("value", "cause"), [("a\x00", "U.0000"), (0.1, "float")])
def test_what_xml_cannot_hold_exactly_is_an_error(value, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        written({"Value": value})

"""Making exports, and reading them back with other libraries than wrote them."""

import csv
from io import BytesIO, StringIO
from pathlib import Path

import pytest
from lxml import etree

from infrastructure.settings import Settings
from licit.exports.selection import Selection, Source
from licit.exports.writing import export
from tests.scenario import NAME, OPERATOR
from tests.site import lei

STANDARDS = Path(__file__).parents[3] / "shared" / "standards"
VENUE = Settings(venue_mic="TEST", venue_lei=lei("VENUE"))


def exported(store, kind, format="csv", auction=NAME, **selection):
    file = BytesIO()
    source = Source(store, Selection(auction, **selection), OPERATOR)
    return export(source, kind, format, VENUE, file), file.getvalue()


def rows_in(content):
    return list(csv.DictReader(StringIO(content.decode())))


def rows(store, kind="orders", **selection):
    return rows_in(exported(store, kind, **selection)[1])


def valid(content):
    """The document without its namespace, once its schema has accepted it."""
    root = etree.fromstring(content)
    schema = STANDARDS / f"{root.nsmap[None].rpartition(':')[2]}.xsd"
    if not schema.exists():
        pytest.skip("the ISO 20022 schemas are not in ../shared/standards")
    etree.XMLSchema(file=str(schema)).assertValid(root)
    for element in root.iter("{*}*"):
        element.tag = etree.QName(element).localname
    return root


def document(store, kind, **selection):
    return valid(exported(store, kind, "xml", **selection)[1])

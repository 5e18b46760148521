"""The profile `esma`: its envelope, its rules, and the user's schema."""

import json
import socket
from io import BytesIO

import pytest
from lxml import etree

from domain.core.refusals import Refused
from infrastructure.errors import InputError
from infrastructure.files.xsd import Schema
from infrastructure.store.location import Location
from licit.exports.esma_rules import COUNTRIES, broken
from licit.exports.profiles import ISO, Profiled
from licit.exports.selection import Selection, Source
from licit.exports.transactions import as_new, elements
from licit.exports.writing import export
from tests.exports.files import STANDARDS, VENUE, exported
from tests.exports.reported import records_in, traded
from tests.scenario import NAME, OPERATOR, Scenario
from tests.site import lei

BUYER, SELLER = "Buyr/AcctOwnr/Id/Prsn", "Sellr/AcctOwnr/Id/Prsn"
DECIDED, EXECUTED = "InvstmtDcsnPrsn/Prsn", "ExctgPrsn/Prsn"
BAD_LEI = "DEMO00ALFA000000005O"
SOUND = {
    "TxId": "1B",
    "ExctgPty": lei("A"),
    "Buyr/DcsnMakr/LEI": lei("A"),
    "Tx/TradDt": "2026-03-26T11:00:00.000000Z",
    "Tx/TradgCpcty": "AOTC",
    "Tx/TradVn": "XBUD",
    "Tx/CtryOfBrnch": "HU",
    "Tx/TradPlcMtchgId": "1",
}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    with Location(tmp_path_factory.mktemp("esma")).open(create_as="real") as opened:
        yield traded(Scenario(opened))


def esma(store, schema=None, settings=VENUE, kind="transactions"):
    file, source = BytesIO(), Source(store, Selection(NAME), OPERATOR)
    return export(source, kind, "xml", settings, file, "esma", schema), file.getvalue()


def xsd(path, namespace, body):
    path.write_text(
        f'<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" targetNamespace="{ISO}{namespace}"'
        f' elementFormDefault="qualified">{body}</xs:schema>'
    )
    return path


def importing(location, namespace="auth.016.001.01"):
    return f'<xs:import namespace="{ISO}{namespace}" schemaLocation="{location}"/>'


def stand_in(folder, *changes):
    """ESMA's schema cannot be had here, so ISO's later one takes its namespace."""
    if not (later := STANDARDS / "auth.016.001.03.xsd").exists():
        pytest.skip("the ISO 20022 schemas are not in ../shared/standards")
    text = later.read_text().replace("auth.016.001.03", "auth.016.001.01")
    (path := folder / "séma 1.xsd").write_text(text.replace(*changes) if changes else text)
    return path


def test_the_records_are_in_an_envelope_with_a_header(whole):
    done, content = esma(whole)
    root = etree.fromstring(content)
    header, document = root.find("{*}Hdr/*"), root.find("{*}Pyld/*")
    assert [part.tag.replace(ISO, "") for part in (root, header, document)] == [
        "{head.003.001.01}BizData",
        "{head.001.001.01}AppHdr",
        "{auth.016.001.01}Document",
    ]
    sender, receiver, _, message, made = (" ".join(part.itertext()).split() for part in header)
    assert (sender, receiver) == ([lei("VENUE"), "LEI"], ["HU", "Authority", "code"])
    assert (message, made[0][-1]) == (["auth.016.001.01"], "Z")
    assert records_in(content) == records_in(exported(whole, "transactions", "xml")[1])
    assert root.findtext(".//{*}FrstNm") == "KŐ <&>"
    assert done.failures == []
    assert "the records against ESMA's schema" in str(done.not_checked[0])
    with pytest.raises(Refused, match="for transactions as XML only"):
        esma(whole, kind="orders")


def person(path, id, scheme="NIDN", born=None):
    fields = {f"{path}/Othr/Id": id, f"{path}/Othr/SchmeNm/Cd": scheme}
    return fields | ({f"{path}/BirthDt": born} if born else {})


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        (person(BUYER, "HU19800413JANOSKISS#", "CONCAT", "1980-04-13"), ""),
        (person(BUYER, "FI131052-308T") | person(SELLER, "LV1-2", born="2026-03-26"), ""),
        (person(BUYER, "HU1", "CONCAT") | person(SELLER, "HU12-34"), "CON-074 CON-164"),
        (person(DECIDED, "HU1#") | person(EXECUTED, "LV1+2"), "CON-574 CON-591"),
        (person(BUYER, "ZZ1") | person(SELLER, "EU1"), "CON-071 CON-161"),
        (person(BUYER, "HU19800413JANOSKISS#", "CONCAT", "2026-03-27"), "CON-073 CON-110"),
        (person(SELLER, "HU19800413JANOSKISS#", "CONCAT", "2026-03-27"), "CON-163 CON-200"),
        ({"Tx/TradPlcMtchgId": "1a", "Tx/CmplxTradCmpntId": "1" * 36}, "XSD XSD"),
        ({"ExctgPty": BAD_LEI, "SubmitgPty": lei("A")[:-1] + "0"}, "CON-040 CON-060"),
        ({"Buyr/AcctOwnr/Id/LEI": BAD_LEI, "Sellr/DcsnMakr/LEI": BAD_LEI}, "CON-070 CON-210"),
        ({"FinInstrm/Id": "HU000DEMO028"}, "CON-410"),
        ({"Tx/CtryOfBrnch": "UK", "Sellr/AcctOwnr/CtryOfBrnch": "XX"}, "CON-170 CON-371"),
        (
            {"Tx/Qty/NmnlVal/@Ccy": "XAU", "Tx/Pric/Pric/MntryVal/Amt/@Ccy": "HUX"},
            "CON-310 CON-340",
        ),
        ({"Tx/TradgCpcty": "DEAL"}, "CON-290 CON-570"),
        ({"InvstmtDcsnPrsn/Algo": "77"}, ""),
        ({"InvstmtDcsnPrsn/Algo": "77", "Buyr/DcsnMakr/LEI": lei("B")}, "CON-571"),
    ],
)
def test_each_failure_has_its_code(changes, codes):
    assert [code for code, _ in broken(SOUND | changes, COUNTRIES)] == codes.split()


def test_the_countries_are_those_of_iso_3166():
    assert len(COUNTRIES) == 249


def test_failures_name_their_records(whole):
    done, content = esma(whole, settings=VENUE.model_copy(update={"venue_mic": None}))
    assert [failed[:2] for failed in done.failures] == [
        (code, id) for _, id in records_in(content) for code in ("CON-030", "CON-372")
    ]
    profiled = Profiled(whole, VENUE, "esma")
    first = next(elements(Source(whole, Selection(NAME), OPERATOR), profiled.known))
    list(profiled.document(as_new([first, first])))
    assert [failed[:2] for failed in profiled.failures] == [("CON-023", first["TxId"])]


def test_an_old_stores_invalid_id_is_named_by_its_rule(day):
    store = traded(day)
    code = {"short_code": 12, "national_id": "HU12-34", "valid_from": "2026-01-01"}
    update = "UPDATE licit_long_codes SET code = ? WHERE subject = 'short code 12'"
    store.change(update, json.dumps(code))
    assert [failed.code for failed in esma(store)[0].failures] == ["CON-574"]


def test_the_users_schema_judges_each_record(whole, tmp_path):
    done, _ = esma(whole, stand_in(tmp_path))
    assert done.failures == []
    assert [str(what).split()[1] for what in done.not_checked[:2]] == ["envelope", "header"]
    strict = stand_in(tmp_path, '"DEAL"', '"NONE"')
    done, content = esma(whole, settings=VENUE.model_copy(update={"esma_schema": strict}))
    [failed] = done.failures
    assert failed[:2] == ("XSD", etree.fromstring(content).xpath("//*[*/*='DEAL']/*[1]")[0].text)
    assert "Element 'TradgCpcty'" in str(failed.why)


def test_a_schema_that_imports_the_others_judges_the_header_too(whole, tmp_path):
    stand_in(tmp_path)
    xsd(tmp_path / "h.xsd", "head.001.001.01", '<xs:element name="AppHdr" type="xs:string"/>')
    parts = importing("s%C3%A9ma%201.xsd") + importing("h.xsd", "head.001.001.01")
    every = xsd(tmp_path / "all.xsd", "head.003.001.01", parts + '<xs:element name="BizData"/>')
    done, _ = esma(whole, every)
    assert [failed[:2] for failed in done.failures] == [("XSD", "AppHdr")]
    assert not [what for what in done.not_checked if "schema" in str(what)]


def test_a_file_that_cannot_judge_the_records_is_refused(whole, tmp_path):
    envelope = xsd(tmp_path / "e.xsd", "head.003.001.01", '<xs:element name="BizData"/>')
    (tmp_path / "a.zip").write_bytes(b"PK\x03\x04")
    (tmp_path / "a.xml").write_text("<a/>")
    for path, why in (
        (envelope, "is not a schema of .*auth.016.001.01"),
        (tmp_path / "a.zip", "is not XML"),
        (tmp_path / "a.xml", "is not an XML schema"),
        (tmp_path / "none.xsd", "No such file"),
        (xsd(tmp_path / "i.xsd", "x", importing("lost.xsd")), "lost.xsd: No such file"),
    ):
        with pytest.raises(InputError, match=why):
            esma(whole, path)
    with pytest.raises(Refused, match="LICIT_ESMA_SCHEMA cannot be used"):
        esma(whole, settings=VENUE.model_copy(update={"esma_schema": envelope}))


def test_a_schema_reaches_no_network_and_expands_no_entity(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as own:
        url = f"http://127.0.0.1:{own.getsockname()[1]}/a.xsd"
        with pytest.raises(InputError, match="name a local copy"):
            Schema(xsd(tmp_path / "remote.xsd", "x", importing(url)))
        inner = xsd(tmp_path / "inner.xsd", "auth.016.001.01", "&e;")
        inner.write_text(f'<!DOCTYPE s [<!ENTITY e SYSTEM "{url}">]>{inner.read_text()}')
        for path in (inner, xsd(tmp_path / "outer.xsd", "x", importing("inner.xsd"))):
            with pytest.raises(InputError, match="has a DOCTYPE"):
                Schema(path)
        own.setblocking(False)
        with pytest.raises(BlockingIOError):
            own.accept()

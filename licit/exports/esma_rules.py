"""ESMA's validation rules for a transaction report (ESMA65-8-2594) that need no outside data.

Rules about fields that Licit never writes are not here.
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping

from babel import Locale
from babel.numbers import list_currencies

from domain.audit.long_codes import national_id_fault
from domain.core.identifiers import is_isin, is_lei
from domain.core.phrases import Phrase, phrase
from licit.exports.identities import NO_MARKET

Fields = Mapping[str, str]
"""A record's texts by path, such as `Tx/TradVn`, and its attributes as `…/Amt/@Ccy`."""
Found = Iterator[tuple[str, Phrase]]

SCHEMA = "XSD"
"""It stands for a code where the fault is one of form, which has none of its own."""
_NOT_IN_ISO_3166 = "AC CP CQ DG EA EU EZ IC QO TA UN XA XB XK ZZ"
COUNTRIES = set(filter(str.isalpha, Locale("en").territories)) - set(_NOT_IN_ISO_3166.split())
_NOT_MONEY = "XAG XAU XBA XBB XBC XBD XDR XEU XFU XPD XPT XXX"
CURRENCIES = list_currencies() - set(_NOT_MONEY.split())
_REFERENCE, _COMPONENT = re.compile("[A-Z0-9]{1,52}"), re.compile("[A-Z0-9]{1,35}")

_LEIS = {
    "ExctgPty": "CON-040",
    "SubmitgPty": "CON-060",
    "Buyr/AcctOwnr/Id/LEI": "CON-070",
    "Buyr/DcsnMakr/LEI": "CON-120",
    "Sellr/AcctOwnr/Id/LEI": "CON-160",
    "Sellr/DcsnMakr/LEI": "CON-210",
}
_BRANCHES = {
    "Buyr/AcctOwnr/CtryOfBrnch": "CON-080",
    "Sellr/AcctOwnr/CtryOfBrnch": "CON-170",
    "Tx/CtryOfBrnch": "CON-371",
    "InvstmtDcsnPrsn/Prsn/CtryOfBrnch": "CON-580",
    "ExctgPrsn/Prsn/CtryOfBrnch": "CON-600",
}
_CURRENCIES = {"Tx/Qty/NmnlVal/@Ccy": "CON-310", "Tx/Pric/Pric/MntryVal/Amt/@Ccy": "CON-340"}
_ON_A_VENUE_ONLY = {"Tx/TradPlcMtchgId": "CON-030", "Tx/CtryOfBrnch": "CON-372"}
# The rule for the id's country, and that for its shape.
_PERSONS = {
    "Buyr/AcctOwnr/Id/Prsn": ("CON-071", "CON-074"),
    "Sellr/AcctOwnr/Id/Prsn": ("CON-161", "CON-164"),
    "InvstmtDcsnPrsn/Prsn": ("CON-573", "CON-574"),
    "ExctgPrsn/Prsn": ("CON-590", "CON-591"),
}
# The rule for the date in a CONCAT id, and that for the trade's date.
_BIRTHS = {
    "Buyr/AcctOwnr/Id/Prsn": ("CON-073", "CON-110"),
    "Sellr/AcctOwnr/Id/Prsn": ("CON-163", "CON-200"),
}

NOT_CHECKED = (
    phrase("whether each LEI is registered and in force (CON-040, CON-060, CON-070 and others)"),
    phrase("whether the venue's MIC is in force (CON-360)"),
    phrase("the rules that need ESMA's data on instruments (CON-351, CON-411, CON-640)"),
    phrase("whether a country or a currency was in use on the trade's day"),
    phrase("what the authority has accepted before (CON-023, CON-024)"),
    phrase("any other rule of ESMA's, and the authority's own rules, as on a file's name"),
)


def broken(fields: Fields, countries: Collection[str]) -> Found:
    """Of a `New` or a `Cxl`. No message quotes a value, since that may be personal."""
    references = dict.fromkeys(("TxId", "Tx/TradPlcMtchgId"), SCHEMA)
    tests: list[tuple[Mapping[str, str], Callable[[str], object], Phrase]] = [
        (references, _REFERENCE.fullmatch, phrase("should be 1 to 52 capitals and digits")),
        (
            {"Tx/CmplxTradCmpntId": SCHEMA},
            _COMPONENT.fullmatch,
            phrase("should be 1 to 35 capitals and digits"),
        ),
        (_LEIS, is_lei, phrase("is not a valid LEI")),
        ({"FinInstrm/Id": "CON-410"}, is_isin, phrase("is not a valid ISIN")),
        (_BRANCHES, countries.__contains__, phrase("is not a country's code")),
        (_CURRENCIES, CURRENCIES.__contains__, phrase("is not a currency that ESMA takes")),
        (
            _ON_A_VENUE_ONLY,
            lambda _: fields["Tx/TradVn"] not in (NO_MARKET, "XOFF"),
            phrase("needs the MIC of a venue; set LICIT_VENUE_MIC"),
        ),
    ]
    for codes, holds, why in tests:
        for path, code in codes.items():
            if path in fields and not holds(fields[path]):
                yield code, _at(path, why)
    yield from _persons(fields, countries)
    yield from _births(fields)
    yield from _capacity(fields)


def _at(path: str, why: Phrase) -> Phrase:
    return phrase("{path}: {why}", path=path, why=why)


def _scheme(fields: Fields, person: str) -> str | None:
    return fields.get(f"{person}/Othr/SchmeNm/Cd") or fields.get(f"{person}/Othr/SchmeNm/Prtry")


def _persons(fields: Fields, countries: Collection[str]) -> Found:
    for person, (of_country, of_shape) in _PERSONS.items():
        if id := fields.get(path := f"{person}/Othr/Id"):
            if id[:2] not in countries:
                yield of_country, _at(path, phrase("does not begin with a country's code"))
            if fault := national_id_fault(id, _scheme(fields, person)):
                yield of_shape, _at(path, fault)


def _births(fields: Fields) -> Found:
    for person, (of_concat, of_trade) in _BIRTHS.items():
        if born := fields.get(path := f"{person}/BirthDt"):
            in_the_id = fields[f"{person}/Othr/Id"][2:10]
            if _scheme(fields, person) == "CONCAT" and in_the_id != born.replace("-", ""):
                yield of_concat, _at(path, phrase("differs from the date in the CONCAT id"))
            if born > fields["Tx/TradDt"][:10]:
                yield of_trade, _at(path, phrase("is after the trade"))


def _capacity(fields: Fields) -> Found:
    def is_the_firm(role: str) -> bool:
        return any(fields.get(f"{side}/{role}") == fields["ExctgPty"] for side in ("Buyr", "Sellr"))

    decided = any(path.startswith("InvstmtDcsnPrsn/") for path in fields)
    if fields.get("Tx/TradgCpcty") == "DEAL":
        if not is_the_firm("AcctOwnr/Id/LEI"):
            yield "CON-290", phrase("a firm that deals for itself must be the buyer or the seller")
        if not decided:
            yield "CON-570", phrase("a firm that deals for itself must name who decided")
    elif decided and not is_the_firm("DcsnMakr/LEI"):
        yield "CON-571", phrase("a firm that decided for a client must be its decision maker")

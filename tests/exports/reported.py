"""An auction whose transactions are whole, and reports of them."""

from lxml import etree

from domain.audit.long_codes import LongCode
from domain.core.streams import REGISTER
from domain.participants.firms import ChangeFirm, OpenAccount
from infrastructure.long_codes import LongCodes
from tests.site import lei

PERSON = {"first_name": "Kő <&>", "last_name": "Minta", "birth_date": "1980-04-13"}


def upload(store, firm="A", **fields):
    LongCodes(store).put(firm, [LongCode(**{"valid_from": "2026-01-01"} | fields)])


def traded(day):
    """Six records: both sides of A's trades for itself, for client 10 and for client 11."""
    day.enrol("A", "MAIN", "ISSUER")
    for firm in ("A", "MAIN", "ISSUER"):
        change = ChangeFirm(code=firm, name=firm, lei=lei(firm), keler_account="K")
        day.must(change, stream=REGISTER)
    day.must(OpenAccount(firm="A", id="CLIENTS", kind="client"), stream=REGISTER)
    upload(day.store, trader="a", national_id="HUTRADER")
    upload(day.store, short_code=10, lei=lei("CLIENT"))
    upload(day.store, short_code=11, national_id="HUCLIENT", **PERSON)
    upload(day.store, short_code=12, national_id="HUMANAGER")
    day.open().bid("A", 10, "99")
    day.bid("A", 20, "99", account="CLIENTS", mifid={"client": 10})
    decided = {"client": 11, "decision_by": "person", "decision_code": 12}
    day.bid("A", 30, "99", account="CLIENTS", mifid=decided)
    day.match()
    return day.store


def records_in(content):
    """Each as its kind and its id."""
    reports = etree.fromstring(content).iterfind(".//{*}FinInstrmRptgTxRpt/{*}Tx/*")
    return [(etree.QName(report).localname, report.findtext("{*}TxId")) for report in reports]

"""A file of transactions in its profile, with each record checked as it is written."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from domain.audit.long_codes import HOME
from domain.audit.reports import Profile
from domain.core.phrases import Phrase, phrase
from domain.core.refusals import Rule
from infrastructure.clock import Clock, random_id
from infrastructure.errors import InputError
from infrastructure.files.xml import xml_document
from infrastructure.files.xsd import Schema
from infrastructure.settings import Settings
from infrastructure.store.store import Store
from licit.exports import esma_rules, transactions
from licit.exports.elements import Element
from licit.exports.identities import Identities

ISO = "urn:iso:std:iso:20022:tech:xsd:"
MESSAGE, ENVELOPE, HEADER = "auth.016.001.01", "head.003.001.01", "head.001.001.01"
WRAPPING = {"BizData": ENVELOPE, "AppHdr": HEADER}
WITHOUT_A_SCHEMA = {
    MESSAGE: phrase("the records against ESMA's schema, which was not given"),
    ENVELOPE: phrase("the envelope against its schema, which was not given"),
    HEADER: phrase("the header against its schema, which was not given"),
}
INVENTED_COUNTRY = "ZZ"


class Failed(NamedTuple):
    code: str
    record: str
    """A transaction's id, or the name of the envelope or the header."""
    why: Phrase

    @property
    def phrase(self) -> Phrase:
        return phrase("{code} in {record}: {why}", code=self.code, record=self.record, why=self.why)


class Profiled:
    """It is for one file, and holds that file's `failures` afterwards."""

    def __init__(
        self, store: Store, settings: Settings, profile: Profile, schema: Path | None = None
    ) -> None:
        self.is_esma, self._is_a_rehearsal = profile == "esma", store.purpose == "rehearsal"
        self.known = Identities(store, settings, keeps_invalid=self.is_esma)
        self.failures: list[Failed] = []
        self._namespace = ISO + MESSAGE if self.is_esma else transactions.NAMESPACE
        self._countries = esma_rules.COUNTRIES
        if self._is_a_rehearsal:
            self._countries = self._countries | {INVENTED_COUNTRY}
        self._seen: set[tuple[str, str]] = set()
        self._schema = self._read(schema) if schema else None
        if self.is_esma and not schema and settings.esma_schema:
            try:
                self._schema = self._read(settings.esma_schema)
            except InputError as error:
                raise Rule.INVALID_VALUE.refuse(
                    "LICIT_ESMA_SCHEMA cannot be used: {why}", why=str(error)
                ) from None

    def _read(self, path: Path) -> Schema:
        if not (schema := Schema(path)).declares(self._namespace, "Document"):
            raise InputError(f"{path} is not a schema of {self._namespace}, and imports none")
        return schema

    @property
    def not_checked(self) -> list[Phrase]:
        """None has blanks, so a page can translate one from its stored text."""
        if not self.is_esma:
            return [phrase("ESMA's validation rules, which are for the profile esma")]
        schemas = [MESSAGE, *WRAPPING.values()]
        if schema := self._schema:
            schemas = [id for name, id in WRAPPING.items() if not schema.declares(ISO + id, name)]
        said = [WITHOUT_A_SCHEMA[id] for id in schemas]
        if self._is_a_rehearsal:
            said.append(phrase("the invented country ZZ, which a rehearsal may use"))
        return [*said, *esma_rules.NOT_CHECKED]

    def document(self, reports: Iterable[Element]) -> Iterator[bytes]:
        """Each report is a `New` or a `Cxl`."""
        if not self.is_esma:
            return self._bare(map(self._checked, reports) if self._schema else reports)
        header: Element = {
            "Fr/OrgId/Id/OrgId/Othr": {"Id": self.known.venue_lei(), "SchmeNm/Prtry": "LEI"},
            "To/OrgId/Id/OrgId/Othr": {"Id": HOME, "SchmeNm/Prtry": "Authority code"},
            "BizMsgIdr": random_id().upper(),
            "MsgDefIdr": MESSAGE,
            "CreDt": Clock().now(),
        }
        self._check_wrapping(header)
        checked = map(self._checked, map(_names_in_capitals, reports))
        return self._wrapped(header, transactions.payload(checked))

    def _bare(self, reports: Iterable[Element]) -> Iterator[bytes]:
        return xml_document("Document", self._namespace, transactions.payload(reports))

    def _wrapped(self, header: Element, payload: object) -> Iterator[bytes]:
        parts = {
            "Hdr/AppHdr": ({"xmlns": ISO + HEADER}, header),
            "Pyld/Document": ({"xmlns": self._namespace}, payload),
        }
        return xml_document("BizData", ISO + ENVELOPE, parts)

    def _check_wrapping(self, header: Element) -> None:
        envelope = etree.fromstring(b"".join(self._wrapped(header, "")))
        for name, part in zip(WRAPPING, (envelope, envelope[0][0]), strict=True):
            if self._schema and self._schema.declares(ISO + WRAPPING[name], name):
                self._validate(part, name)

    def _checked(self, report: Element) -> Element:
        document = etree.fromstring(b"".join(self._bare([report])))
        fields = dict(_leaves(document[0][0][0]))
        id = fields["TxId"]
        self._validate(document, id)
        if self.is_esma:
            found = esma_rules.broken(fields, self._countries)
            self.failures += (Failed(code, id, why) for code, why in found)
        if self.is_esma and "New" in report:
            if (fields["ExctgPty"], id) in self._seen:
                self.failures.append(Failed("CON-023", id, phrase("the file has this id twice")))
            self._seen.add((fields["ExctgPty"], id))
        return report

    def _validate(self, part: etree._Element, name: str) -> None:
        for error in self._schema.errors(part) if self._schema else ():
            why = phrase("the schema says: {error}", error=error)
            self.failures.append(Failed(esma_rules.SCHEMA, name, why))


def _names_in_capitals(element: Element) -> Element:
    def written(name: str, content: object) -> object:
        if isinstance(content, dict):
            return _names_in_capitals(content)
        return str(content).upper() if name in ("FrstNm", "Nm") else content

    return {name: written(name, content) for name, content in element.items()}


def _leaves(parent: etree._Element, above: str = "") -> Iterator[tuple[str, str]]:
    for child in parent:
        path = above + str(child.tag).rpartition("}")[2]
        if len(child):
            yield from _leaves(child, f"{path}/")
        else:
            yield path, child.text or ""
            yield from ((f"{path}/@{name}", value) for name, value in child.items())

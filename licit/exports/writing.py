"""Writing one export into a draft file, and recording it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import chain
from pathlib import Path
from typing import BinaryIO, NamedTuple, Protocol, TypeVar

from domain.audit.reports import Profile
from domain.core.phrases import Phrase, phrase
from domain.core.refusals import Rule
from infrastructure.files.sheets import write_table
from infrastructure.settings import Settings
from licit.exports import fees, orders, settlement, transactions
from licit.exports.elements import Element
from licit.exports.identities import Identities
from licit.exports.profiles import Failed, Profiled
from licit.exports.selection import Source
from licit.services.audit.exporting import recorded

T = TypeVar("T")
NAMED_IN_AN_ERROR = 10
INCOMPLETE = b"<!-- This export is incomplete. As CSV, it names what each record lacks. -->\n"


class Kind(Protocol):
    """A module that knows one kind of export."""

    @property
    def COLUMNS(self) -> Sequence[str]: ...

    def rows(self, source: Source, known: Identities) -> Iterator[Sequence[object]]: ...

    def elements(self, source: Source, known: Identities) -> Iterator[Element | None]:
        """None stands for a record that lacks something which the schema requires."""

    def document(
        self, source: Source, known: Identities, records: Iterator[Element]
    ) -> Iterator[bytes]: ...


KINDS: dict[str, Kind] = {
    "orders": orders,
    "transactions": transactions,
    "settlement": settlement,
    "fees": fees,
}


class Exported(NamedTuple):
    records: int
    left_out: int
    """Those that XML cannot hold without what is missing."""
    sheets: int
    lacking: list[Phrase]
    failures: Sequence[Failed] = ()
    not_checked: Sequence[Phrase] = ()

    @property
    def missing(self) -> list[str]:
        """In English."""
        return list(map(str, self.lacking))


def export(
    source: Source,
    name: str,
    format: str,
    settings: Settings,
    file: BinaryIO,
    profile: Profile | None = None,
    schema: Path | None = None,
) -> Exported:
    source.selection.check(source.store)
    profiled = None
    if (name, format) == ("transactions", "xml"):
        profiled = Profiled(source.store, settings, profile or "iso", schema)
    elif profile or schema:
        raise Rule.INVALID_VALUE.refuse("a profile or a schema is for transactions as XML only")
    kind, known = KINDS[name], profiled.known if profiled else Identities(source.store, settings)
    tally: Counter[str] = Counter()
    described, sheets = source.selection.as_recorded() | {"format": format}, 1
    described["profile"] = profile
    with recorded(source.store, source.actor, file, name, described):
        if format == "xml":
            _write_xml(file, kind, source, known, tally, profiled)
        else:
            rows = _counted(kind.rows(source, known), tally)
            sheets = write_table(file, format, name, kind.COLUMNS, rows)
        described |= {"records": tally["written"], "missing": len(known.missing) or None}
    checks = (profiled.failures, profiled.not_checked) if profiled else ((), ())
    return Exported(tally["written"], tally["left out"], sheets, list(known.missing), *checks)


def _counted(records: Iterable[T | None], tally: Counter[str]) -> Iterator[T]:
    for record in records:
        tally["left out" if record is None else "written"] += 1
        if record is not None:
            yield record


def _write_xml(
    file: BinaryIO,
    kind: Kind,
    source: Source,
    known: Identities,
    tally: Counter[str],
    profiled: Profiled | None,
) -> None:
    elements = _counted(kind.elements(source, known), tally)
    if (first := next(elements, None)) is None:
        raise Rule.INVALID_VALUE.refuse(_why_empty(list(known.missing), tally["left out"]))
    records = chain([first], elements)
    if profiled:
        file.writelines(profiled.document(transactions.as_new(records)))
    else:
        file.writelines(kind.document(source, known, records))
    if known.missing:
        file.write(INCOMPLETE)


def _why_empty(missing: list[Phrase], left_out: int) -> Phrase:
    why = phrase("there are no records to export, and an XML file needs at least one")
    if left_out:
        why = phrase("no record has all that XML requires, so use csv or xlsx")
    if not missing:
        return why
    first, more = missing[:NAMED_IN_AN_ERROR], len(missing) - NAMED_IN_AN_ERROR
    if more > 0:
        first.append(phrase("and {more} more", more=more))
    named = reduce(lambda one, other: phrase("{one}; {other}", one=one, other=other), first)
    return phrase("{why}. Missing: {named}", why=why, named=named)

"""The register's records in the reader's words."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal

from domain.core.phrases import phrase
from domain.core.values import Value
from domain.participants.state import Account
from domain.reference.code2011 import CodeTerms
from domain.reference.derivatives import ContractTerms
from licit.console.confirming import Lines
from licit.console.page import Page
from licit.console.register import products
from licit.console.register.code_terms import CAPTIONS, LIMITS
from licit.console.words import Word, word_in, worded
from licit.language import Language
from projections.register.listings import ANOTHERS_REASON

CHOICES = {"role", "kind", "section", "basis", "ground", "status", "rules", "group", "right"}
FORINTS = {"amount", "listing_fees"}
FIRMS = ("firm", "auctioneer", "settles_through", "issuer")
OWNERS = {"exchange": phrase("The exchange"), "firm": phrase("The firm")}


def fields_of(kind: type[Value]) -> list[str]:
    """Only an account's id is one that people know."""
    return [name for name in kind.model_fields if name != "id" or issubclass(kind, Account)]


def caption_of(name: str) -> str:
    """Of a record's own field, as a key in `WORDS`."""
    return "product/first_day" if name == "first_day" else products.CAPTIONS.get(name, name)


def values_of(record: Value) -> dict[str, object]:
    return {name: getattr(record, name) for name in fields_of(type(record))}


def version_of(record: Value | None) -> dict[str, object]:
    """For `Seen`."""
    values = record.model_dump(exclude={"owner"}) if record else {}
    return {name: Word(value) if name in CHOICES else value for name, value in values.items()}


def said(language: Language, name: str, value: object) -> str:
    match value:
        case str() if name == "owner":
            return language.say(OWNERS[value])
        case str() if name == "reason" and value == str(ANOTHERS_REASON):
            return language.say(ANOTHERS_REASON)
        case str() if name in CHOICES:
            return word_in(language, value)
        case int() | Decimal() if name in FORINTS:
            return language.money(value)
        case CodeTerms():
            usual = CodeTerms(kind=value.kind)
            own = ((n, v) for n, v in value if n == "kind" or v != getattr(usual, n))
            return _listed(language, own)
        case ContractTerms():
            named = ((caption_of(n), v) for n, v in value if n not in ("hours", "pause_minutes"))
            return _listed(language, named)
        case tuple() if name == "makers":
            return " · ".join(said(language, name, contract) for contract in value)
        case None if name in LIMITS:
            return language.say(phrase("none"))
        case tuple():
            return "; ".join(said(language, name, item) for item in value)
        case Value():
            return _listed(language, value)
    return worded(language, str(value) if name == "year" else value)


def _listed(language: Language, values: Iterable[tuple[str, object]]) -> str:
    pairs = ((CAPTIONS.get(n, n), said(language, n, v)) for n, v in values)
    return "; ".join(f"{word_in(language, name)}: {text}" for name, text in pairs if text)


def _apart(values: Iterable[tuple[str, object]]) -> Iterator[tuple[str, object]]:
    """The Code's terms are too many for one line."""
    for name, value in values:
        yield from value if isinstance(value, CodeTerms | ContractTerms) else [(name, value)]


def change(language: Language, before: str, after: str) -> str:
    empty = language.say(phrase("empty"))
    return after if before == after else f"{before or empty} → {after or empty}"


def lines(
    page: Page, values: Iterable[tuple[str, object]], before: Mapping[str, object] | None = None
) -> Lines:
    """With the record as it was `before`, a line that differs has both values."""
    language, register = page.language, page.venue.register

    def in_full(name: str, value: object) -> str:
        if name in FIRMS and (firm := register.firms.get(str(value))) and firm.name != firm.code:
            return f"{firm.name} ({firm.code})"
        if name == "hearing" and (hearing := register.hearings.get(str(value))):
            return hearing.facts
        return said(language, name, value)

    old = dict(_apart((before or {}).items()))
    return [
        (
            word_in(language, caption_of(n)),
            change(language, in_full(n, old.get(n, v)), in_full(n, v)),
        )
        for n, v in _apart(values)
    ]

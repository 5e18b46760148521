"""Everything that the console can say has its Hungarian, and no Hungarian is left unused."""

import ast
from datetime import date
from functools import cache
from typing import Annotated, Literal, get_args

import pytest
from jinja2 import Environment, nodes
from pydantic import Field, TypeAdapter, ValidationError

from domain.auction.bidding import EnterCounteroffer
from domain.auction.form import OrderForm
from domain.auction.schedule import Phase
from domain.auction.state import Ending
from domain.core.messages import Role
from domain.core.refusals import faults_in
from domain.core.values import Code, Flag, Quantity, Text
from domain.market.day import Phase as MarketPhase
from domain.market.events import Why
from domain.market.terms import Kind
from licit.console import choices, market
from licit.console.inputs import inputs_of
from licit.console.order_form import SECTIONS
from licit.console.register import COMMANDS
from licit.console.words import WORDS, action, word
from licit.language.sentences import BLANK, pattern_of
from projections.auction.counteroffers import Status
from projections.register.listings import LISTINGS
from tests.reports.test_language import ENGLISH, HUNGARIAN, PACKAGE

ROOT = PACKAGE.parent
ROLES = [role for role in get_args(Role) if role != "system"]
REFUSING = {"fault", "refuse", "because", "slip", "PydanticCustomError"}


@cache
def modules(*places):
    files = [f for p in places for f in ([ROOT / p] if ".py" in p else (ROOT / p).rglob("*.py"))]
    return [ast.parse(file.read_text("utf-8")) for file in files]


def wording(node):
    """A string, or an f-string with its values left out."""
    if isinstance(node, ast.JoinedStr):
        return "".join(wording(part) or "{}" for part in node.values)
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def wordings(node, module):
    """What an expression may say, with whatever its module assigns to the names in it."""
    if isinstance(node, ast.IfExp):
        return wordings(node.body, module) | wordings(node.orelse, module)
    if isinstance(node, ast.FormattedValue):
        return wordings(node.value, module)
    if isinstance(node, ast.Name):
        assigned = [
            n.value
            for n in ast.walk(module)
            if isinstance(n, ast.Assign) and getattr(n.targets[0], "id", "") == node.id
        ]
        return {
            text for v in assigned if not isinstance(v, ast.Name) for text in wordings(v, module)
        }
    parts = node.values if isinstance(node, ast.JoinedStr) else []
    inner = [wordings(part, module) for part in parts if isinstance(part, ast.FormattedValue)]
    return {wording(node)}.union(*inner) - {None, ""}


def said_through(functions, sources):
    """A method has its text first. A function, like `Trace.note`, has a field or a rule before."""
    found = set()
    for module in sources:
        for call in (n for n in ast.walk(module) if isinstance(n, ast.Call) and n.args):
            name = getattr(call.func, "attr", None) or getattr(call.func, "id", None)
            if name in functions:
                first = isinstance(call.func, ast.Attribute) and name != "note"
                found |= wordings(call.args[0] if first else call.args[:2][-1], module)
    return found


def names_of(inputs):
    for input in inputs:
        yield from (input.label, *input.options, *names_of(input.parts))


def worded_names():
    """Whatever the `word` filter can be given."""
    commands = choices.COMMANDS | COMMANDS
    listed = [listing.kind for listing in LISTINGS.values()]
    models = [*commands.values(), *listed, OrderForm, EnterCounteroffer, *market.COMMANDS.values()]
    names = {name for model in models for name in names_of(inputs_of(model))}
    names |= {*map(action, commands), *LISTINGS, *ROLES, "rows"}
    names |= {*get_args(Phase), *get_args(Ending), *get_args(Status)}
    names |= {*get_args(MarketPhase), *get_args(Why), *(f"kind/{k}" for k in get_args(Kind))}
    return {name for name in names if not name.isdigit()}


def pydantic_findings():
    few = Annotated[tuple[int, ...], Field(min_length=1, max_length=2)]
    for kind, values in [
        (Quantity, [0, 10**15, "a"]),
        (Annotated[int, Field(ge=1)], [0]),
        (Text, ["", "a" * 201, 1]),
        (Annotated[str, Field(min_length=12)], ["a"]),
        (Code, ["a b"]),
        (Flag, ["a"]),
        (Literal["a", "b", "c"], ["d"]),
        (date, ["2026-13-01"]),
        (few, [[], [1, 2, 3]]),
    ]:
        for value in values:
            with pytest.raises(ValidationError) as caught:
                TypeAdapter(kind).validate_python(value)
            yield from (fault.detail for fault in faults_in(caught.value))


def blanked(key):
    return BLANK.sub("{}", key)


def untranslated(texts):
    assert texts
    return set(texts) - set(map(blanked, HUNGARIAN.texts))


def test_messages_are_found_however_they_are_put_together():
    source = """
hint = f"at {time}" if time else "never"
Rule.A.refuse(f"closed; {hint}", "price")
fault("field", "is wrong")
print("not this")
"""
    found = said_through(REFUSING, [ast.parse(source)])
    assert found == {"closed; {}", "at {}", "never", "is wrong"}


def test_every_label_and_choice_is_translated():
    assert untranslated({*map(word, worded_names()), *SECTIONS}) == set()


def test_every_entry_of_words_names_something():
    assert WORDS.keys() - worded_names() == set()


def test_every_oddity_is_translated():
    [module] = modules("licit/services/auction/ticket.py")
    oddities = {wording(n.value) for n in ast.walk(module) if isinstance(n, ast.Yield)}
    assert untranslated(oddities - {None}) == set()


def test_every_step_of_an_explanation_is_translated():
    assert untranslated(said_through({"note", "step"}, modules("domain", "projections"))) == set()


def reading_errors():
    """Without the advice that is for the command line, which the console cuts off."""
    readers = modules("infrastructure/files/numbers.py", "infrastructure/files/times.py")
    return {text.partition(". Name")[0] for text in said_through({"ValueError"}, readers)}


def test_every_refusal_is_translated():
    refusals = said_through(REFUSING, modules("domain", "licit/services", "licit/console"))
    assert untranslated(refusals | reading_errors()) == set()


def test_pydantics_findings_are_translated():
    assert [text for text in pydantic_findings() if "should" in HUNGARIAN.sentence(text)] == []


def test_every_translation_is_used():
    templates = (Environment().parse(f.read_text("utf-8")) for f in PACKAGE.rglob("*.html"))
    findings = set(pydantic_findings())
    used = {
        *(n.value for template in templates for n in template.find_all(nodes.Const)),
        *(wording(n) for m in modules("domain", "projections", "licit") for n in ast.walk(m)),
        *map(word, worded_names()),
        *reading_errors(),
        *findings,
        *(f"{role}s" for role in ROLES),
        "main dealer",
    }
    unused = {key for key in HUNGARIAN.texts if blanked(key) not in used}
    from_pydantic = {
        key
        for key in unused
        if BLANK.search(key) and any(map(pattern_of(key).regex.fullmatch, findings))
    }
    assert unused - from_pydantic == set()


def test_no_key_is_shadowed_by_another():
    samples = {"": "X", "figure": "7", "words": "competitive"}
    for key in filter(BLANK.search, HUNGARIAN.texts):
        values = [samples[kind] for kind in pattern_of(key).kinds]
        english = blanked(key).format(*values)
        expected = HUNGARIAN.texts[key].format(*(HUNGARIAN.texts.get(v, v) for v in values))
        assert (HUNGARIAN.sentence(english), ENGLISH.sentence(english)) == (expected, english)


@pytest.mark.parametrize(
    ("stored", "hungarian", "english"),
    [
        ("should be at most 1500000", "legfeljebb 1_500_000 lehet", "should be at most 1,500,000"),
        ("should be 99.5000 or better", "99,5000 vagy jobb legyen", None),
        ("12345 has no such account", "12345 cégnek nincs ilyen számlája", None),
        ("operator is not suspended", "operator nincs felfüggesztve", None),
        ("the 2011 edition has no BGS", "a 2011. évi szabályzatban nincs NKP", None),
        ("should be T+2, 2026-03-30", "T+2 (2026-03-30) legyen", None),
        ("should be 1, or 2, or 10 or more", "megengedett: 1, 2, 10 vagy nagyobb", None),
        ("should be 10 or more", "megengedett: 10 vagy nagyobb", None),
        ("'{1}' is not a number", "'{1}' nem szám", None),
        ("bgs needs a tick of 0.0001", "az NKP feltétele: 0,0001 árlépésköz", None),
        ("should be something new", "should be something new", None),
        (
            "collection is not open; the non-competitive period starts at 2026-03-26 11:00:00",
            "most nincs ajánlatgyűjtés; a nem kompetitív szakasz kezdete: 2026-03-26 11:00:00",
            None,
        ),
        (
            "this is for the auction's operator or main dealer",
            "erre az aukción csak operátor vagy főforgalmazó jogosult",
            None,
        ),
        (
            "is above your firm's limit of 5000; if it is right, send it again confirmed",
            "meghaladja cége limitjét (5_000); ha helyes, küldje be újra, megerősítve",
            "is above your firm's limit of 5,000; if it is right, send it again confirmed",
        ),
    ],
)
def test_a_stored_refusal_is_said_in_each_language(stored, hungarian, english):
    assert HUNGARIAN.sentence(stored).replace("\xa0", "_") == hungarian
    assert ENGLISH.sentence(stored) == (english or stored)


@pytest.mark.parametrize(
    "text",
    [
        "a is b; another trader of " * 4000,
        "that is still too high: " * 2000 + "; if it is right, send it again confirmed" * 2000,
        "should be at most " + "9" * 100_000,
    ],
    ids=["repeated", "nested", "digits"],
)
def test_long_text_that_resembles_a_key_stays_as_it_is(text):
    assert HUNGARIAN.sentence(text) == text

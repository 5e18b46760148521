"""How a phrase, a number and a time are written in each language."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

import orjson
import pytest
from pydantic import Field, TypeAdapter, ValidationError

from domain.core.phrases import Phrase, all_of, any_of, listed, phrase, term
from domain.core.refusals import Fault, Rule, faults_in
from domain.core.stored import stored
from domain.core.time import Day
from domain.core.values import Code, Flag, Number, Quantity, Text
from infrastructure.store.codec import canonical
from licit.language import LANGUAGES
from tests.scenario import at

HUNGARIAN, ENGLISH = LANGUAGES["hu"], LANGUAGES["en"]
MISSED = phrase("counteroffers total {pieces}, and the minimum is {least}", pieces=5, least=10**20)
FEW = Annotated[tuple[int, ...], Field(min_length=1, max_length=2)]


def test_translation():
    assert HUNGARIAN.translate("Main dealer") == "Főforgalmazó"
    assert ENGLISH.translate("Main dealer") == "Main dealer"
    assert HUNGARIAN.translate("{unknown") == "{unknown"
    assert ENGLISH.translate("by {user}", user="{user}") == "by {user}"


@pytest.mark.parametrize(
    ("format", "values", "hungarian", "english"),
    [
        ("number", [10**15 - 1], "999_999_999_999_999", "999,999,999,999,999"),
        ("number", [Decimal("-1234.5000")], "-1_234,5000", "-1,234.5000"),
        ("number", [Decimal("1E+3")], "1_000", "1,000"),
        (
            "number",
            [Decimal(f"{10**26}.000001")],
            f"100{'_000' * 8},000001",
            f"100{',000' * 8}.000001",
        ),
        ("percent", [Decimal("6.50")], "6,50%", "6.50%"),
        ("money", [75_000], "75_000_Ft", "HUF_75,000"),
        ("money", [Decimal("0.10"), "EUR"], "0,10_EUR", "EUR_0.10"),
        ("day", [at("2026-01-01 00:30")], "2026. január 1.", "1 January 2026"),
        ("time", [at("2026-01-01 09:05")], "09:05:00", "09:05:00"),
        ("moment", [at("2026-07-01 14:05")], "2026. július 1. 14:05:00", "1 July 2026 14:05:00"),
    ],
)
def test_formats(format, values, hungarian, english):
    written = [getattr(language, format)(*values) for language in (HUNGARIAN, ENGLISH)]
    assert [text.replace("\xa0", "_") for text in written] == [hungarian, english]


def test_a_float_is_not_written():
    with pytest.raises(TypeError):
        ENGLISH.number(0.1)


@pytest.mark.parametrize(
    ("said", "plain", "english", "hungarian"),
    [
        (
            phrase("should be at most {most}", most=1500),
            "should be at most 1500",
            "should be at most 1,500",
            "legfeljebb 1_500 lehet",
        ),
        (
            phrase("should be {limit_price} or better", limit_price=Decimal("99.5000")),
            "should be 99.5000 or better",
            None,
            "99,5000 vagy jobb legyen",
        ),
        (
            phrase("should be after the issue, {issue}", issue=date(2026, 3, 1)),
            "should be after the issue, 2026-03-01",
            None,
            "a kibocsátás (2026-03-01) után legyen",
        ),
        (
            phrase(
                "{allocation} needs {wanted}",
                allocation=term("bgs"),
                wanted=phrase("a tick of {tick}", tick=Decimal("0.0001")),
            ),
            "bgs needs a tick of 0.0001",
            None,
            "az NKP feltétele: 0,0001 árlépésköz",
        ),
        (
            any_of([listed(map(term, ["debt", "equity"])), all_of(map(term, ["bgs", "bgs2"]))]),
            "debt, equity or bgs and bgs2",
            None,
            "hitelpapír, részvény vagy NKP és NKP2",
        ),
        (
            Phrase("a sentence of {old} with 1000"),
            "a sentence of {old} with 1000",
            None,
            "a sentence of {old} with 1000",
        ),
    ],
)
def test_a_phrase_is_worded_for_its_reader(said, plain, english, hungarian):
    assert (str(said), ENGLISH.say(said)) == (plain, english or plain)
    assert HUNGARIAN.say(said).replace("\xa0", "_") == hungarian


@pytest.mark.parametrize("typed", ["12345", "debt", "is missing", "{cell}", "{0.__class__}", "{"])
def test_a_users_text_stays_as_it_is(typed):
    said = phrase(
        "that is still too high: {still}", still=phrase("{cell} is not a number", cell=typed)
    )
    assert HUNGARIAN.say(said) == f"ez még mindig túl magas: {typed} nem szám"


@pytest.mark.parametrize("argument", ["1.50", Decimal("1.50"), Decimal("1E+3"), 10**30, MISSED])
def test_a_fault_comes_back_from_json_as_it_was(argument):
    fault = Rule.MINIMUM_TOTAL.fault("that is still too high: {still}", still=argument)
    read = stored(Fault, orjson.loads(canonical(fault)))
    assert read == fault and hash(read) == hash(fault)
    assert repr(read.phrase.values["still"]) == repr(argument)


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        (Quantity, [0, 10**15, "a"]),
        (Annotated[int, Field(ge=1, lt=5)], [0, 5]),
        (Text, ["", "a" * 201, 1, "a\x00"]),
        (Annotated[str, Field(min_length=12)], ["a"]),
        (Code, ["a b"]),
        (Flag, ["a"]),
        (Number, ["a"]),
        (Literal["a", "b", "c"], ["d"]),
        (Day, ["2026-13-01", "1800-01-01"]),
        (FEW, [[], [1, 2, 3]]),
    ],
)
def test_pydantics_findings_keep_their_english_and_have_hungarian(kind, values):
    for value in values:
        with pytest.raises(ValidationError) as caught:
            TypeAdapter(kind).validate_python(value)
        [fault], [finding] = faults_in(caught.value), caught.value.errors()
        assert finding["msg"].endswith(fault.detail)
        assert "should" not in HUNGARIAN.say(fault.phrase)

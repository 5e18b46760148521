from decimal import Decimal
from pathlib import Path
from string import Formatter

import pytest
from jinja2 import Environment, nodes

from licit.language import LANGUAGES
from licit.language.languages import read_subjects
from tests.scenario import at

PACKAGE = Path(__file__).parents[2] / "licit"
HUNGARIAN, ENGLISH = LANGUAGES["hu"], LANGUAGES["en"]


def keys_in(source):
    """Every literal that `_` can be given: also both of `_("a" if x else "b")`."""

    def literals(node):
        if isinstance(node, nodes.CondExpr):
            return literals(node.expr1) | literals(node.expr2)
        return {node.value} if isinstance(node, nodes.Const) else set()

    calls = Environment().parse(source).find_all(nodes.Call)
    return {key for c in calls if getattr(c.node, "name", "") == "_" for key in literals(c.args[0])}


def names_in(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name}


def test_keys_are_found_wherever_a_template_has_them():
    source = (
        '{% macro m() %}{{ row(_("a {n}", n=_("b"))) }}{% endmacro %}{{ _("c" if x else "d") }}'
    )
    assert keys_in(source) == {"a {n}", "b", "c", "d"}


def test_every_key_of_every_template_has_a_hungarian_text():
    missing = {
        (file.name, key)
        for file in PACKAGE.rglob("*.html")
        for key in keys_in(file.read_text("utf-8")) - HUNGARIAN.texts.keys()
    }
    assert missing == set()


def test_subjects_agree_and_keep_the_names_to_fill_in():
    subjects = read_subjects("hu")
    assert subjects
    for file, texts in subjects.items():
        for english, hungarian in texts.items():
            assert hungarian == HUNGARIAN.texts[english], f"{file} and another differ on {english}"
            assert names_in(hungarian) == names_in(english), file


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
        ("percent", [Decimal("6.50")], "6,50%", "6.50%"),
        ("money", [75_000], "75_000_Ft", "HUF_75,000"),
        ("money", [Decimal("0.10"), "EUR"], "0,10_EUR", "EUR_0.10"),
        ("day", [at("2026-01-01 00:30")], "2026. január 1.", "1 January 2026"),
        ("moment", [at("2026-07-01 14:05")], "2026. július 1. 14:05:00", "1 July 2026 14:05:00"),
    ],
)
def test_formats(format, values, hungarian, english):
    written = [getattr(language, format)(*values) for language in (HUNGARIAN, ENGLISH)]
    assert [text.replace("\xa0", "_") for text in written] == [hungarian, english]


def test_a_float_is_not_written():
    with pytest.raises(TypeError):
        ENGLISH.number(0.1)

"""Every message has its translation in every catalogue, and no translation is left unused."""

import ast
from string import Formatter

import pytest
from jinja2 import Environment, nodes

from licit.console.words import WORDS
from ops import translations
from ops.translations import CATALOGUES, MESSAGE_AT, PACKAGES, ROOT

OWN_PARAMETERS = {"field", "rule", "wait"}


@pytest.fixture(scope="module")
def messages():
    return translations.messages()


@pytest.fixture(scope="module", params=CATALOGUES)
def entries(request):
    return [entry for entry in translations.read(CATALOGUES[request.param]) if entry.id]


def blanks(text):
    """With any format or conversion, which would then differ from the argument's name."""
    parts = Formatter().parse(text)
    return {name + spec + (how or "") for _, name, spec, how in parts if name is not None}


def test_every_message_is_translated(messages, entries):
    done = {entry.id for entry in entries if entry.string and not entry.fuzzy}
    assert messages - done == set(), "run `make translations`, and translate these"


def test_every_translation_is_used(messages, entries):
    assert {entry.id for entry in entries} - messages == set(), "run `make translations`"


def test_a_translation_has_the_blanks_of_its_message(entries):
    assert [e.id for e in entries if e.string and blanks(e.string) != blanks(e.id)] == []


def test_every_entry_of_words_names_something():
    assert WORDS.keys() - translations.labelled_names() == set()


def is_text(node):
    match node:
        case ast.IfExp(body=one, orelse=other) | ast.BinOp(left=one, right=other):
            return is_text(one) or is_text(other)
    return isinstance(node, ast.JoinedStr) or isinstance(getattr(node, "value", None), str)


def mistakes_in_python(source, messages):
    """The lines with a message that the extractor misses, or that lacks or wastes an argument."""
    everything = list(ast.walk(ast.parse(source)))
    texts = {
        ast.unparse(node.targets[0])
        for node in everything
        if isinstance(node, ast.Assign) and is_text(node.value)
    }
    for call in (node for node in everything if isinstance(node, ast.Call)):
        place = MESSAGE_AT.get(ast.unparse(call.func).rpartition(".")[2])
        if place is None or len(call.args) < place:
            continue
        message, given = call.args[place - 1], {keyword.arg for keyword in call.keywords}
        if isinstance(message, ast.Constant) and is_text(message):
            fits = None in given or blanks(message.value) == given - OWN_PARAMETERS
            if not fits or message.value not in messages:
                yield call.lineno
        elif is_text(message) or ast.unparse(message) in texts:
            yield call.lineno


def mistakes_in_a_template(source, messages):
    for call in Environment().parse(source).find_all(nodes.Call):
        if getattr(call.node, "name", None) == "_":
            message, given = getattr(call.args[0], "value", None), {k.key for k in call.kwargs}
            if message not in messages or blanks(message) != given:
                yield call.lineno


def test_every_message_is_a_literal_that_is_given_its_arguments(messages):
    found = [
        f"{file.relative_to(ROOT)}:{line}"
        for pattern, mistakes in [("*.py", mistakes_in_python), ("*.html", mistakes_in_a_template)]
        for package in PACKAGES
        for file in package.rglob(pattern)
        for line in mistakes(file.read_text("utf-8"), messages)
    ]
    assert found == []


@pytest.mark.parametrize(
    ("mistakes", "source", "is_right"),
    [
        (mistakes_in_python, 'Rule.A.refuse("at {n}", "price", n=1)', True),
        (mistakes_in_python, 'hint = phrase("at {n}", n=1); Rule.A.refuse(hint)', True),
        (mistakes_in_python, 'Rule.A.refuse(f"at {n}")', False),
        (mistakes_in_python, 'Rule.A.refuse("at {n}", m=1)', False),
        (mistakes_in_python, 'Rule.A.refuse("not extracted")', False),
        (mistakes_in_python, 'step("1.1", "a" if x else "b")', False),
        (mistakes_in_python, 'hint = "a"; Failure.A.because(hint)', False),
        (mistakes_in_a_template, '{{ _("at {n}", n=1) }}', True),
        (mistakes_in_a_template, '{{ _("at {n}") }}', False),
        (mistakes_in_a_template, '{{ _("a" if x else "b") }}', False),
    ],
)
def test_a_mistake_is_noticed(mistakes, source, is_right):
    assert list(mistakes(source, {"at {n}", "a", "b"})) == ([] if is_right else [1])


def test_a_catalogue_is_created_and_follows_the_source(tmp_path):
    path = tmp_path / "de.po"
    translations.update(path, "de", ["is missing", "is gone"])
    path.write_text(path.read_text().replace('missing"\nmsgstr ""', 'missing"\nmsgstr "fehlt"'))
    translations.update(path, "de", ["is missing", "{n} more"])
    kept = {entry.id: entry.string for entry in translations.read(path) if entry.id}
    assert kept == {"is missing": "fehlt", "{n} more": ""}

"""Bring each gettext catalogue up to date with the messages in the source: `make translations`."""

from collections.abc import Iterable, Iterator
from contextlib import redirect_stderr
from io import StringIO
from pathlib import Path
from typing import get_args

from babel.messages import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po, write_po

from domain.core.phrases import Term
from licit.console import PARTS
from licit.console.inputs import Input, inputs_of
from licit.console.words import word
from licit.language.languages import LANGUAGES, SOURCE

ROOT = Path(__file__).parents[1]
PACKAGES = [ROOT / name for name in ("domain", "projections", "infrastructure", "licit")]
CATALOGUES = {code: ROOT / f"licit/language/{code}.po" for code in LANGUAGES if code != SOURCE}
MESSAGE_AT = {"phrase": 1, "fault": 1, "refuse": 1, "because": 1, "Invalid": 1, "step": 2, "_": 1}
"""The functions that take a message, and which of their arguments it is."""


def messages() -> set[str]:
    return {*written_messages(), *get_args(Term), *map(word, labelled_names())}


def written_messages() -> set[str]:
    methods = [("**.py", "python"), ("**.html", "jinja2.ext:babel_extract")]
    keywords = {name: (place,) for name, place in MESSAGE_AT.items()}
    written: set[str] = set()
    for package in PACKAGES:
        found = extract_from_dir(package, methods, {"**.html": {"silent": "false"}}, keywords)
        # Babel warns of an f-string in any argument. A test finds those that stand for a message.
        with redirect_stderr(StringIO()):
            written |= {str(message) for _, _, message, _, _ in found}
    return written


def labelled_names() -> set[str]:
    """Whatever the console's `word` filter can be given. Its labels are made from these names."""
    models = (model for part in PARTS for model in part.MODELS)
    names = {name for model in models for name in _names_of(inputs_of(model))}
    names.update(*(part.NAMES for part in PARTS))
    return {name for name in names if not name.isdigit()}


def _names_of(inputs: Iterable[Input]) -> Iterator[str]:
    for input in inputs:
        yield from (input.label, *input.options, *_names_of(input.parts))


def read(path: Path) -> Catalog:
    with path.open("rb") as file:
        return read_po(file, abort_invalid=True)


def update(path: Path, code: str, wanted: Iterable[str]) -> Catalog:
    """A new message gets an empty entry, or the translation of one like it, marked as fuzzy."""
    catalogue = read(path) if path.exists() else Catalog(code, project="Licit", fuzzy=False)
    template = Catalog()
    for message in wanted:
        template.add(message)
    catalogue.update(template, update_creation_date=False)
    for entry in catalogue:
        entry.flags.discard("python-format")  # Babel takes "{share}% of" for a `%o`.
    with path.open("wb") as file:
        write_po(file, catalogue, width=0, sort_output=True, ignore_obsolete=True)
    return catalogue


def main() -> None:
    for code, path in CATALOGUES.items():
        for entry in update(path, code, messages()):
            if entry.id and (entry.fuzzy or not entry.string):
                print(f"{path.relative_to(ROOT)} lacks: {entry.id}")


if __name__ == "__main__":
    main()

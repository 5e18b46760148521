from decimal import Decimal
from pathlib import Path

import pytest

from infrastructure.errors import InputError
from infrastructure.files.evidence import read_public_keys, read_receipts
from infrastructure.files.form import read_form
from infrastructure.files.json_lines import json_lines, parse_json

SAMPLE = Path(__file__).parents[2] / "samples" / "form.toml"
FORM = SAMPLE.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new", "encoding"),
    [
        ("\n", "\r\n", "utf-16"),
        ("side = ", "side\xa0=\xa0", "cp1250"),
        ('"0.0001"', "0.0001", "utf-8-sig"),
    ],
)
def test_one_form_saved_in_many_ways(tmp_path, old, new, encoding):
    path = tmp_path / "form.toml"
    path.write_bytes(FORM.replace(old, new).encode(encoding))
    assert read_form(path) == read_form(SAMPLE)


def test_without_an_order_the_quantity_is_left_to_the_form(tmp_path):
    (tmp_path / "form.toml").write_text(FORM[: FORM.index("[order]")], "utf-8")
    form, decision = read_form(tmp_path / "form.toml")
    assert (form, decision.quantity) == (read_form(SAMPLE)[0], None)


@pytest.mark.parametrize(
    ("new", "message"),
    [
        ("240 000", "not valid TOML.*line"),
        ("240.000", "quantity: "),
        pytest.param("9" * 5000, "too long", id="5000 digits"),
    ],
)
def test_refused_forms(tmp_path, new, message):
    path = tmp_path / "form.toml"
    path.write_text(FORM.replace("240_000", new), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_form(path)


def test_only_a_form_with_a_minimum_can_be_unsuccessful(tmp_path):
    (tmp_path / "form.toml").write_text(FORM + "unsuccessful = true\n", "utf-8")
    with pytest.raises(InputError, match="no minimum total"):
        read_form(tmp_path / "form.toml")


def test_json_lines_keep_their_numbers_and_digits(tmp_path):
    path = tmp_path / "cases.jsonl"
    path.write_bytes('\r\n{"price": 0.1}\r\n\r\n'.encode("utf-16"))
    found = [(number, parse_json(line)) for number, line in json_lines(path)]
    assert found == [(2, {"price": Decimal("0.1")})]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('{"a": }', "column 7"),
        ('{"price": "9", "price": null}', "'price' twice"),
        pytest.param("9" * 5000, "too long", id="5000 digits"),
    ],
)
def test_refused_json(line, message):
    with pytest.raises(ValueError, match=message):
        parse_json(line)


@pytest.mark.parametrize(
    ("text", "place"),
    [('\n{"a": 1}\n{"a": }\n', "line 3: .*column 7"), ('{\n"a": 1,\n"b": }', "line 3, column 6")],
)
def test_broken_evidence_names_its_line(tmp_path, text, place):
    (tmp_path / "r.json").write_text(text)
    with pytest.raises(InputError, match=place):
        read_receipts(tmp_path / "r.json")


def test_a_receipt_that_has_lost_its_signature_is_not_passed_over(tmp_path):
    (tmp_path / "r.json").write_text('[{"key_id": "a", "signature": "b"},\n{"key_id": "a"}]')
    assert len(read_receipts(tmp_path / "r.json")) == 2


def test_a_key_that_cannot_be_a_files_name_is_refused():
    with pytest.raises(InputError, match="no public key"):
        read_public_keys("é" * 200)

"""What the manual cites exists, and it leaves out no section, field or command."""

import re
from pathlib import Path
from typing import get_args

from domain.auction.form import OrderForm, Security
from domain.auction.state import Check
from infrastructure.files.form import Decision
from licit.services.commands import ON_AN_AUCTION

ROOT = Path(__file__).parents[2]


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text("utf-8")


def cited(name):
    return re.findall("`([^`]+)`", page(name))


def test_each_file_and_test_in_the_map_exists():
    source = ""
    for name in cited("rules"):
        if name.endswith(".py"):
            source = (ROOT / name).read_text("utf-8")
        elif name.startswith("test_"):
            assert f"def {name}(" in source, name
    assert source


def test_the_map_has_every_section():
    rows = re.findall(r"^\| (\d[^|]*)\|", page("rules").partition("## No job")[0], re.MULTILINE)
    sections = {re.match(r"\d*", part)[0] for row in rows for part in row.split(", ")}
    assert sections >= {str(number) for number in range(1, 23)}


def test_every_field_of_the_form_is_described():
    fields = {*OrderForm.model_fields, *Security.model_fields, *Decision.model_fields}
    assert fields - set(cited("order-form")) == set()


def test_the_days_steps_name_real_routes_and_every_waiver():
    names = set(cited("auction-day"))
    routes = {name.removeprefix("…/") for name in names if name.startswith("…/")}
    assert routes - ON_AN_AUCTION.keys() == {
        "counteroffers",
        "ladder",
        "preview",
        "pending",
        "fee/waive",
    }
    assert names >= set(get_args(Check))

"""An order form in TOML, with the auction order that `licit run` is to record."""

import re
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from domain.auction.form import OrderForm
from domain.auction.form_checks import form_faults
from domain.auction.form_input import parse_form
from domain.auction.recorded_terms import master_faults
from domain.core.refusals import Refused, faults_in
from domain.core.values import Flag, Number, Positive, Quantity, Value
from domain.reference.master import Master, no_master
from infrastructure.errors import InputError
from infrastructure.files.json_lines import TOO_DEEP, TOO_LONG
from infrastructure.files.problems import Problems
from infrastructure.files.text import read_text

MAX_MARKS = 5_000
"""Of those that part or nest values. A dotted key costs `tomllib` the square of its parts."""
# Text pasted from a word processor or a web page has no-break spaces, which TOML does not allow.
UP_TO_VALUE = re.compile(r"^[\w.\- \t\xa0]+=[ \t\xa0]*", re.MULTILINE)


class Decision(Value):
    """Without a quantity, the auctioneer takes what it announced."""

    quantity: Quantity | None = None
    price: Number | None = None
    exchange_rate: Positive | None = None
    unsuccessful: Flag | None = None
    """Where the minimum total is missed: true ends the auction, and false drops the minimum."""


class _Rest(Value):
    order: Decision = Decision()


def read_toml(path: Path) -> dict[str, Any]:
    text = UP_TO_VALUE.sub(lambda key: key[0].replace("\xa0", " "), read_text(path, 1))
    if sum(map(text.count, ",.=[{")) > MAX_MARKS:
        raise InputError(f"{path}: holds more than the limit of {MAX_MARKS:,} keys and values")
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: {TOO_DEEP}") from None
    except (ValueError, ArithmeticError):
        raise InputError(f"{path}: {TOO_LONG}") from None


def read_form(path: Path, master: Master = no_master) -> tuple[OrderForm, Decision]:
    fields = read_toml(path)
    problems = Problems(path)
    try:
        decision = _Rest.model_validate({"order": fields.pop("order", {})}).order
    except ValidationError as error:
        problems.note(faults_in(error))
    try:
        form = parse_form(fields, master)
        problems.note([*master_faults(form, master), *form_faults(form)])
    except Refused as refusal:
        problems.note(refusal.faults)
    problems.raise_any()
    if decision.unsuccessful and not (form.minimum_total or form.minimum_total_value):
        raise InputError(f"{path}: order.unsuccessful: the form has no minimum total to miss")
    if form.lacks_switch_prices:
        raise InputError(
            f"{path}: a switch needs each gross_price, and the new security's accrued interest"
        )
    return form, decision

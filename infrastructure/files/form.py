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
from domain.rules import Fault, Refused, faults_in
from domain.values import Flag, Number, Positive, Quantity, Value
from infrastructure.errors import InputError
from infrastructure.files.text import decode, read_bytes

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
    text = UP_TO_VALUE.sub(
        lambda key: key[0].replace("\xa0", " "), decode(read_bytes(path, 1), path)
    )
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None
    except (ValueError, ArithmeticError, RecursionError):
        raise InputError(f"{path}: holds a value that is too long or too deeply nested") from None


def read_form(path: Path) -> tuple[OrderForm, Decision]:
    fields = read_toml(path)
    faults: list[Fault] = []
    try:
        decision = _Rest.model_validate({"order": fields.pop("order", {})}).order
    except ValidationError as error:
        faults += faults_in(error)
    try:
        form = parse_form(fields)
        faults += form_faults(form)
    except Refused as refusal:
        faults += refusal.faults
    if faults:
        raise InputError(f"{path}: {fault}" for fault in faults)
    if form.lacks_switch_prices:
        raise InputError(
            f"{path}: a switch needs each gross_price, and the new security's accrued interest"
        )
    return form, decision

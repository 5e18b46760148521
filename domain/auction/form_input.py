"""An order form as people fill it in: with times of day, defaults, and perhaps many mistakes."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date, datetime, time
from typing import Any

from pydantic import TypeAdapter, ValidationError

from domain.allocation.editions import EDITIONS
from domain.auction.form import OrderForm
from domain.auction.form_checks import DEALER_LIMITS, checks
from domain.auction.recorded_terms import completed, master_faults
from domain.core.identifiers import is_isin
from domain.core.refusals import Fault, Refused, Rule, faults_in
from domain.core.time import YEARS, in_budapest
from domain.reference.master import Master, no_master

EDGES = {"start", "end"}


def parse_form(fields: Mapping[str, object], master: Master = no_master) -> OrderForm:
    """Read a form. If a value is missing or malformed, also name what else is wrong with it."""
    fields = _with_defaults(_with_instants(completed(fields, master)))
    try:
        return OrderForm.model_validate(fields)
    except ValidationError as error:
        faults = faults_in(error, missing=Rule.FORM_INCOMPLETE)
        if "date" in (fault.field for fault in faults):
            sound = set(_times_of_day(fields))
            faults = [fault for fault in faults if fault.field not in sound]
        if counts_on_the_master(fields.get("security")):
            faults.append(
                Rule.NOT_ON_RECORD.fault("is not in the securities master", "security.isin")
            )
        raise Refused(faults + _faults_of_the_rest(fields, error, master)) from None


def counts_on_the_master(security: Any) -> bool:
    """It has an ISIN, and neither a name nor a section."""
    is_bare = isinstance(security, dict) and not security.keys() & {"name", "section"}
    return is_bare and is_isin(str(security.get("isin")))


def _times_of_day(fields: Mapping[str, Any]) -> Iterator[str]:
    """The periods' fields that would be right, given the auction's date."""
    for number, period in enumerate(_periods(fields)):
        for edge in period.keys() & EDGES:
            if isinstance(_instant(date(YEARS[1], 1, 1), period[edge]), datetime):
                yield f"periods.{number}.{edge}"


def _periods(fields: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Empty, unless they are a list of tables."""
    periods = fields.get("periods")
    is_a_list = isinstance(periods, list) and all(isinstance(each, dict) for each in periods)
    return fields["periods"] if is_a_list else []


def _with_instants(fields: Mapping[str, Any]) -> dict[str, Any]:
    if not (periods := _periods(fields)):
        return dict(fields)
    return {
        **fields,
        "periods": [
            period | {e: _instant(fields.get("date"), period[e]) for e in period.keys() & EDGES}
            for period in periods
        ],
    }


def _instant(day: object, value: object) -> object:
    """A time of day is on the auction's date, and a time without an offset is Budapest's."""
    with suppress(ValueError, OverflowError):
        if isinstance(value, str):
            value = (datetime if value[4:5] == "-" else time).fromisoformat(value)
        if isinstance(value, datetime) and value.year in YEARS:
            return in_budapest(value.date(), value.timetz())
        if isinstance(value, time):
            return in_budapest(date.fromisoformat(str(day)), value)
    return value


def _with_defaults(fields: dict[str, Any]) -> dict[str, Any]:
    """Write the edition's defaults into the form, so that its events hold them."""
    edition = next((e for name, e in EDITIONS.items() if name == str(fields.get("edition"))), None)
    if edition is None or edition.default_book is None:
        return fields
    defaults: dict[str, Any] = {"book": edition.default_book}
    if fields.get("algorithm") == "multiple-price":
        selling = fields.get("side") == "sell"
        defaults["allocation"] = edition.default_allocation if selling else "pro-rata"
        kinds = [period.get("kind") for period in _periods(fields)]
        unlimited = not fields.keys() & DEALER_LIMITS
        if unlimited and "competitive" in kinds and "non-competitive" in kinds:
            defaults["dealer_non_competitive_ratio"] = edition.default_non_competitive_ratio
    return defaults | fields


def _faults_of_the_rest(
    fields: dict[str, Any], error: ValidationError, master: Master
) -> list[Fault]:
    """Run each check as far as it gets on the fields that could be read."""
    bad = {found["loc"][0] for found in error.errors() if found["loc"]}
    readable = {
        name: TypeAdapter(field.rebuild_annotation()).validate_python(fields[name])
        for name, field in OrderForm.model_fields.items()
        if name in fields and name not in bad
    }
    form = OrderForm.model_construct(**readable)
    for name in bad:
        vars(form).pop(str(name), None)
    faults: list[Fault] = []
    with suppress(AttributeError):
        faults.extend(master_faults(form, master))
    for check in checks():
        with suppress(AttributeError):
            faults.extend(check(form))
    return faults

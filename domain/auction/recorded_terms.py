"""What an order form takes from the securities master, and how it is held to it."""

from collections.abc import Iterator, Mapping
from typing import Any

from domain.auction.form import OldSecurity, OrderForm, Security
from domain.core.refusals import Fault
from domain.reference.master import Master, Terms, differences, filled, look_up


def completed(fields: Mapping[str, Any], master: Master) -> dict[str, Any]:
    """The fields have not been checked yet, so any may have another shape."""
    form = dict(fields)
    if terms := look_up(form.get("security"), master):
        form["security"] = filled(form["security"], terms, *Security.model_fields)
    if isinstance(form.get("switch"), list):
        form["switch"] = [_old_security(old, master) for old in form["switch"]]
    return form


def _old_security(stated: Any, master: Master) -> object:
    if not (terms := look_up(stated, master)):
        return stated
    # A face value would turn a share's gross price into a percentage.
    names = ["name"] if terms.get("section") == "equity" else OldSecurity.model_fields
    return filled(stated, terms, *names)


def master_faults(form: OrderForm, master: Master) -> Iterator[Fault]:
    yield from differences(master(form.security.isin), dict(form.security), "security.")
    for number, old in enumerate(form.switch):
        yield from differences(master(old.isin), dict(old), f"switch.{number}.")


def terms_in(form: OrderForm) -> dict[str, Terms]:
    """By ISIN, those that outlast its auction."""
    named: tuple[OldSecurity | Security, ...] = (*form.switch, form.security)
    of_the_day = {"ex_date", "accrued_interest", "gross_price"}
    return {security.isin: security.model_dump(exclude=of_the_day) for security in named}

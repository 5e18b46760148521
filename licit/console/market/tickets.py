"""A market's tickets: one for each kind of order, with only the fields that this kind has."""

from collections.abc import Sequence
from dataclasses import replace

from domain.core.messages import Command
from domain.core.refusals import Rule
from domain.market import orders
from domain.market.terms import Kind
from licit.console.inputs import Input, Reader, account_input, as_typed, inputs_of
from licit.console.page import Fields, Page
from projections.market.own import OwnOrder

_FIELDS = {input.name: input for input in inputs_of(orders.EnterOrder)}
_FIELDS["trail_percent"] = replace(_FIELDS["trail_percent"], kind="percent")
_CONDITIONS = ("condition", "only_in")
KINDS: dict[Kind, tuple[Sequence[str], Sequence[str]]] = {
    "limit": (["price"], _CONDITIONS),
    "market": ([], _CONDITIONS),
    "iceberg": (["price", "peak"], []),
    "stop": (["stop"], ["price"]),
    "trailing-stop": ([], ["trail", "trail_percent"]),
    "one-cancels-other": (["price", "stop"], []),
}
"""What each needs, and what it may have. So a forgotten price never makes a market order."""
CONFIRMED = _FIELDS["confirmed"]
"""A ticket has it only once it has been refused as unconfirmed."""
AMENDABLE = ("quantity", "price", "peak", "stop")
TICKETS: dict[str, type[Command]] = {
    **dict.fromkeys(KINDS, orders.EnterOrder),
    "quote": orders.Quote,
    "amend": orders.AmendMarketOrder,
}


def _needed(*names: str) -> list[Input]:
    return [replace(_FIELDS[name], required=True) for name in names]


def ticket_inputs(page: Page, path: str, typed: Fields) -> list[Input]:
    return [*_terms_inputs(page, path, typed), *([CONFIRMED] if CONFIRMED.name in typed else [])]


def _terms_inputs(page: Page, path: str, typed: Fields) -> list[Input]:
    if path == "amend":
        return [Input("id", "text"), *_needed(*(name for name in AMENDABLE if name in typed))]
    if path == "quote":
        return [*inputs_of(orders.Quote)[:2], account_input(page), _FIELDS["mifid"]]
    needed, possible = next(fields for kind, fields in KINDS.items() if kind == path)
    return [
        *_needed("side", "quantity", *needed),
        *(_FIELDS[name] for name in possible if name not in _CONDITIONS),
        account_input(page),
        *(_FIELDS[name] for name in possible if name in _CONDITIONS),
        *(_FIELDS[name] for name in ("validity", "until", "at_closing_price", "mifid")),
    ]


def as_it_stands(page: Page, order: OwnOrder) -> dict[str, str]:
    """What an amendment starts from. A trailing stop's level is the market's to move."""
    figures = {name: getattr(order, name) for name in AMENDABLE}
    figures |= {"stop": None} if order.kind == "trailing-stop" else {}
    return {"id": order.id} | {
        name: as_typed(figure, page.language) for name, figure in figures.items() if figure
    }


def fields_in(reader: Reader, path: str, inputs: Sequence[Input]) -> dict[str, object]:
    """Faults go to the reader."""
    fields = reader.read(inputs)
    missing = [input.name for input in inputs if input.required and input.name not in fields]
    if path == "trailing-stop" and not fields.keys() & {"trail", "trail_percent"}:
        missing.append("trail")
    needs = [Rule.INVALID_VALUE.fault("is missing", name) for name in missing]
    reader.faults = reader.with_faults(needs)
    return fields | ({"one_cancels_other": True} if path == "one-cancels-other" else {})

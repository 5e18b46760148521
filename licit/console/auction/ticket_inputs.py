"""The ticket's fields, and the counteroffers that they and any pasted rows add up to."""

from dataclasses import replace
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from pydantic import ValidationError

from domain.auction.batch import MAX_ACTIONS
from domain.auction.bidding import AmendCounteroffer, EnterCounteroffer
from domain.auction.form import OrderForm
from domain.auction.valuation import Valuer
from domain.core.refusals import Fault, Rule, faults_in
from licit.console.inputs import Form, Input, Kind, Reader, account_input, inputs_of
from licit.console.page import Page
from licit.services.auction import ticket
from licit.services.auction.pastes import pasted_rows
from licit.services.auction.ticket import Bid

OF_MARKETS = "liquidity_provision", "reduces_risk"
[_MIFID] = (input for input in inputs_of(EnterCounteroffer) if input.name == "mifid")
MIFID = replace(_MIFID, parts=[p for p in _MIFID.parts if p.label not in OF_MARKETS])
REFERENCE = Input("reference", "text")
SHARED = "account", "in_exchange", "reference", "mifid"
"""By the ticket's own counteroffer and its pasted rows."""


class Typed(NamedTuple):
    """What a ticket adds up to."""

    bids: list[Bid]
    rows: list[int | None]
    """Each bid's pasted row, or None for the one in the ticket's own fields."""
    unused: list[str]
    """Pasted headings."""


def inputs(page: Page, form: OrderForm) -> list[Input]:
    old = [Input("in_exchange", "choice", True, [o.isin for o in form.switch], literal=True)]
    return [
        Input("quantity", "whole", required=True),
        Input("price", "number"),
        Input("yield", "number"),
        account_input(page),
        *(old if form.switch else []),
        REFERENCE,
        MIFID,
        Input("rows", "prose"),
    ]


def in_the_quote(input: Input, form: OrderForm) -> Input:
    """A command's `price` holds a yield in an auction that is quoted in yields."""
    if input.label == "price":
        return replace(input, kind=_kind_of_price(form), called=form.quote)
    return replace(input, parts=[in_the_quote(part, form) for part in input.parts])


def _kind_of_price(form: OrderForm) -> Kind:
    return "percent" if form.security.section == "debt" else "number"


def terms_in(reader: Reader, valuer: Valuer) -> tuple[int | None, Decimal | None]:
    """The quantity, and the price or yield in which the auction is quoted."""
    quote = valuer.form.quote
    other = "yield" if quote == "price" else "price"
    # The script says which was typed last, since it has filled the other one in.
    given = reader.typed.get("given") or (quote if reader.typed.get(quote, "").strip() else other)
    quantity = reader.value(Input("quantity", "whole"))
    figure = reader.value(Input(other if given == other else quote, _kind_of_price(valuer.form)))
    if figure is not None and given == other:
        figure = ticket.in_the_auctions_quote(valuer, figure)
        if figure is None:
            reader.faults.append(
                Rule.INVALID_VALUE.fault("cannot be converted; give the other", other)
            )
    return quantity, figure


def bids_in(reader: Reader, form: Form, valuer: Valuer, *, confirmed: bool) -> Typed:
    """Faults go to the reader. Those of pasted rows name their row."""
    shared = reader.read([i for i in form.inputs if i.name in SHARED])
    shared["confirmed"] = confirmed
    rows = list(islice(pasted_rows(form.typed.get("rows", ""), valuer.form.quote), MAX_ACTIONS))
    if id := form.typed.get("id"):
        if rows:
            reader.faults.append(Rule.INVALID_VALUE.fault("are for new counteroffers", "rows"))
        shared.pop("in_exchange", None)
        return Typed(_bid(reader, valuer, AmendCounteroffer, shared | {"id": id}), [None], [])
    typed = Typed([], [], list(dict.fromkeys(name for row in rows for name in row.unused)))
    if len(rows) >= MAX_ACTIONS:
        reader.faults.append(
            Rule.INVALID_VALUE.fault("should be fewer than {most}", "rows", most=MAX_ACTIONS)
        )
        return typed
    has_own = any(form.typed.get(name, "").strip() for name in ("quantity", "price", "yield"))
    if has_own or not any(row.cells for row in rows):
        typed.bids.extend(_bid(reader, valuer, EnterCounteroffer, shared))
        typed.rows.append(None)
    for pasted in rows:
        row = Reader(pasted.cells, reader.language, reader.day)
        row.faults += map(Rule.INVALID_VALUE.fault, pasted.problems)
        if pasted.cells:
            typed.bids.extend(_bid(row, valuer, EnterCounteroffer, _with_own(row, shared)))
            typed.rows.append(pasted.number)
        reader.faults += (at_row(fault, pasted.number) for fault in row.faults)
        if row.faults and not pasted.cells:
            break  # Under headings that are at fault, each row would be too.
    return typed


def _with_own(row: Reader, shared: dict[str, Any]) -> dict[str, Any]:
    """What a row leaves out, it takes from the ticket."""
    own = row.read([Input("account", "text"), Input("in_exchange", "text"), REFERENCE, MIFID])
    if "mifid" in own:
        own["mifid"] = shared.get("mifid", {}) | own["mifid"]
    return shared | own


def at_row(fault: Fault, number: int) -> Fault:
    return fault.model_copy(update={"field": f"rows.{number}.{fault.field or ''}"})


def _bid(reader: Reader, valuer: Valuer, kind: type[Bid], shared: dict[str, object]) -> list[Bid]:
    quantity, price = terms_in(reader, valuer)
    try:
        return [
            kind.model_validate(
                shared | {"price": price} | ({} if quantity is None else {"quantity": quantity})
            )
        ]
    except ValidationError as error:
        reader.faults = reader.with_faults(faults_in(error))
        return []

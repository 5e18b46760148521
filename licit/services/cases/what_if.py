"""Allocating a book that is in no store."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, ValidationError

from domain.allocation import Offer, Order, Terms, allocate
from domain.allocation.terms import offer_faults, order_faults, terms_faults
from domain.auction.form_checks import bgs_faults
from domain.core.refusals import Fault, Refused, faults_in, refuse_if_any
from domain.core.values import Number, Quantity, Text, Value
from infrastructure.errors import InputError
from infrastructure.files.book import Warn, read_book
from infrastructure.files.problems import Problems
from infrastructure.files.text import MAX_LINES, quoted
from infrastructure.progress import Track
from projections.auction.result import Outcome, outcome

Id = Annotated[Text, BeforeValidator(lambda value: str(value) if type(value) is int else value)]


class Row(Value):
    model_config = ConfigDict(extra="ignore")

    id: Id | None = None
    dealer: Text
    quantity: Quantity
    price: Number | None


def parse_terms(**fields: object) -> Terms:
    """Terms with the what-if's defaults. A field that is None counts as not given."""
    fields = {"algorithm": "multiple-price", "tick": "0.0001"} | {
        name: value for name, value in fields.items() if value is not None
    }
    if fields["algorithm"] == "multiple-price":
        fields.setdefault("allocation", "pro-rata")
    try:
        terms = Terms.model_validate(fields)
    except ValidationError as error:
        raise Refused(faults_in(error)) from None
    refuse_if_any([*terms_faults(terms), *bgs_faults(terms)])
    return terms


def parse_terms_and_order(order_fields: object, /, **fields: object) -> tuple[Terms, Order]:
    faults: list[Fault] = []
    try:
        terms = parse_terms(**fields)
    except Refused as refusal:
        faults += refusal.faults
    try:
        order = Order.model_validate(order_fields)
    except ValidationError as error:
        faults += faults_in(error)
    refuse_if_any(faults or order_faults(terms, order))
    return terms, order


def offers_in_file(
    path: Path,
    terms: Terms,
    decimal_mark: str | None = None,
    track: Track = iter,
    warn: Warn | None = None,
) -> list[Offer]:
    lines = read_book(
        path, quote=terms.quote, decimal_mark=decimal_mark, track=track, terms=terms, warn=warn
    )
    return _written(terms, (line[1:5] for line in lines))


def offers_in_rows(rows: Iterable[Mapping[str, object]], terms: Terms) -> list[Offer]:
    offers: dict[str, tuple[Any, ...]] = {}
    problems = Problems()
    for number, fields in enumerate(rows, 1):
        if number > MAX_LINES:
            raise InputError(f"has more than the limit of {MAX_LINES:,} counteroffers")
        try:
            row = Row.model_validate(dict(fields) if isinstance(fields, Mapping) else fields)
        except ValidationError as error:
            problems.note(f"counteroffer {number}, {fault}" for fault in faults_in(error))
            continue
        faults = offer_faults(terms, row.quantity, row.price)
        problems.note(f"counteroffer {number}, {fault}" for fault in faults)
        name = row.id or str(number)
        if name in offers:
            problems.note([f"counteroffer {number}, id: {name!r} is taken by an earlier one"])
        offers[name] = name, row.dealer, row.quantity, row.price
    problems.raise_any()
    return _written(terms, offers.values())


def _written(terms: Terms, rows: Iterable[tuple[Any, ...]]) -> list[Offer]:
    @cache
    def written(price: Decimal | None) -> Decimal | None:
        return None if price is None else terms.written(price)

    return [Offer(name, dealer, quantity, written(price)) for name, dealer, quantity, price in rows]


def what_if(terms: Terms, book: list[Offer], order: Order) -> Outcome:
    return outcome(terms, order.quantity, book, allocate(terms, book, order))


def offer_to_explain(book: list[Offer], id: str) -> Offer:
    if found := next((offer for offer in book if offer.id == id), None):
        return found
    raise InputError(f"--explain: the book has no counteroffer {quoted(id)}")

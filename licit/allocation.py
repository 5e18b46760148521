"""The what-if, for Python programs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Literal, NamedTuple

from domain.core.refusals import Refused
from infrastructure.errors import InputError
from licit.services.cases import what_if

Number = Decimal | str | int


@dataclass(frozen=True, kw_only=True)
class Allocation:
    """The trades, in their counteroffers' time order, and the headline figures."""

    class Trade(NamedTuple):
        id: str
        """The counteroffer's."""
        dealer: str
        quantity: int
        price: Decimal

    trades: list[Trade]
    offered: int
    bid: int
    accepted: int
    bid_to_cover: Decimal | None
    best_price: Decimal | None
    worst_price: Decimal | None
    average_price: Decimal | None
    filled_at_worst_price: Decimal | None
    warnings: list[str]


def allocate(
    book: str | PathLike[str] | Iterable[Mapping[str, object]],
    *,
    side: Literal["sell", "buy"],
    quantity: int,
    price: Number | None = None,
    algorithm: Literal["multiple-price", "equilibrium"] = "multiple-price",
    allocation: Literal["pro-rata", "card-dealing", "bgs", "bgs2"] | None = None,
    max_share: Number | None = None,
    non_competitive_share: Number | None = None,
    tick: Number = "0.0001",
    lot: int = 1,
    base_price: Number | None = None,
    quote: Literal["price", "yield"] = "price",
    edition: str = "2026",
    decimal_mark: Literal[".", ","] | None = None,
) -> Allocation:
    """Match a book against an auction order, and store nothing.

    The book is a CSV or xlsx file, or mappings in time order with `dealer`, `quantity`, `price`
    (None for non-competitive) and optionally `id`. Floats are refused. Raises `InputError`.
    """
    try:
        terms, order = what_if.parse_terms_and_order(
            {"quantity": quantity, "price": price},
            side=side,
            algorithm=algorithm,
            allocation=allocation,
            max_share=max_share,
            non_competitive_share=non_competitive_share,
            tick=tick,
            lot=lot,
            base_price=base_price,
            quote=quote,
            edition=edition,
        )
    except Refused as refusal:
        raise InputError(map(str, refusal.faults)) from None
    if decimal_mark not in (None, ".", ","):
        raise InputError("decimal_mark: should be '.' or ','")
    if isinstance(book, str | PathLike):
        offers = what_if.offers_in_file(Path(book), terms, decimal_mark)
    elif decimal_mark == ",":
        raise InputError("decimal_mark: is for a file; in mappings it is always a point")
    else:
        offers = what_if.offers_in_rows(book, terms)
    outcome = what_if.what_if(terms, offers, order)
    return Allocation(
        trades=[
            Allocation.Trade(m.offer.id, m.offer.dealer, m.quantity, m.price)
            for m in outcome.matches
        ],
        warnings=list(map(str, outcome.warnings)),
        **dict(outcome.result),
    )

"""Setting one allocation against another: a foreign system's, or a what-if's."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from domain.allocation import Match, Offer, Terms, allocate
from domain.allocation.terms import offer_faults
from domain.auction.order_checks import announced_quantity
from domain.auction.state import Auction
from domain.core.refusals import Rule
from domain.core.values import Value
from infrastructure.files.book import Warn, dealer_key
from infrastructure.files.trades import TradeLine, read_trades
from licit.services.cases.what_if import parse_terms_and_order
from projections.auction.result import Result, outcome, outcome_of
from projections.core.cells import as_cell


class Difference(NamedTuple):
    counteroffer: str | None
    dealer: str | None
    by_the_rules: str
    in_the_file: str


def differences_from(
    file: Path,
    quote: str,
    decimal_mark: str | None,
    book: Sequence[Offer],
    matches: Sequence[Match],
    warn: Warn | None = None,
) -> list[Difference]:
    """By counteroffer if the file of trades names them, and otherwise by dealer and price."""
    theirs = read_trades(file, quote, decimal_mark, warn)
    by_id = all(line.counteroffer for line in theirs)
    dealer_of = {offer.id: offer.dealer for offer in book}
    # CSV puts an apostrophe before some text, and a program may write the id 1 as 1.0.
    ids = {written: id for id in dealer_of for written in (as_cell(id), f"{id}.0")}
    dealers = {*dealer_of.values()}
    spelling = {dealer_key(as_cell(name)): name for name in dealers}
    spelling |= {dealer_key(name): name for name in dealers}

    def named(line: TradeLine) -> TradeLine:
        if line.counteroffer in ids and line.counteroffer not in dealer_of:
            return line._replace(counteroffer=ids[line.counteroffer])
        return line

    def dealer(line: TradeLine) -> str | None:
        if line.dealer is None:
            return dealer_of.get(line.counteroffer or "")
        return spelling.get(dealer_key(line.dealer), line.dealer)

    def grouped(
        lines: Iterable[TradeLine],
    ) -> dict[tuple[str | None, str | None], Counter[Decimal]]:
        groups: dict[tuple[str | None, str | None], Counter[Decimal]] = defaultdict(Counter)
        for line in lines:
            groups[line.counteroffer if by_id else None, dealer(line)][line.price] += line.quantity
        return groups

    ours = grouped(TradeLine(m.offer.id, m.offer.dealer, m.quantity, m.price) for m in matches)
    found = grouped(map(named, theirs))
    return [
        Difference(*key, _traded(ours[key]), _traded(found[key]))
        for key in list(ours | found)
        if ours[key] != found[key]
    ]


def _traded(by_price: Counter[Decimal]) -> str:
    return ", ".join(f"{pieces} at {price}" for price, pieces in by_price.items()) or "no trade"


class Change(Value):
    dealer: str
    accepted: int
    would_get: int
    change: int
    average_price: Decimal | None
    would_average: Decimal | None


class WhatIf(Value):
    actual: Result
    what_if: Result
    dealers: list[Change]


def what_if_stored(
    auction: Auction, quantity: int | None, price: Decimal | None, changes: Mapping[str, object]
) -> WhatIf:
    """The book as it closed, under other terms. What is None stays as it was."""
    if not auction.finished:
        raise Rule.NOT_ENDED.refuse(
            "a what-if is for an auction that has ended; until then, preview it"
        )
    form, order = auction.form, auction.order
    changes = {name: value for name, value in changes.items() if value is not None}
    fields = {name: getattr(form, name) for name in Terms.model_fields}
    # Terms that the new method has no place for go with the old one.
    if changes.get("algorithm", form.algorithm) != form.algorithm:
        fields |= dict.fromkeys(
            ("allocation", "max_share", "non_competitive_share", "lot", "base_price")
        )
    if changes.get("allocation") in ("bgs", "bgs2"):
        fields |= dict.fromkeys(("max_share", "non_competitive_share"))
    offered = announced_quantity(auction)
    asked = {
        "quantity": quantity or (order.quantity if order else offered),
        "price": (order.price if order else form.limit_price) if price is None else price,
    }
    terms, new_order = parse_terms_and_order(asked, **fields | changes)
    book = [o for o in auction.book.offers() if not any(offer_faults(terms, o.quantity, o.price))]
    fixed = form.at_fixed_price and terms.algorithm == form.algorithm
    if fixed and "non_competitive_share" in changes:
        raise Rule.FORM_CONTRADICTS_ITSELF.refuse(
            "has no effect in an auction at a fixed price", "non_competitive_share"
        )
    matches = allocate(terms, book, new_order, at_fixed_price=fixed)
    before, after = outcome_of(auction), outcome(terms, offered, auction.book.offers(), matches)
    dealers = [
        Change(
            dealer=was.dealer,
            accepted=was.accepted,
            would_get=would.accepted,
            change=would.accepted - was.accepted,
            average_price=was.average_price,
            would_average=would.average_price,
        )
        for was, would in zip(before.dealers, after.dealers, strict=True)
    ]
    return WhatIf(actual=before.result, what_if=after.result, dealers=dealers)

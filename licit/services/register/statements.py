"""What each firm is charged over some days, from the stored events."""

import asyncio
from collections.abc import Container, Iterator
from copy import copy
from dataclasses import fields, replace
from datetime import date, timedelta
from functools import lru_cache
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from domain.auction.book import CounterofferBook
from domain.auction.state import Auction
from domain.core.calendar import add_months
from domain.core.denials import Failure
from domain.core.messages import Actor, Origin
from domain.core.values import Value
from domain.participants.state import Register
from infrastructure.store.catalog import read_summary
from infrastructure.store.store import Store
from licit.runtime.keys import read_register
from licit.runtime.venue import Venue
from licit.services import history
from licit.services.market.ratios import ratio_report
from projections.auction.summary import AuctionSummary
from projections.register.charges import (
    Charge,
    access_charges,
    auction_charges,
    final_invoice,
    fines,
    waiver,
)

AUCTIONS_KEPT = 1_000


class Statement(Value):
    firm: str
    first_day: date
    last_day: date
    charges: list[Charge]
    total: int


class _Billed(NamedTuple):
    auction: Auction
    """Without its book and its trades."""
    charges: tuple[Charge, ...]


def statements(
    store: Store,
    first: date,
    last: date,
    firm: str | None = None,
    include_imported: bool = False,
    register: Register | None = None,
) -> list[Statement]:
    """One for each firm that has a charge on these days, or for just that firm, even if empty."""
    register = register or read_register(store)
    charges = list(charges_of(store, first, last, firm, include_imported, register))
    charges.sort(key=attrgetter("firm", "day"))
    by_firm = {code: list(own) for code, own in groupby(charges, attrgetter("firm"))}
    if firm and not by_firm:
        by_firm[register.firm(firm).code] = []
    return [
        Statement(
            firm=code, first_day=first, last_day=last, charges=own, total=sum(c.amount for c in own)
        )
        for code, own in by_firm.items()
    ]


async def monthly(
    venue: Venue, actor: Actor, month: date, firm: str | None, include_imported: bool
) -> list[Statement]:
    if actor.firm and firm not in (None, actor.firm):
        raise Failure.FORBIDDEN.because("a firm sees only its own statement")
    # The work is done in a thread, while the register goes on changing.
    live = venue.register
    register = replace(live, **{f.name: copy(getattr(live, f.name)) for f in fields(live)})
    asked = month, _last_day(month), actor.firm or firm, include_imported
    return await asyncio.to_thread(statements, venue.store, *asked, register)


def charges_of(
    store: Store,
    first: date,
    last: date,
    firm: str | None,
    include_imported: bool,
    register: Register | None = None,
) -> Iterator[Charge]:
    """Auction by auction, and then the rest. One book is in memory at a time."""
    origins: set[Origin | None] = {store.origin, "imported" if include_imported else store.origin}
    for charge in _charges(store, register or read_register(store), origins, first, last, firm):
        if first <= charge.day <= last and firm in (None, charge.firm):
            yield charge


def _charges(
    store: Store,
    register: Register,
    origins: Container[Origin | None],
    first: date,
    last: date,
    firm: str | None,
) -> Iterator[Charge]:
    """Some fall on other days or firms, but no auction is replayed for those."""
    for row in _ended(store, origins, first, last):
        if _may_concern(row, firm):
            yield from _billed(store, row.auction).charges
    for (issuer, year), discount in register.discounts.items():
        if discount.settled and first <= discount.settled <= last and firm in (None, issuer):
            catalog = _ended(store, origins, date(year, 1, 1), date(year, 12, 31))
            held = (_billed(store, r.auction).auction for r in catalog if r.auctioneer == issuer)
            yield final_invoice(register, discount, held)
    for name, day in register.waived_fees.items():
        if first <= day <= last:
            yield waiver(register, _billed(store, name).auction)
    for year in range(first.year, last.year + 1):
        yield from access_charges(register, year)
    yield from fines(register)
    yield from _ratio_fines(store, first, last, firm)


def _ratio_fines(store: Store, first: date, last: date, firm: str | None) -> Iterator[Charge]:
    """A month at a time, since a report holds a row for each firm, instrument and day."""
    for month in sorted({day[:7] for day, _ in _listed(store, "market", first, last)}):
        start = date.fromisoformat(f"{month}-01")
        for breach in ratio_report(store, start, _last_day(start), firm).breaches:
            if breach.fine:
                yield Charge(
                    firm=breach.firm,
                    day=breach.day,
                    kind="ratio-fine",
                    reference=f"{breach.day.year}/{breach.number}",
                    amount=breach.fine,
                )


def _last_day(month: date) -> date:
    return add_months(month, 1) - timedelta(days=1)


def _listed(store: Store, kind: str, first: date, last: date) -> list[tuple[str, str]]:
    """Days and streams. They are sorted here, because each database has its own order for text."""
    statement = "SELECT day, stream FROM licit_catalog WHERE stream LIKE ? AND day BETWEEN ? AND ?"
    return sorted(store.query(statement, f"{kind}/%", first.isoformat(), last.isoformat()))


def _ended(
    store: Store, origins: Container[Origin | None], first: date, last: date
) -> Iterator[AuctionSummary]:
    for _, stream in _listed(store, "auction", first, last):
        [(summary,)] = store.query("SELECT summary FROM licit_catalog WHERE stream = ?", stream)
        row = read_summary(AuctionSummary, summary)
        if row.ending and row.origin in origins:
            yield row


def _may_concern(row: AuctionSummary, firm: str | None) -> bool:
    return row.dealers is None or firm in (None, row.auctioneer, row.main_dealer, *row.dealers)


@lru_cache(AUCTIONS_KEPT)
def _billed(store: Store, name: str) -> _Billed:
    """An auction that has ended never changes, so it need be replayed only once."""
    auction = history.replay(store, name).auction
    charges = tuple(auction_charges(auction))
    auction.book, auction.untrimmed, auction.trades = CounterofferBook(), {}, ()
    return _Billed(auction, charges)

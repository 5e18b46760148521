"""What each firm is charged over some days, from the stored events."""

import asyncio
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from itertools import groupby
from operator import attrgetter

from domain.auction.state import Auction
from domain.calendar import add_months
from domain.messages import Actor
from domain.participants.state import Register
from domain.values import Value
from infrastructure.store.store import Store
from licit.services import history
from licit.services.errors import Failure
from licit.services.keys import read_register
from licit.services.ratios import ratio_report
from licit.services.venue import Venue
from projections.catalog import AuctionSummary
from projections.charges import (
    Charge,
    access_charges,
    advance_of,
    auction_charges,
    final_invoice,
    fines,
)


class Statement(Value):
    firm: str
    first_day: date
    last_day: date
    charges: list[Charge]
    total: int


def statements(
    store: Store, first: date, last: date, firm: str | None = None, include_imported: bool = False
) -> list[Statement]:
    """One for each firm that has a charge on these days, or for just that firm, even if empty."""
    origins = (store.origin, "imported") if include_imported else (store.origin,)
    catalog = [
        row
        for row in history.list_auctions(store)
        if row.ending and row.origin in origins and (firm is None or _may_concern(row, firm))
    ]
    register = read_register(store)
    charges = [
        charge
        for charge in _charges(store, register, catalog, first, last, firm)
        if first <= charge.day <= last and firm in (None, charge.firm)
    ]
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
    last = add_months(month, 1) - timedelta(days=1)
    return await asyncio.to_thread(
        statements, venue.store, month, last, actor.firm or firm, include_imported
    )


def _charges(
    store: Store,
    register: Register,
    catalog: list[AuctionSummary],
    first: date,
    last: date,
    firm: str | None,
) -> Iterator[Charge]:
    """Some fall on other days or firms, but no auction is replayed for those."""
    for auction in _replayed(store, (row for row in catalog if first <= row.date <= last)):
        yield from auction_charges(auction)
    for (issuer, year), discount in register.discounts.items():
        if discount.settled and first <= discount.settled <= last and firm in (None, issuer):
            held = (row for row in catalog if (row.auctioneer, row.date.year) == (issuer, year))
            yield final_invoice(discount, filter(None, map(advance_of, _replayed(store, held))))
    for year in range(first.year, last.year + 1):
        yield from access_charges(register, year)
    yield from fines(register)
    for breach in ratio_report(store, first, last, firm).breaches:
        if breach.fine:
            yield Charge(
                firm=breach.firm,
                day=breach.day,
                kind="ratio-fine",
                reference=f"{breach.day.year}/{breach.number}",
                amount=breach.fine,
            )


def _may_concern(row: AuctionSummary, firm: str) -> bool:
    return row.dealers is None or firm in (row.auctioneer, row.main_dealer, *row.dealers)


def _replayed(store: Store, rows: Iterable[AuctionSummary]) -> Iterator[Auction]:
    return (history.replay(store, row.auction).auction for row in rows)

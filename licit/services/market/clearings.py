"""The clearings of a date, and the file that the clearing house gets of each."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date, timedelta
from functools import partial
from typing import BinaryIO, Literal

from domain.core.denials import Failure
from domain.core.messages import Actor
from domain.core.refusals import Rule
from domain.core.roles import require_role
from domain.core.streams import market_stream
from infrastructure.files.sheets import write_table
from infrastructure.kinds import MARKET
from infrastructure.store.store import Store
from licit.runtime.keys import read_register
from licit.runtime.venue import Venue
from licit.services.audit.exporting import recorded
from projections.market.clearings import (
    COLUMNS,
    Clearing,
    Found,
    Progress,
    Row,
    account_rows,
    clearings,
    day_rows,
)
from projections.market.view import MarketView

Format = Literal["csv", "xlsx"]


async def of_a_date(venue: Venue, actor: Actor, on: date) -> list[Clearing]:
    require_role(actor, "operator", "auditor")
    return [found.clearing for found in await _found(venue, on)]


async def writer(
    venue: Venue, actor: Actor, id: str, format: Format, *, with_trades: bool = True
) -> Callable[[BinaryIO], None]:
    """Who may not have it, or names none that is over, is denied now. The writing blocks."""
    require_role(actor, "operator", "auditor")
    on = date.min
    with suppress(ValueError):
        on = date.fromisoformat(id[: len("2026-03-26")])
    found = next((each for each in await _found(venue, on) if each.clearing.id == id), None)
    if found is None:
        raise Failure.NOT_FOUND.because("there has been no such clearing")
    if not found.clearing.is_over:
        raise Rule.NOT_IN_THIS_PHASE.refuse("this clearing is still running")

    def write(file: BinaryIO) -> None:
        every = {"clearing": id, "origin": venue.store.origin}
        filled = (row | every for row in _rows(venue.store, found, on, with_trades))
        rows = ([row.get(column) for column in COLUMNS] for row in filled)
        selection = {"clearing": id, "format": format, "trades": None if with_trades else "no"}
        with recorded(venue.store, actor, file, "clearing", selection):
            write_table(file, format, "clearing", COLUMNS, rows)

    return write


def _rows(store: Store, found: Found, on: date, with_trades: bool) -> Iterator[Row]:
    if found.clearing.kind == "end":
        just_before = found.clearing.at - timedelta.resolution
        yield from account_rows(read_register(store, just_before), on)
    for market in found.clearing.markets:
        read = partial(store.read, market_stream(market), 0)
        yield from day_rows(read, found.cuts[market], with_trades=with_trades)


async def _found(venue: Venue, on: date) -> list[Found]:
    store, views = venue.store, {}
    for known in await asyncio.to_thread(store.summaries, MARKET):
        stream = market_stream(known.market)
        if known.date == on and not known.isin and (view := await venue.views.get(MARKET, stream)):
            views[stream] = view
    # Nothing is awaited while the days are looked at, so all are seen after the same commit.
    views |= venue.views.unfinished(MARKET)
    days = [Progress.of(v.day, v.at) for _, v in sorted(views.items()) if _is_cleared(v, on)]
    firsts = ((day.market, next(store.read(market_stream(day.market), 0, 1)).at) for day in days)
    return clearings(on, days, await asyncio.to_thread(lambda: dict(firsts)))


def _is_cleared(view: MarketView, on: date) -> bool:
    """The parties settle spot grain between themselves."""
    day, terms = view.day, view.day.instrument.contract_terms
    return day.day == on and day.origin != "imported" and terms is not None and terms.kind != "spot"

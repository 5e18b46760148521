"""What a change to the exchange's diary leaves as it was, which its sender has to be told."""

import asyncio
from collections.abc import Iterator
from datetime import date, timedelta

from domain.auction.state import Auction
from domain.core.messages import Command
from domain.core.phrases import Phrase, phrase
from domain.core.streams import auction_stream
from domain.core.time import day_of
from domain.participants.diary import GiveNotice, OverrideDay
from domain.participants.state import Notice
from infrastructure.kinds import AUCTION
from infrastructure.store.store import Store
from licit.runtime.venue import Venue
from licit.services import history

SETTLED_WITHIN = timedelta(days=31)
"""Well beyond T+7, the latest that section 11 allows."""


async def warnings(venue: Venue, command: Command) -> list[Phrase]:
    if isinstance(command, GiveNotice):
        return list(_on_a_notice(venue, command))
    if isinstance(command, OverrideDay) and not command.open:
        notices = list(venue.register.notices.values())
        return await asyncio.to_thread(list, _on_a_closed_day(venue.store, command, notices))
    return []


def _on_a_notice(venue: Venue, notice: GiveNotice) -> Iterator[Phrase]:
    view = venue.views.unfinished(AUCTION).get(auction_stream(notice.auction))
    if view and view.auction.accepted and view.auction.form.periods[0].start != notice.start:
        yield phrase(
            "the auction {auction} has been accepted, and keeps its schedule",
            auction=notice.auction,
        )


def _on_a_closed_day(store: Store, closed: OverrideDay, notices: list[Notice]) -> Iterator[Phrase]:
    day, no_trading = closed.day, closed.kind == "exchange"
    rows = [row for row in history.list_auctions(store) if row.origin != "imported"]
    for row in rows:
        if row.origin and row.ending in (None, "traded"):
            if no_trading and row.date == day:
                yield phrase(
                    "the auction {auction} has been accepted for this day, and keeps it",
                    auction=row.auction,
                )
            elif (
                row.date < day <= row.date + SETTLED_WITHIN and _settles(store, row.auction) == day
            ):
                yield phrase("the auction {auction} still settles on this day", auction=row.auction)
    if not no_trading:
        return
    coming = [n.auction for n in notices if n.status != "declined" and day_of(n.start) == day]
    coming += (row.auction for row in rows if row.phase == "submitted" and row.date == day)
    for name in sorted(set(coming) - {row.auction for row in rows if row.origin}):
        yield phrase(
            "the auction {auction} is planned for this day, and needs another", auction=name
        )
    for market in history.list_markets(store):
        if market.date == day and market.phase != "ended":
            yield phrase(
                "the market {market} has opened, and runs to its end", market=market.market
            )


def _settles(store: Store, name: str) -> date:
    """The catalog does not say, and the events up to the acceptance do."""
    auction, records = Auction(), store.read(auction_stream(name))
    while not auction.accepted:
        record = next(records)
        record.event.apply(auction, record.at)
    return auction.form.settlement_date

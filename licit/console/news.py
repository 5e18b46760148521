"""What the exchange has told a user about an auction, with its reasons."""

import asyncio
from datetime import datetime
from typing import NamedTuple

from domain.aggregates import auction_stream
from domain.auction.offering import FormDeclined
from domain.messages import Actor
from licit.services.following import audience_of
from licit.services.venue import Venue
from projections.counteroffers import Standing
from projections.view import AuctionView

TITLES = {
    "outage": "Outage declared",
    "schedule": "Schedule changed",
    "departure": "Departure from the rules",
    "requested": "Deletion asked for",
    "declined": "Deletion declined",
}
SKIPPED_AHEAD = "rehearsal"


class Item(NamedTuple):
    at: datetime
    title: str
    reason: str
    offer: Standing | None = None


async def news(venue: Venue, actor: Actor, view: AuctionView) -> list[Item]:
    """The latest first."""
    if view.auction.phase == "declined":
        stream = auction_stream(view.auction.form.auction)
        records = await asyncio.to_thread(lambda: list(venue.store.read(stream)))
        return [
            Item(record.at, "Order form declined", record.event.reason)
            for record in reversed(records)
            if isinstance(record.event, FormDeclined)
        ]
    return [
        Item(
            data["at"],
            TITLES[data.get("status", event)],
            data.get("reason", ""),
            view.counteroffers.by_id.get(data.get("id")),
        )
        for event, data in reversed(view.feeds.of(audience_of(actor, view)))
        if event in ("outage", "schedule", "departure", "deletion")
        and (event, data.get("reason")) != ("schedule", SKIPPED_AHEAD)
    ]

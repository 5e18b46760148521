"""The calendar of auctions as iCalendar (RFC 5545), for people to subscribe to."""

from collections.abc import Iterable, Iterator
from datetime import UTC

from icalendar import Calendar, Event

from domain.core.time import BUDAPEST
from licit.services.auction.public import Coming
from projections.auction.public import Announcement
from projections.core.cells import as_text

MEDIA_TYPE = "text/calendar"
MARKS = {"live": "", "rehearsal": "Rehearsal: ", "imported": "Imported: "}


def as_icalendar(coming: Iterable[Coming], venue: str) -> bytes:
    """`venue` tells its auctions from another's of the same name."""
    calendar = Calendar()
    calendar.add("prodid", "-//Licit//Auction calendar//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", "Auctions")
    for auction, revised, revision in coming:
        event = Event()
        event.add("uid", f"{auction.auction}@{venue}")
        event.add("dtstamp", revised.astimezone(UTC))
        event.add("sequence", revision)
        event.add("dtstart", auction.start.astimezone(UTC))
        event.add("dtend", auction.end.astimezone(UTC))
        event.add("summary", f"{MARKS[auction.origin]}{auction.auction}, {auction.security}")
        event.add("description", "\n".join(_lines(auction)))
        event.add("transp", "TRANSPARENT")
        calendar.add_component(event)
    return bytes(calendar.to_ical())


def _lines(auction: Announcement) -> Iterator[str]:
    for period in auction.periods:
        start, end = (edge.astimezone(BUDAPEST) for edge in (period.start, period.end))
        yield f"{period.kind} period: {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}, Budapest time"
    for old in auction.switch:
        price = f", at {as_text(old.gross_price)} gross" if old.gross_price else ""
        yield f"accepted in exchange: {old.name}, {old.isin}{price}"
    for name, value in auction:
        if value is not None and name not in ("periods", "switch", "start", "end", "phase"):
            yield f"{name.replace('_', ' ')}: {as_text(value)}"

"""What the exchange has told a user about an auction, with its reasons."""

from datetime import datetime
from operator import attrgetter
from typing import NamedTuple

from domain.auction.rescheduling import SKIPPED_AHEAD
from domain.core.messages import Actor
from domain.core.phrases import Phrase, phrase
from projections.auction.counteroffers import Standing
from projections.auction.view import AuctionView
from projections.auction.visibility import STAFF, audience_of
from projections.core.feeds import PUBLIC

TITLES = {
    "outage": phrase("Outage declared"),
    "outage-ended": phrase("Outage ended"),
    "departures-lapsed": phrase("Departures lapsed with the replaced form"),
    "schedule": phrase("Schedule changed"),
    "departure": phrase("Departure from the rules"),
    "requested": phrase("Deletion asked for"),
    "declined": phrase("Deletion declined"),
}


class Item(NamedTuple):
    at: datetime
    title: Phrase
    reason: str
    offer: Standing | None = None


def news(actor: Actor, view: AuctionView) -> list[Item]:
    """The latest first."""
    if declined := view.declined:
        return [Item(declined.at, phrase("Order form declined"), declined.reason)]
    reports = [
        Item(report.at, phrase("Fault reported"), f"{report.firm}: {report.description}")
        for report in view.fault_reports
        if actor.role in STAFF or (actor.role, actor.firm) == ("trader", report.firm)
    ]
    heard = {PUBLIC, audience_of(actor, view.auction)}
    told = [
        Item(at, TITLES[subject], reason, offer)
        for audiences, at, subject, reason, offer in view.notices
        if heard.intersection(audiences) and (subject, reason) != ("schedule", SKIPPED_AHEAD)
    ]
    return sorted([*reports, *told], key=attrgetter("at"))[::-1]

"""What the exchange has told a user about an auction, with its reasons."""

from collections.abc import Sequence
from datetime import datetime
from operator import attrgetter
from typing import NamedTuple

from pydantic import BaseModel

from domain.auction.rescheduling import SKIPPED_AHEAD
from domain.auction.schedule import Period
from domain.core.messages import Actor
from domain.core.phrases import Phrase, phrase
from domain.core.roles import DEALING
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
    periods: Sequence[Period] = ()


def news(actor: Actor, view: AuctionView) -> list[Item]:
    """The latest first."""
    if declined := view.declined:
        return [Item(declined.at, phrase("Order form declined"), declined.reason)]
    reports = [
        Item(report.at, phrase("Fault reported"), f"{report.firm}: {report.description}")
        for report in view.fault_reports
        if actor.role in STAFF or (actor.role in DEALING and actor.firm == report.firm)
    ]
    heard = {PUBLIC, audience_of(actor, view.auction)}
    schedules = _schedules(view)
    told = [
        Item(at, TITLES[subject], reason, offer, schedules[at] if subject == "schedule" else ())
        for audiences, at, subject, reason, offer in view.notices
        if heard.intersection(audiences) and (subject, reason) != ("schedule", SKIPPED_AHEAD)
    ]
    return sorted([*reports, *told], key=attrgetter("at"))[::-1]


def outage_is_overtaken(view: AuctionView) -> bool:
    """Whether a new schedule has been set since it was declared."""
    if view.auction.outage is None:
        return False
    about_it = (
        notice.subject
        for notice in reversed(view.notices)
        if notice.subject == "outage"
        or (notice.subject == "schedule" and notice.reason != SKIPPED_AHEAD)
    )
    return next(about_it) == "schedule"


class _Schedule(BaseModel):
    at: datetime
    periods: list[Period]


def _schedules(view: AuctionView) -> dict[datetime, list[Period]]:
    """By when each was set, its periods that were not over by then."""
    sent = (message.data for message in view.feeds.public if message.event == "schedule")
    return {
        schedule.at: [period for period in schedule.periods if period.end > schedule.at]
        for schedule in map(_Schedule.model_validate_json, sent)
    }

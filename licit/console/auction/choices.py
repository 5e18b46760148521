"""Which commands a page offers now. The rules still decide each one that is sent."""

from typing import NamedTuple

from pydantic import BaseModel

from domain.auction.state import Auction
from domain.core.messages import Actor
from licit.console.words import action
from licit.services.commands import ON_AN_AUCTION, may_give
from licit.web.bodies import Waiver

WAIVE = "fee/waive"
COMMANDS: dict[str, type[BaseModel]] = {**ON_AN_AUCTION, WAIVE: Waiver}


class Choice(NamedTuple):
    path: str
    title: str
    given: dict[str, str]
    """The values that the page knows."""
    is_next: bool
    """The step that the auction is waiting for."""
    asks: bool
    """It has fields to fill in, so one click cannot give it."""


def offered(actor: Actor, auction: Auction, *, fee_waived: bool) -> list[Choice]:
    form, phase, minutes = auction.form, auction.phase, auction.valid_minutes
    submitted, running = phase == "submitted", auction.accepted and not auction.finished
    announced, closed = phase == "announced", running and auction.closed
    total_outage = running and auction.outage is not None and auction.outage.scope == "total"
    has_minimum = bool(form.minimum_total or form.minimum_total_value)
    signed = bool(minutes and (minutes.countersigned or not form.main_dealer))
    awaited = {
        "form/sign": submitted and not auction.submission.signed,
        "form/keler-notice": submitted and form.issuance and not auction.submission.keler_notice,
        "form/accept": submitted,
        "switch-prices": announced and form.lacks_switch_prices,
        "minutes/countersign": closed and bool(minutes) and not signed,
        "order": closed and signed and phase != "frozen",
        "schedule/extend": phase == "frozen",
        "next-phase": running and auction.origin == "rehearsal" and phase != "transaction",
    }
    possible = {
        "form/decline": submitted,
        "dealers": announced,
        "switch-prices": announced and bool(form.switch),
        "withdraw": announced,
        "order/amend": running and not closed and form.algorithm == "equilibrium",
        "minimum": closed and has_minimum,
        "unsuccessful": closed and has_minimum,
        "book/show": running and form.book == "non-public" and not auction.shown_to,
        "faults": running,
        "schedule/request": closed and form.rules.has_extra_periods,
        "schedule/extend": closed,
        "outage": running,
        "outage/end": running and auction.outage is not None,
        "schedule": running,
        "key-ins": total_outage,
        "abandon": total_outage,
        "departures": submitted or running,
        WAIVE: auction.ending == "invalid" and auction.fee is not None and not fee_waived,
    }
    given = {
        "form/sign": {"submission": auction.submission.id},
        "form/accept": {"submission": auction.submission.id},
        "minutes/countersign": {"id": minutes.id if minutes else ""},
    }
    at_a_click = {
        "form/sign": True,
        "form/accept": not auction.submission.on_paper,
        "minutes/countersign": True,
        "order": form.security.currency == "HUF",
        "next-phase": True,
    }

    def is_allowed(path: str) -> bool:
        if path == WAIVE:
            return actor.role == "operator"
        return may_give(actor, ON_AN_AUCTION[path], auction)

    return [
        Choice(
            path,
            action(path),
            given.get(path, {}),
            is_next=awaited.get(path, False),
            asks=not at_a_click.get(path),
        )
        for path, now in (awaited | possible).items()
        if now and is_allowed(path)
    ]

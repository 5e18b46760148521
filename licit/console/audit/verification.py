"""Verifying an auction or a market day. That is costly, so the page follows no stream."""

from collections.abc import Awaitable

from fastapi import Response

from domain.core.phrases import Phrase, phrase
from licit.console.page import Page, ThePage, new_router
from licit.services.audit import evidence
from licit.services.audit.evidence import Checked
from licit.services.boundary import Damaged
from licit.web.parameters import Name

router = new_router()
MEANINGS = {
    "its bytes do not match": phrase("The event has been changed since it was stored."),
    "is missing": phrase("The event is missing."),
    "does not follow from": phrase("The event is not chained to the one before it."),
    "is not a well-formed": phrase("The event cannot be read."),
    "the seal of": phrase("The seal that should follow the event is missing."),
    "it, or an event up to": phrase("The events from here on are not those that were sealed."),
    "is not a seal": phrase("The seal does not bear the venue's signature."),
    "does not seal": phrase("The seal is of another book than the events give."),
}
"""By how the verifier's finding begins. That itself is only in English."""
OTHERWISE = phrase("The record is not what the rules give when its commands are decided again.")


@router.get("/auctions/{name}/verify")
async def verify_auction(page: ThePage, name: Name) -> Response:
    checking = evidence.verify_auction(page.venue, page.user, name)
    return await _verdict(page, "auctions", name, checking)


@router.get("/markets/{market}/verify")
async def verify_market(page: ThePage, market: Name) -> Response:
    checking = evidence.verify_market(page.venue, page.user, market)
    return await _verdict(page, "markets", market, checking)


async def _verdict(page: Page, kind: str, name: str, checking: Awaitable[Checked]) -> Response:
    try:
        checked = await checking
    except Damaged as damage:
        found: dict[str, object] = {"name": name, "damage": damage, "meaning": _meaning(damage)}
    else:
        found = {"name": checked.name, "damage": None, "checked": checked}
    keys = list(page.venue.register.public_keys.items())
    return await page.render("audit/verify.html", 200, kind=kind, keys=keys, **found)


def _meaning(damage: Damaged) -> Phrase:
    known = (meaning for start, meaning in MEANINGS.items() if damage.problem.startswith(start))
    return next(known, OTHERWISE)

"""What every page of an auction begins with."""

from typing import Any

from licit.console.auction.news import outage_is_overtaken
from licit.console.page import Page
from licit.services.auction import auctions
from licit.services.auction.auctions import ANYONE


class Headline(auctions.AuctionDetails):
    outage_is_overtaken: bool


async def heading(page: Page, name: str) -> dict[str, Any]:
    """From here on the page follows that auction."""
    actor = page.actor or ANYONE
    await page.follow(f"auction/{name}")
    details = await auctions.details(page.venue, actor, name)
    view = await auctions.view(page.venue, actor, name)
    hidden = dict.fromkeys(auctions.PRIVATE_TERMS - details.terms.keys())
    hidden |= {} if page.actor else {"main_dealer": None}
    known: dict[str, Any] = dict(details)
    return {
        "name": name,
        "details": Headline.model_construct(**known, outage_is_overtaken=outage_is_overtaken(view)),
        "form": view.auction.form.model_copy(update=hidden),
    }

"""What every page of an auction begins with."""

from typing import Any

from licit.console.page import Page
from licit.services.auction import auctions
from licit.services.auction.auctions import ANYONE


async def heading(page: Page, name: str) -> dict[str, Any]:
    """From here on the page follows that auction."""
    actor = page.actor or ANYONE
    await page.follow(f"auction/{name}")
    details = await auctions.details(page.venue, actor, name)
    form = (await auctions.view(page.venue, actor, name)).auction.form
    hidden = dict.fromkeys(auctions.PRIVATE_TERMS - details.terms.keys())
    return {
        "name": name,
        "details": details,
        "form": form.model_copy(update=hidden),
    }

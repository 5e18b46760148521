"""Which changes to an order make a form about it out of date. A fill does not."""

from licit.console.market.tickets import AMENDABLE
from licit.console.page import Page
from licit.console.seen import Seen
from licit.services.market.desk import Placed
from projections.market.own import OwnOrder


def figures_of(order: OwnOrder) -> dict[str, object]:
    """Those that its trader may change. A trailing stop's level is the market's to move."""
    figures = {name: getattr(order, name) for name in AMENDABLE}
    if order.kind == "trailing-stop":
        del figures["stop"]
    return {name: figure for name, figure in figures.items() if figure is not None}


def seen_to_amend(page: Page, placed: Placed) -> Seen:
    """Once its stop has triggered, a new price or quantity may trade at once."""
    return Seen(page, figures_of(placed.order) | {"triggered": placed.has_triggered})

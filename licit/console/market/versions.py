"""Which changes to an order make a form about it out of date. A fill does not."""

from licit.console.market.tickets import FIGURES, Ticket
from licit.console.page import Page
from licit.console.seen import Seen
from licit.console.words import Word
from licit.services.market.desk import Placed
from projections.market.own import OwnOrder


def figures_of(order: OwnOrder) -> dict[str, object]:
    """Those that its trader may change. A trailing stop's level is the market's to move."""
    figures = {name: getattr(order, name) for name in FIGURES}
    if order.kind == "trailing-stop":
        del figures["stop"]
    return {name: figure for name, figure in figures.items() if figure is not None}


def amendable(placed: Placed, ticket: Ticket) -> dict[str, object]:
    """As they stand, the order's fields that this ticket changes."""
    order, mifid = placed.order, placed.terms and placed.terms.mifid
    beyond = {
        "validity": Word(order.validity),
        "until": order.until,
        "position": order.position and Word(order.position),
        "account": order.account,
        "mifid": mifid.model_dump(exclude_defaults=True) if mifid else {},
    }
    return figures_of(order) | {name: beyond[name] for name in ticket.more}


def seen_to_amend(page: Page, placed: Placed, ticket: Ticket) -> Seen:
    """Once its stop has triggered, a new price or quantity may trade at once."""
    return Seen(page, amendable(placed, ticket) | {"triggered": placed.has_triggered})

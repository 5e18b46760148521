"""A market's pages. Only `xtend` and the table in `visit` know of a rule set."""

from typing import get_args

from domain.market.day import Phase
from domain.market.orders import AmendMarketOrder
from licit.console.market import acting, lists, page
from licit.console.market.visit import MANNERS
from licit.services.market.desk import Waiting
from projections.market.own import Status

ROUTERS = [page.router, acting.router, lists.router]
MODELS = [
    AmendMarketOrder,
    *(ticket.command for manners in MANNERS.values() for ticket in manners.tickets.values()),
    *(step.command for manners in MANNERS.values() for step in manners.steps.values()),
]
NAMES = {
    *get_args(Phase),
    *get_args(Status),
    *get_args(Waiting),
    *(f"kind/{kind}" for manners in MANNERS.values() for kind in manners.tickets),
    *("triggered", "status", "phase", "value", "security", "firm"),
    *("reference_price", "indicative_price", "indicative_volume"),
}

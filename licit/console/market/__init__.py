"""A market's pages. Each rule set has its `Manners`, which `visit` finds."""

from typing import get_args

from domain.market.day import Phase
from domain.market.orders import AmendMarketOrder
from licit.console.market import acting, adjusting, clearing, contract_forms, lists, page, positions
from licit.console.market.visit import MANNERS
from licit.console.words.market import WORDS
from licit.services.market.desk import Waiting
from projections.market.own import Status

ROUTERS = [
    part.router for part in (page, acting, lists, positions, adjusting, clearing, contract_forms)
]
MODELS = [
    AmendMarketOrder,
    *(ticket.command for manners in MANNERS.values() for ticket in manners.tickets.values()),
    *(step.command for manners in MANNERS.values() for step in manners.steps.values()),
]
NAMES = {
    *get_args(Phase),
    *get_args(Status),
    *get_args(Waiting),
    *(name for name in WORDS if "/" in name),
    *("last_price", "opening_price", "closing_price", "average_price", "floor", "ceiling"),
    *("base_price", "entry_limit", "pause_minutes", "halt", "acts_on", "open_orders"),
    *("lapses", "settles", "yield"),
    *("triggered", "status", "phase", "value", "security", "firm"),
    *("mid", "settlement_price", "volume", "long", "short", "trade", "event"),
    *("buyer", "seller", "signed_by", "file"),
    *("reference_price", "indicative_price", "indicative_volume"),
}

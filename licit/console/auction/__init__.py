"""An auction's pages, for those who run it and those who bid in it."""

from typing import get_args

from domain.auction.bidding import EnterCounteroffer
from domain.auction.form import OrderForm
from domain.auction.schedule import Phase
from domain.auction.state import Ending
from licit.console.auction import actions, choices, counteroffer, decision, order_form, page, ticket
from licit.console.words import action
from projections.auction.counteroffers import Status

ROUTERS = [
    *(module.router for module in (page, decision, order_form, actions)),
    *(module.router for module in (ticket, counteroffer)),
]
MODELS = [*choices.COMMANDS.values(), OrderForm, EnterCounteroffer]
NAMES = {*map(action, choices.COMMANDS), *get_args(Phase), *get_args(Ending), *get_args(Status)}
NAMES |= {"rows", "limit_yield", "non_competitive", "phase", "outage", "off_market", "until_now"}
NAMES |= {"fee_in_forints", "replaced_minutes", "signed_by", "signed_at", "proposed_by"}
NAMES |= {"changed_at"}

"""The register's pages, and a user's own account."""

from typing import get_args

from domain.participants.state import UserRole
from domain.reference.code2011 import CodeTerms
from domain.reference.derivatives import ContractTerms
from licit.console.register import (
    account,
    calendar,
    importing,
    lists,
    page,
    parameters,
    second_factors,
    trail,
)
from licit.console.register.actions import COMMANDS
from licit.console.words import action
from licit.console.words.register import WORDS
from projections.register.listings import LISTINGS
from projections.register.trail import SUBJECTS

ROUTERS = [
    part.router
    for part in (account, second_factors, calendar, importing, parameters, trail, lists, page)
]
MODELS = [
    CodeTerms,
    ContractTerms,
    *COMMANDS.values(),
    *(listing.kind for listing in LISTINGS.values()),
]
NAMES = {
    *map(action, COMMANDS),
    *WORDS,
    *lists.TABS,
    *SUBJECTS,
    *(each.name for each in trail.FILTERS),
    *get_args(UserRole),
    *parameters.captions(parameters.inputs()),
    *parameters.TABLES,
}

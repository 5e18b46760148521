"""The register's pages, and a user's own account."""

from typing import get_args

from domain.participants.state import UserRole
from licit.console.register import page
from licit.console.words import action
from projections.register.listings import LISTINGS

ROUTERS = [page.router]
MODELS = [*page.COMMANDS.values(), *(listing.kind for listing in LISTINGS.values())]
NAMES = {*map(action, page.COMMANDS), *LISTINGS, *get_args(UserRole)}

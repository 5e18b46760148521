"""A market's pages."""

from typing import get_args

from domain.market.day import Phase
from domain.market.events import Why
from domain.market.terms import Kind
from licit.console.market import page

ROUTERS = [page.router]
MODELS = [*page.COMMANDS.values()]
NAMES = {*get_args(Phase), *get_args(Why), *(f"kind/{kind}" for kind in get_args(Kind))}

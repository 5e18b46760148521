"""Looking back: an auction's timeline, verification, reports and the regulator's files."""

from pydantic import BaseModel

from licit.console.audit import replay

ROUTERS = [replay.router]
MODELS: list[type[BaseModel]] = []
NAMES: set[str] = set()

"""Licit runs securities auctions by the Budapest Stock Exchange's rule books."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from infrastructure.errors import InputError
    from licit.allocation import Allocation, Trade, allocate

__all__ = ["Allocation", "InputError", "Trade", "allocate"]

# Loaded on first use: a dealer's program may have its own `domain`, which would shadow Licit's.
_HOMES = {
    "Allocation": "licit.allocation",
    "InputError": "infrastructure.errors",
    "Trade": "licit.allocation",
    "allocate": "licit.allocation",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'licit' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__

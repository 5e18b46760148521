"""Licit runs securities auctions by the Budapest Stock Exchange's rule books."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from infrastructure.errors import InputError
    from licit.allocation import Allocation, allocate
    from licit.client.client import Client
    from licit.client.errors import BadReceipt, NoAnswer, Refused
    from licit.client.models import (
        Auction,
        BookEntry,
        Counteroffer,
        Depth,
        MarketTrade,
        Message,
        Order,
        OrderBook,
        Position,
        Product,
        Proof,
        Receipt,
        Result,
        Trade,
    )
    from licit.client.signatures import verify_proof, verify_receipt

__all__ = [
    "Allocation",
    "Auction",
    "BadReceipt",
    "BookEntry",
    "Client",
    "Counteroffer",
    "Depth",
    "InputError",
    "MarketTrade",
    "Message",
    "NoAnswer",
    "Order",
    "OrderBook",
    "Position",
    "Product",
    "Proof",
    "Receipt",
    "Refused",
    "Result",
    "Trade",
    "allocate",
    "verify_proof",
    "verify_receipt",
]

# Loaded on first use: a dealer's program may have its own `domain`, which would shadow Licit's.
_HOMES = {
    "Allocation": "licit.allocation",
    "allocate": "licit.allocation",
    "InputError": "infrastructure.errors",
    "Client": "licit.client.client",
    "BadReceipt": "licit.client.errors",
    "NoAnswer": "licit.client.errors",
    "Refused": "licit.client.errors",
    "verify_proof": "licit.client.signatures",
    "verify_receipt": "licit.client.signatures",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'licit' has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "licit.client.models")), name)


def __dir__() -> list[str]:
    return __all__

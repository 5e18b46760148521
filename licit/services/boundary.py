"""The errors that services raise and the values that they take, for the ways in to name."""

from infrastructure.auth.credentials import MAX_PASSWORD, MIN_PASSWORD, Token
from infrastructure.errors import Damaged, InputError, KeyReused, Overloaded, StoreError
from infrastructure.progress import Steps, Track
from infrastructure.store.location import Location

__all__ = [
    "MAX_PASSWORD",
    "MIN_PASSWORD",
    "Damaged",
    "InputError",
    "KeyReused",
    "Location",
    "Overloaded",
    "Steps",
    "StoreError",
    "Token",
    "Track",
]

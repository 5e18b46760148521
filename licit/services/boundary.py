"""The errors that services raise and the values that they take, for the ways in to name."""

from infrastructure.auth.credentials import MAX_PASSWORD, MIN_PASSWORD, NEVER, Token
from infrastructure.clock import Clock, random_id
from infrastructure.engine.answered_keys import Recalled
from infrastructure.errors import Damaged, InputError, KeyReused, Overloaded, StoreError
from infrastructure.files.sheets import write_table
from infrastructure.logs import failure as log_failure
from infrastructure.progress import Steps, Track
from infrastructure.store.location import Location

__all__ = [
    "MAX_PASSWORD",
    "MIN_PASSWORD",
    "NEVER",
    "Clock",
    "Damaged",
    "InputError",
    "KeyReused",
    "Location",
    "Overloaded",
    "Recalled",
    "Steps",
    "StoreError",
    "Token",
    "Track",
    "log_failure",
    "random_id",
    "write_table",
]

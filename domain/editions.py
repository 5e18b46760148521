"""How the rule book's editions differ. No other module asks which year it is."""

from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal

EditionName = Literal["2011", "2022", "2023", "2026"]


@dataclass(frozen=True)
class Edition:
    serves_best_price_first: bool
    """In a sell auction the best priced level goes before the non-competitive counteroffers."""
    has_bgs: bool
    has_cancellation_period: bool
    has_main_dealer: bool
    """Without one, the auctioneer is a dealer and enters the auction order itself."""
    has_minutes_deadline: bool
    shows_main_dealer: bool
    """Whose sight of the book bars it from bidding: the main dealer's, or the auctioneer's."""
    default_allocation: Literal["card-dealing"] | None
    default_book: Literal["non-public"] | None
    default_non_competitive_ratio: Decimal | None


_2022 = Edition(
    serves_best_price_first=True,
    has_bgs=True,
    has_cancellation_period=True,
    has_main_dealer=False,
    has_minutes_deadline=False,
    shows_main_dealer=False,
    default_allocation="card-dealing",
    default_book="non-public",
    default_non_competitive_ratio=Decimal(10),
)
_2023 = replace(
    _2022,
    has_main_dealer=True,
    default_allocation=None,
    default_book=None,
    default_non_competitive_ratio=None,
)
_2026 = replace(
    _2023,
    serves_best_price_first=False,
    has_cancellation_period=False,
    has_minutes_deadline=True,
    shows_main_dealer=True,
)

EDITIONS: dict[EditionName, Edition] = {
    "2011": replace(_2022, has_bgs=False),
    "2022": _2022,
    "2023": _2023,
    "2026": _2026,
}

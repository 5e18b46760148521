"""How the rule book's editions differ. No other module asks which year it is."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import time
from decimal import Decimal
from typing import Literal

from domain.core.fees import Rate, Section, Tariff

EditionName = Literal["2011", "2022", "2023", "2026"]


@dataclass(frozen=True)
class Edition:
    serves_best_price_first: bool = True
    """In a sell auction the best priced level goes before the non-competitive counteroffers."""
    has_bgs: bool = False
    has_cancellation_period: bool = True
    has_main_dealer: bool = False
    """Without one, the auctioneer is a dealer and enters the auction order itself."""
    has_notice: bool = False
    has_minutes_deadline: bool = False
    has_switch: bool = False
    has_extra_periods: bool = False
    """And reopening without a total outage."""
    has_off_market_deletion: bool = False
    has_eea_limit: bool = False
    shows_main_dealer: bool = False
    """Whose sight of the book bars it from bidding: the main dealer's, or the auctioneer's."""
    collection_hours: tuple[time, time] = time(9), time(16, 30)
    transaction_hours: tuple[time, time] = time(9), time(16, 30)
    default_allocation: Literal["card-dealing"] | None = "card-dealing"
    default_book: Literal["non-public"] | None = "non-public"
    default_non_competitive_ratio: Decimal | None = Decimal(10)
    tariffs: Mapping[Section, Tariff] | None = None
    akk_trades_are_free: bool = False
    has_issuer_discount: bool = False


def _rate(rate: str, least: int, most: int) -> Rate:
    return Rate(rate=Decimal(rate), least=least, most=most)


_EQUITY_AUCTION, _DEBT_AUCTION = (
    _rate("0.00015", 75_000, 500_000),
    _rate("0.00004", 75_000, 500_000),
)

_2011 = Edition()
_2022 = replace(
    _2011,
    has_bgs=True,
    tariffs={
        "equity": Tariff(dealer=_rate("0.00015", 70, 45_000), auctioneer=_EQUITY_AUCTION),
        "debt": Tariff(dealer=_rate("0.00001", 50, 2_000), auctioneer=_DEBT_AUCTION),
    },
)
_2023 = replace(
    _2022,
    has_main_dealer=True,
    has_notice=True,
    collection_hours=(time(9), time(15)),
    transaction_hours=(time(10), time(16, 30)),
    default_allocation=None,
    default_book=None,
    default_non_competitive_ratio=None,
    akk_trades_are_free=True,
    has_issuer_discount=True,
)
_2026 = replace(
    _2023,
    serves_best_price_first=False,
    has_cancellation_period=False,
    has_minutes_deadline=True,
    has_switch=True,
    has_extra_periods=True,
    has_off_market_deletion=True,
    has_eea_limit=True,
    shows_main_dealer=True,
    tariffs={
        "equity": Tariff(dealer=_rate("0.00015", 110, 70_000), auctioneer=_EQUITY_AUCTION),
        "debt": Tariff(
            dealer=_rate("0.0001", 70, 3_000), auctioneer=_DEBT_AUCTION, of_face_value=True
        ),
    },
)

EDITIONS: dict[EditionName, Edition] = {"2011": _2011, "2022": _2022, "2023": _2023, "2026": _2026}

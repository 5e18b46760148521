"""Xtend's parameters. The defaults are those of 1 April 2024, by section of that decision."""

from bisect import bisect_right
from datetime import time
from decimal import Decimal
from itertools import pairwise
from operator import attrgetter
from typing import Annotated, Self

from pydantic import Field, model_validator

from domain.core.fees import Forints
from domain.core.phrases import Invalid
from domain.core.values import Number, Percent, Positive, Quantity, Value
from domain.reference.securities import Currency, Hour, Ticker, Timetable

Count = Annotated[int, Field(strict=True, ge=0, le=1_000)]
Seconds = Annotated[int, Field(strict=True, ge=0, le=3_600)]


class SecurityTerms(Value):
    """8 and 9: what the parameters say of one security."""

    currency: Currency = "HUF"
    band: Annotated[int, Field(strict=True, ge=1, le=6)] = 1
    large_in_scale: Forints = 7_500_000


class Hours(Timetable):
    """1: when each phase begins, on Budapest's clock. A call's end is its earliest."""

    pre_trading: Hour = time(8, 15)
    opening_call: Hour = time(8, 30)
    continuous: Hour = time(9)
    closing_call: Hour = time(17)
    closing_price: Hour = time(17, 5)
    post_trading: Hour = time(17, 15)
    ended: Hour = time(17, 20)


class Weights(Value):
    """7. Each side of a quote counts as an order, and replacing one cancels and enters it."""

    enter: Count = 1
    amend: Count = 2
    cancel: Count = 1
    amend_stop: Count = 1
    trigger: Count = 1
    drop_ioc: Count = 1


class RatioLimits(Value):
    minimum: Quantity
    most: Quantity
    most_for_market_makers: Quantity


class Ratios(Value):
    weights: Weights = Weights()
    by_number: RatioLimits = RatioLimits(minimum=1, most=20_000, most_for_market_makers=100_000)
    by_volume: RatioLimits = RatioLimits(
        minimum=1_000, most=100_000, most_for_market_makers=1_000_000
    )
    warnings: Count = 3
    """A year's first days with a breach. Each later one is fined."""
    fine: Forints = 100_000


class TickRow(Value):
    from_price: Number
    ticks: Annotated[tuple[Positive, ...], Field(min_length=6, max_length=6)]
    """By liquidity band."""


_FROM_PRICE = attrgetter("from_price")


def _tick_table() -> tuple[TickRow, ...]:
    """Prices and ticks climb the same 1-2-5 ladder, and each band starts a rung lower."""
    rungs = [
        Decimal(format(Decimal(f"{digit}E{power}"), "f"))
        for power in range(-4, 5)
        for digit in (1, 2, 5)
    ]
    return tuple(
        TickRow(from_price=start, ticks=tuple(rungs[max(row + 2 - band, 0)] for band in range(6)))
        for row, start in enumerate([Decimal(0), *rungs[9:]])
    )


_USUAL = (
    "ASTRASUN BIGGEORGE CDSYS CHOME CYBERG ENERGYINVEST EU-SOLAR GOODWILLPHRM GOPD MULTIHOME NAP"
    " NATURLAND NAVIGATOR POLYDUCT VALBERG VERTIKAL VVT"
)
_SECURITIES = dict.fromkeys(_USUAL.split(), SecurityTerms()) | {
    "DELTAKAMATOZ": SecurityTerms(band=6, large_in_scale=50_000_000),
    "EPDUFERR": SecurityTerms(band=2),
    "OXOTECH": SecurityTerms(currency="EUR"),
    "STRT": SecurityTerms(band=2),
}


class Parameters(Value):
    hours: Hours = Hours()
    volatility_call_seconds: Annotated[Seconds, Field(gt=0)] = 180
    random_end_seconds: Seconds = 30
    max_value: Forints = 9_900_000_000  # 4
    max_quantity: Quantity = 999_999_999
    iceberg_peak_value: Forints = 1_500_000  # 5
    iceberg_value: Forints = 15_000_000
    iceberg_euros: Forints = 10_000
    dynamic_range: Percent = Decimal(10)  # 6
    static_range: Percent = Decimal(10)
    extended_range: Percent = Decimal(20)
    ratios: Ratios = Ratios()
    tick_table: Annotated[tuple[TickRow, ...], Field(min_length=1, max_length=100)] = _tick_table()
    securities: Annotated[dict[Ticker, SecurityTerms], Field(max_length=5_000)] = _SECURITIES

    @model_validator(mode="after")
    def _covers_every_price(self) -> Self:
        starts = [row.from_price for row in self.tick_table]
        if starts[0] != 0 or any(a >= b for a, b in pairwise(starts)):
            raise Invalid("tick_table should start from the price 0, and rise")
        return self

    def tick_at(self, price: Decimal, band: int) -> Decimal:
        row = bisect_right(self.tick_table, price, key=_FROM_PRICE) - 1
        return self.tick_table[row].ticks[band - 1]

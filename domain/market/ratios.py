"""7: order-to-trade ratios, and what a breach costs."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from domain.core.arithmetic import round_half_up
from domain.core.values import Value
from domain.market.state import MarketDay
from domain.reference.xtend import RatioLimits


class Ratio(Value):
    """One member's, in one instrument on one day."""

    firm: str
    orders: int
    executed: int
    by_number: Decimal
    volume: Decimal
    traded: Decimal
    """These two are whole, but can outgrow the 64 bits of a stored integer."""
    by_volume: Decimal
    breach: bool


def ratios(day: MarketDay) -> Iterator[Ratio]:
    limits = day.parameters.ratios
    for firm, activity in sorted(day.activity.items()):
        makes_market = firm in day.instrument.market_makers
        by_number, too_many = _ratio(
            activity.orders, activity.executed, limits.by_number, makes_market
        )
        by_volume, too_much = _ratio(
            activity.volume, activity.traded, limits.by_volume, makes_market
        )
        yield Ratio(
            firm=firm,
            orders=activity.orders,
            executed=activity.executed,
            by_number=by_number,
            volume=Decimal(activity.volume),
            traded=Decimal(activity.traded),
            by_volume=by_volume,
            breach=too_many or too_much,
        )


def _ratio(
    sent: int, executed: int, limits: RatioLimits, makes_market: bool
) -> tuple[Decimal, bool]:
    exact = Fraction(sent, executed + limits.minimum) - 1
    return round_half_up(exact, 2), exact > (
        limits.most_for_market_makers if makes_market else limits.most
    )

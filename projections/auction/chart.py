"""One security's auctions over time, as whole coordinates in a box."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from projections.auction.curve import HEIGHT, WIDTH
from projections.auction.public import Figures, PublicResult

Measure = Literal["yield", "net_price", "bid_to_cover"]
Reading = tuple[Decimal | None, Decimal | None, Decimal | None]
MEASURES: dict[Measure, Callable[[Figures], Reading]] = {
    "yield": lambda of: (of.average_yield, of.best_yield, of.worst_yield),
    "net_price": lambda of: (of.average_net_price, of.best_net_price, of.worst_net_price),
    "bid_to_cover": lambda of: (of.bid_to_cover, None, None),
}
"""A value, and the two ends of its range."""


class Mark(NamedTuple):
    auction: PublicResult
    value: Decimal
    x: int
    y: int
    top: int
    bottom: int


class Chart(NamedTuple):
    measure: Measure
    marks: list[Mark]
    highest: Decimal
    lowest: Decimal


def charts(results: Sequence[PublicResult]) -> list[Chart]:
    """They come the earliest first. A measure that none of them has gets no chart."""
    traded = [each for each in results if each.result and each.result.accepted]
    return [chart for measure in MEASURES if (chart := _chart(measure, traded))]


def _chart(measure: Measure, results: Sequence[PublicResult]) -> Chart | None:
    readings = ((each, MEASURES[measure](each.result)) for each in results if each.result)
    known = [
        (each, value, [end for end in (value, *ends) if end is not None])
        for each, (value, *ends) in readings
        if value is not None
    ]
    if not known:
        return None
    values = [value for *_, span in known for value in span]
    highest, lowest, first, last = max(values), min(values), known[0][0].date, known[-1][0].date

    def x(each: PublicResult) -> int:
        return WIDTH * (each.date - first) // (last - first) if last > first else WIDTH // 2

    def y(value: Decimal) -> int:
        span = Fraction(highest) - Fraction(lowest)
        return HEIGHT * (Fraction(highest) - Fraction(value)) // span if span else HEIGHT // 2

    marks = [
        Mark(each, value, x(each), y(value), y(max(span)), y(min(span)))
        for each, value, span in known
    ]
    return Chart(measure, marks, highest, lowest)

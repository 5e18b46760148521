"""The demand curve, as whole coordinates in a box."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from projections.auction.book import BookRow, levels

WIDTH, HEIGHT = 640, 200


class Curve(NamedTuple):
    points: str
    """A line of steps, as SVG takes it."""
    highest: Decimal
    lowest: Decimal
    total: int
    mark: int
    """How far across the marked quantity lies."""


def demand_curve(rows: list[BookRow], marked: int) -> Curve | None:
    """Non-competitive counteroffers come first, and leave a gap at the left."""
    ranked = levels(rows)
    steps = [(level.price, level) for level in ranked if level.price is not None]
    if not steps:
        return None
    lowest, highest = sorted((steps[0][0], steps[-1][0]))
    total, span = ranked[-1].cumulative, Fraction(highest) - Fraction(lowest)
    points: list[tuple[int, int]] = []
    for price, level in steps:
        y = HEIGHT * (Fraction(highest) - Fraction(price)) // span if span else HEIGHT // 2
        for pieces in (level.cumulative - level.quantity, level.cumulative):
            points.append((WIDTH * pieces // total, y))
    return Curve(_joined(points), highest, lowest, total, WIDTH * min(marked, total) // total)


def _joined(points: Sequence[tuple[int, int]]) -> str:
    return " ".join(f"{x},{y}" for x, y in dict.fromkeys(points))

"""Exact arithmetic that does not depend on the calling program's decimal context."""

from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction

# Wide enough for any sum of products of the largest quantities and prices.
EXACT = Context(prec=80, rounding=ROUND_HALF_UP)


def round_half_up(value: Fraction | Decimal, places: int = 0) -> Decimal:
    numerator, denominator = value.as_integer_ratio()
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return EXACT.scaleb(Decimal(units if numerator > 0 else -units), -places)


def percent_of(quantity: int, percent: Decimal) -> int:
    """Round down, as every share of a quantity does."""
    return quantity * Fraction(percent) // 100


def pieces_within(value: int | Decimal, each: Decimal) -> int:
    """The most that are worth no more than that value."""
    numerator, denominator = value.as_integer_ratio()
    each_numerator, each_denominator = each.as_integer_ratio()
    return numerator * each_denominator // (denominator * each_numerator)


def pieces_to_reach(value: int, each: Decimal) -> int:
    """The fewest that are worth at least that value."""
    return -pieces_within(-value, each)


def weighted_average(parts: Iterable[tuple[int, Decimal]], places: int) -> Decimal:
    """The average of (quantity, price) pairs, of which there must be at least one."""
    pieces, value = 0, Decimal(0)
    for quantity, price in parts:
        pieces += quantity
        value = EXACT.fma(quantity, price, value)
    return round_half_up(Fraction(value) / pieces, places)


def is_multiple(number: Decimal, step: Decimal) -> bool:
    return not EXACT.remainder(number, step)

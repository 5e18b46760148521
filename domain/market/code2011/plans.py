"""11.1.1.3-4: how much a taker gets of each order that it meets, when some have a need.

The best plan gives most to the first order, then most to the second, and so on. Whether a
conditional taker has a plan at all is a subset sum. It is solved from both halves of the
conditional orders, so sixteen of them make two lists of 256 totals, and not one of 65,536.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple


class Span(NamedTuple):
    """An order trades nothing, or from `need` to `open`."""

    need: int
    open: int


Totals = list[tuple[int, int]]
"""What some orders can add up to, as ranges that rise and do not overlap."""
NOTHING: Totals = [(0, 0)]


def best_plan(taker: Span, orders: Sequence[Span]) -> list[int] | None:
    """An amount for each of the orders, which come in their priority."""
    amounts = list(_in_turn(taker.open, orders))
    if sum(amounts) >= max(taker.need, 1):
        return amounts
    if not taker.need:
        return None
    # Plain orders in a row count as one, since what they get together decides what each gets.
    rows = [list(row) for _, row in groupby(enumerate(orders), lambda o: o[1].need and ~o[0])]
    spans = [Span(row[0][1].need, sum(order.open for _, order in row)) for row in rows]
    shares = _search(taker, spans)
    return shares and [
        amount
        for share, row in zip(shares, rows, strict=True)
        for amount in _in_turn(share, [order for _, order in row])
    ]


def most_within(most: int, orders: Sequence[Span]) -> int:
    """The largest total of these orders that is not above `most`."""
    near, far = _tails([order for order in orders if order.need <= most])[0]
    found = ((high, bisect_right(far, most - low, key=itemgetter(0))) for low, high in near)
    return min(most, max(high + far[index - 1][1] for high, index in found if index))


def _in_turn(left: int, orders: Sequence[Span]) -> Iterator[int]:
    for need, open in orders:
        amount = min(open, left) if need <= left else 0
        left -= amount
        yield amount


def _search(taker: Span, orders: Sequence[Span]) -> list[int] | None:
    """Each order gets the most with which those behind it can still meet the taker's need."""
    short, left = taker
    amounts = []
    for (need, open), behind in zip(orders, _tails(orders)[1:], strict=True):
        rest = _least(*behind, short - open)
        amount = 0 if rest is None or left - rest < need else min(open, left - rest)
        short, left = short - amount, left - amount
        amounts.append(amount)
    return amounts if short <= 0 else None


def _tails(orders: Sequence[Span]) -> list[tuple[Totals, Totals]]:
    """For each position, the totals of the orders from there on: one of each list, added up."""
    near = far = NOTHING
    tails, half = [(near, far)], sum(order.need > 0 for order in orders) // 2
    for order in reversed(orders):
        if half > 0:
            far, half = _with(far, order), half - (order.need > 0)
        else:
            near = _with(near, order)
        tails.append((near, far))
    return tails[::-1]


def _with(totals: Totals, order: Span) -> Totals:
    merged: Totals = []
    for low, high in sorted([*totals, *((a + order.need, b + order.open) for a, b in totals)]):
        if merged and low <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return merged


def _least(near: Totals, far: Totals, wanted: int) -> int | None:
    """The least total that is at least as much as is wanted."""
    found = ((low, bisect_left(far, wanted - high, key=itemgetter(1))) for low, high in near)
    lows = [low + far[index][0] for low, index in found if index < len(far)]
    return max(min(lows), wanted) if lows else None

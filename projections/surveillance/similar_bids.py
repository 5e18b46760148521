"""Rival firms whose bids are near-identical."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter
from typing import NamedTuple

from domain.auction.state import Auction
from domain.audit.alerts import Evidence, Finding, alert_id
from domain.core.arithmetic import EXACT, round_half_up
from domain.reference.thresholds import Thresholds
from projections.surveillance.watch import Tally

CROWD = 10
"""A level that is like more than these is the market's view, and no sign of an agreement."""


class Level(NamedTuple):
    """All that a firm bids at one price, so that splitting a bid hides nothing."""

    quantity: int
    firm: str
    evidence: Evidence


def similar_bids(
    stream: str, auction: Auction, placed: Mapping[str, Evidence], thresholds: Thresholds
) -> Iterator[Finding]:
    levels = _levels(auction, placed)
    counts = Counter(level.firm for row in levels.values() for level in row)
    alike = defaultdict[tuple[str, str], Tally](Tally)
    for ticks, row in levels.items():
        for level in row:
            if counts[level.firm] >= thresholds.similar_bids:
                for twin in _twins(levels, ticks, level, thresholds):
                    alike[level.firm, twin.firm].add(level.quantity, level.evidence, twin.evidence)
    for (one, other), tally in alike.items():
        if one < other and (back := alike.get((other, one))):
            count = min(tally.count, back.count)
            part = 100 * Fraction(count, max(counts[one], counts[other]))
            if count >= thresholds.similar_bids and part >= thresholds.similar_bids_percent:
                yield Finding(
                    id=alert_id("similar-bids", stream, one, other),
                    kind="similar-bids",
                    stream=stream,
                    day=auction.form.date,
                    firms=(one, other),
                    count=count,
                    quantity=Decimal(tally.quantity + back.quantity),
                    percent=round_half_up(part, 2),
                    evidence=tally.in_order,
                )


def _levels(auction: Auction, placed: Mapping[str, Evidence]) -> dict[int, list[Level]]:
    """By the price in ticks, and then by quantity."""
    levels = defaultdict[int, dict[str, Level]](dict)
    for offer in auction.book.by_id.values():
        if offer.price is not None:
            row, firm = levels[int(EXACT.divide_int(offer.price, auction.form.tick))], offer.dealer
            before = row[firm].quantity if firm in row else 0
            row[firm] = Level(before + offer.quantity, firm, placed[offer.id])
    return {ticks: sorted(row.values()) for ticks, row in levels.items()}


def _twins(
    levels: Mapping[int, list[Level]], ticks: int, level: Level, thresholds: Thresholds
) -> list[Level]:
    """One for each rival. The quantities differ by at most that percentage of the smaller."""
    above, below = EXACT.add(100, thresholds.similar_quantity_percent).as_integer_ratio()
    least, most = -(-level.quantity * 100 * below // above), level.quantity * above // (100 * below)
    found: dict[str, Level] = {}
    for near in range(ticks - thresholds.similar_ticks, ticks + thresholds.similar_ticks + 1):
        row = levels.get(near, [])
        start = bisect_left(row, least, key=attrgetter("quantity"))
        end = bisect_right(row, most, key=attrgetter("quantity"))
        found |= {each.firm: each for each in row[start : min(end, start + CROWD + 2)]}
    found.pop(level.firm, None)
    return list(found.values()) if len(found) <= CROWD else []

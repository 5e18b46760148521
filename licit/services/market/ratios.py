"""The monthly report of order-to-trade ratios, with each breach's warning or fine."""

from collections import defaultdict
from datetime import date

from domain.core.values import Value
from domain.market.xtend.ratios import Ratio
from domain.market.xtend.schedule import XtendDayEnded
from infrastructure.store.store import Store
from licit.services.market.ended_days import ended_days


class RatioRow(Ratio):
    day: date
    ticker: str


class Consequence(Value):
    """One for each day with a breach, in however many instruments. A fine of 0 is a warning."""

    firm: str
    day: date
    number: int
    """Within the calendar year."""
    fine: int


class RatioReport(Value):
    ratios: list[RatioRow]
    breaches: list[Consequence]


def ratio_report(store: Store, first: date, last: date, firm: str | None) -> RatioReport:
    """It reads from the start of the year, since that decides between a warning and a fine."""
    rows, breaches = [], []
    breach_days: defaultdict[tuple[str, int], set[date]] = defaultdict(set)
    for day, ticker, ended in ended_days(store, XtendDayEnded, first.replace(month=1, day=1), last):
        for ratio in (ratio for ratio in ended.ratios if firm in (None, ratio.firm)):
            days = breach_days[ratio.firm, day.year]
            is_new = ratio.breach and day not in days
            days |= {day} if is_new else set()
            if day >= first:
                rows.append(RatioRow(day=day, ticker=ticker, **dict(ratio)))
            if day >= first and is_new:
                fine = ended.fine if len(days) > ended.warnings else 0
                breaches.append(Consequence(firm=ratio.firm, day=day, number=len(days), fine=fine))
    return RatioReport(ratios=rows, breaches=breaches)

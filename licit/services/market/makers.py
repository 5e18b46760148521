"""The monthly report of market makers' time not quoting, against their allowances."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from domain.core.values import Value
from domain.market.code2011.schedule import CodeDayEnded
from domain.market.derivatives.schedule import ContractDayEnded
from domain.market.makers import Absence
from domain.market.phases import DayEnded
from infrastructure.store.store import Store
from licit.services.market.ended_days import ended_days


class MakersDay(Absence):
    day: date
    ticker: str


class MakersMonth(Absence):
    """In one instrument or product. The allowance is the one in force on its last day."""

    ticker: str
    breach: bool


class MakerReport(Value):
    makers: list[MakersMonth]
    days: list[MakersDay]


def maker_report(store: Store, first: date, last: date, firm: str | None) -> MakerReport:
    days = [
        MakersDay(day=day, ticker=ticker, **dict(absence))
        for day, ticker, ended in ended_days(store, DayEnded, first, last)
        if isinstance(ended, CodeDayEnded | ContractDayEnded)
        for absence in ended.makers
        if firm in (None, absence.firm)
    ]
    contracts: defaultdict[tuple[str, str, str], list[MakersDay]] = defaultdict(list)
    for row in days:
        contracts[row.firm, row.ticker, row.product or ""].append(row)
    return MakerReport(makers=[_month(rows) for _, rows in sorted(contracts.items())], days=days)


def _month(days: list[MakersDay]) -> MakersMonth:
    last, missed = days[-1], sum((day.missed_seconds for day in days), Decimal(0))
    return MakersMonth(
        firm=last.firm,
        ticker=last.ticker,
        product=last.product,
        owed_seconds=sum((day.owed_seconds for day in days), Decimal(0)),
        missed_seconds=missed,
        allowance_minutes=last.allowance_minutes,
        breach=missed > 60 * last.allowance_minutes,
    )

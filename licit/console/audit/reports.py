"""The list of reports, and those of a month: fees, order-to-trade ratios and quoting."""

import re
from collections import Counter
from collections.abc import Awaitable, Callable
from datetime import date, timedelta
from decimal import Decimal
from math import ceil
from typing import Any

from fastapi import Response
from starlette.datastructures import URL

from domain.core.calendar import add_months
from domain.core.refusals import Rule
from domain.core.time import day_of
from licit.console.audit.asking import Question, firm_input, firms_of
from licit.console.inputs import Input
from licit.console.page import Page, ThePage, new_router
from licit.console.tables import ROWS_ON_A_PAGE, After, paged
from licit.console.words.audit import CHARGES
from licit.services.market import markets
from licit.services.register import statements

router = new_router()
DAY = timedelta(days=1)
MONTH = re.compile(r"(199[0-9]|2[01][0-9]{2})[-./] ?(0?[1-9]|1[0-2])\.?")
Report = dict[str, object]


@router.get("/reports")
async def index(page: ThePage) -> Response:
    keys = list(page.venue.register.public_keys.items())
    return await page.render("audit/reports.html", staff=not page.user.firm, keys=keys)


@router.get("/reports/fees")
async def fees(page: ThePage, firm: str = "") -> Response:
    """One firm's statement, or for staff the totals of all."""
    whose = firm.strip() or None

    async def report(month: date, values: dict[str, Any]) -> Report:
        imported = values.get("include_imported") is True
        found = await statements.monthly(page.venue, page.user, month, whose, imported)
        by_kind: Counter[str] = Counter()
        for charge in (charge for statement in found for charge in statement.charges):
            by_kind[charge.kind] += charge.amount
        return {"by_kind": by_kind, "total": by_kind.total(), "statements": found}

    more, is_of_one = Input("include_imported", "flag"), bool(page.user.firm or whose)
    return await _monthly(page, "fees", report, more, is_of_one=is_of_one, kinds=CHARGES)


@router.get("/reports/ratios")
async def ratios(page: ThePage, firm: str = "", after: After = 0) -> Response:
    async def report(month: date, _: object) -> Report:
        found = await markets.monthly_ratios(page.venue, page.user, month, firm.strip() or None)
        rows = paged(page, after, found.ratios[after : after + ROWS_ON_A_PAGE + 1])
        return {"ratios": rows, "breaches": found.breaches}

    return await _monthly(page, "ratios", report)


@router.get("/reports/makers")
async def makers(page: ThePage, firm: str = "", after: After = 0) -> Response:
    async def report(month: date, _: object) -> Report:
        found = await markets.monthly_quoting(page.venue, page.user, month, firm.strip() or None)
        days = paged(page, after, found.days[after : after + ROWS_ON_A_PAGE + 1])
        return {"makers": found.makers, "days": days}

    return await _monthly(page, "makers", report, duration=_duration)


def _duration(seconds: int | Decimal) -> str:
    """Rounded up, so that a breach never reads as its allowance."""
    minutes, second = divmod(ceil(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


async def _monthly(
    page: Page,
    name: str,
    report: Callable[[date, dict[str, Any]], Awaitable[Report]],
    *more: Input,
    **shown: object,
) -> Response:
    inputs = [Input("month", "text"), *firm_input(page), *more]
    question = Question(page, inputs, month=f"{day_of(page.venue.clock.now()):%Y-%m}")

    async def answer(values: dict[str, Any]) -> Report:
        month = _month(values.get("month", ""))
        return await report(month, values) | _period(page, month)

    found = await question.answer(answer)
    shown |= {"report": found, "asked": question.form, "firms": firms_of(page)}
    return await page.render(f"audit/{name}.html", question.status, **shown)


def _month(text: str) -> date:
    if not (parts := MONTH.fullmatch(text)):
        raise Rule.INVALID_VALUE.refuse("should be a year and a month, such as 2026-03", "month")
    return date(int(parts[1]), int(parts[2]), 1)


def _period(page: Page, month: date) -> dict[str, object]:
    address, last = URL(page.source).remove_query_params("after"), add_months(month, 1) - DAY

    def of(day: date) -> str | None:
        text = f"{day:%Y-%m}"
        return str(address.include_query_params(month=text)) if MONTH.fullmatch(text) else None

    is_over = last < day_of(page.venue.clock.now())
    return {
        "first": month,
        "last": last,
        "is_over": is_over,
        "previous": of(month - DAY),
        "next": of(last + DAY) if is_over else None,
    }

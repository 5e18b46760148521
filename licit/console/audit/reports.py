"""The list of reports, and those of a month: fees, order-to-trade ratios and quoting."""

import re
from collections import Counter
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


@router.get("/reports")
async def index(page: ThePage) -> Response:
    keys = list(page.venue.register.public_keys.items())
    return await page.render("audit/reports.html", staff=not page.user.firm, keys=keys)


@router.get("/reports/fees")
async def fees(page: ThePage, firm: str = "") -> Response:
    """One firm's statement, or for staff the totals of all."""
    question, firm = _of_a_month(page, Input("include_imported", "flag")), firm.strip()

    async def report(values: dict[str, Any]) -> dict[str, object]:
        month, imported = _month(values.get("month", "")), values.get("include_imported") is True
        found = await statements.monthly(page.venue, page.user, month, firm or None, imported)
        by_kind: Counter[str] = Counter()
        for charge in (charge for statement in found for charge in statement.charges):
            by_kind[charge.kind] += charge.amount
        totals = {"by_kind": by_kind, "total": by_kind.total()}
        return _period(page, month) | totals | {"statements": found}

    return await page.render(
        "audit/fees.html",
        report=await question.answer(report),
        status=question.status,
        asked=question.form,
        is_of_one=bool(page.user.firm or firm),
        kinds=CHARGES,
        firms=firms_of(page),
    )


@router.get("/reports/ratios")
async def ratios(page: ThePage, firm: str = "", after: After = 0) -> Response:
    question, firm = _of_a_month(page), firm.strip()

    async def report(values: dict[str, Any]) -> dict[str, object]:
        month = _month(values.get("month", ""))
        found = await markets.monthly_ratios(page.venue, page.user, month, firm or None)
        rows = paged(page, after, found.ratios[after : after + ROWS_ON_A_PAGE + 1])
        return _period(page, month) | {"ratios": rows, "breaches": found.breaches}

    return await page.render(
        "audit/ratios.html",
        report=await question.answer(report),
        status=question.status,
        asked=question.form,
        firms=firms_of(page),
    )


@router.get("/reports/makers")
async def makers(page: ThePage, firm: str = "", after: After = 0) -> Response:
    question, firm = _of_a_month(page), firm.strip()

    async def report(values: dict[str, Any]) -> dict[str, object]:
        month = _month(values.get("month", ""))
        found = await markets.monthly_quoting(page.venue, page.user, month, firm or None)
        days = paged(page, after, found.days[after : after + ROWS_ON_A_PAGE + 1])
        return _period(page, month) | {"makers": found.makers, "days": days}

    return await page.render(
        "audit/makers.html",
        report=await question.answer(report),
        status=question.status,
        asked=question.form,
        firms=firms_of(page),
        duration=_duration,
    )


def _duration(seconds: int | Decimal) -> str:
    """Rounded up, so that a breach never reads as its allowance."""
    minutes, second = divmod(ceil(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def _of_a_month(page: Page, *more: Input) -> Question:
    inputs = [Input("month", "text"), *firm_input(page), *more]
    return Question(page, inputs, month=f"{day_of(page.venue.clock.now()):%Y-%m}")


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

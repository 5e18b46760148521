"""The calendar by month, with the operators' overrides."""

from contextlib import suppress
from datetime import date
from functools import partial
from typing import get_args

from babel.dates import format_date
from fastapi import Response

from domain.core.calendar import DayKind, add_months
from domain.core.denials import Failure
from domain.core.time import YEARS, day_of
from licit.console.page import ThePage, new_router
from licit.console.register.actions import address_of, open_to
from licit.console.register.lists import tabs
from licit.services.subjects import LISTS
from projections.register.listings import days_of

router = new_router()


@router.get("/register/calendar")
async def calendar_page(page: ThePage, month: str | None = None) -> Response:
    first = _first_day(month) if month else day_of(page.venue.clock.now()).replace(day=1)
    actor, register, locale = page.user, page.venue.register, page.language.locale
    await page.follow(LISTS)
    override = partial(address_of, "calendar", next=f"/register/calendar?month={first:%Y-%m}")
    return await page.render(
        "register/calendar.html",
        listing="calendar",
        tabs=tabs(page),
        month=first,
        around=[day for day in (add_months(first, -1), add_months(first, 1)) if day.year in YEARS],
        days=days_of(register, first),
        kinds=get_args(DayKind),
        overrides=set(register.calendar.overrides),
        override=override if "calendar" in open_to(actor) else None,
        written=partial(format_date, locale=locale),
        month_format=locale.datetime_skeletons["yMMMM"].pattern,
    )


def _first_day(month: str) -> date:
    with suppress(ValueError):
        if (first := date.fromisoformat(f"{month}-01")).year in YEARS:
            return first
    raise Failure.NOT_FOUND.because("there is no such page")

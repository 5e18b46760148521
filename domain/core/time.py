"""Instants are kept in UTC. The rule book's hours are Budapest's."""

from datetime import UTC, date, datetime, time, timedelta
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, AwareDatetime, BeforeValidator

from domain.core.phrases import Invalid

BUDAPEST = ZoneInfo("Europe/Budapest")
TICK = timedelta(microseconds=1)
"""The smallest step between two stamps."""
YEARS = range(1990, 2200)


def in_budapest(day: date, hour: time) -> datetime:
    return datetime.combine(day, hour, hour.tzinfo or BUDAPEST).astimezone(UTC)


def day_of(instant: datetime) -> date:
    return instant.astimezone(BUDAPEST).date()


def clock_face(instant: datetime) -> str:
    """For messages to people, who read the exchange's clock."""
    return f"{instant.astimezone(BUDAPEST):%Y-%m-%d %H:%M:%S}"


def _not_a_number(value: object) -> object:
    # pydantic would take a number, even in quotes, for seconds since 1970.
    if not isinstance(value, date) and not (isinstance(value, str) and value[4:5] == "-"):
        raise Invalid("should be written as 2026-03-27 or 2026-03-27T10:00:00Z")
    return value


def _plausible(value: date) -> date:
    if isinstance(value, datetime) and value.year in YEARS:
        value = value.astimezone(UTC)
    if value.year not in YEARS:
        raise Invalid(
            "should be in the years {first} to {last}", first=str(YEARS[0]), last=str(YEARS[-1])
        )
    return value


Day = Annotated[date, BeforeValidator(_not_a_number), AfterValidator(_plausible)]
Instant = Annotated[AwareDatetime, BeforeValidator(_not_a_number), AfterValidator(_plausible)]

"""Times as people and spreadsheets write them. One without an offset is Budapest's."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta

from domain.core.phrases import Invalid
from domain.core.time import BUDAPEST, YEARS, in_budapest
from infrastructure.files.text import quoted

DAY = re.compile(r"([0-9]{1,4})[-./] ?([0-9]{1,2})[-./] ?([0-9]{1,4})\.?,?(?:\s+|T)(.+)")
HOUR = re.compile(
    r"([0-9]{1,2})(:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]{1,9})?)?) ?([AP]M)? ?(Z|UTC|[-+][0-9:]{2,5})?"
)


def read_time(cell: object, day: date | None = None) -> datetime | time:
    """An instant, or a time of day if neither the cell nor the caller gives a date."""
    value = _parse(" ".join(cell.upper().split()), day) if isinstance(cell, str) else cell
    if isinstance(value, timedelta) and timedelta(0) <= value < timedelta(days=1):
        value = (datetime.fromtimestamp(0, UTC) + value).time()
    if isinstance(value, time):
        if day is None:
            return value
        value = datetime.combine(day, value)
    if not isinstance(value, datetime) or value.year not in YEARS:
        raise Invalid(
            "{cell} is not a time such as 10:15:30 or 2026-03-27 10:15:30", cell=quoted(cell)
        )
    local = value.replace(tzinfo=value.tzinfo or BUDAPEST)
    if local.utcoffset() != local.replace(fold=1).utcoffset():
        raise Invalid(
            "{cell} is ambiguous, as the clocks change then; add its offset", cell=quoted(cell)
        )
    return in_budapest(value.date(), value.timetz())


def read_date(cell: object, likely: date | None = None) -> date:
    """`likely` settles a date such as 03/04/2026."""
    value = cell
    if isinstance(cell, str):
        text = " ".join(cell.upper().split())
        value = _parse(text if ":" in text else f"{text} 12:00", likely)
    if not isinstance(value, date) or value.year not in YEARS:
        raise Invalid("{cell} is not a date such as 2026-03-27", cell=quoted(cell))
    return value.date() if isinstance(value, datetime) else value


def _parse(text: str, known_day: date | None) -> datetime | time | None:
    dated = DAY.fullmatch(text)
    hour = _hour(dated[4] if dated else text)
    if not dated or hour is None:
        return hour
    first, second, third = map(int, dated.group(1, 2, 3))
    orders = [(first, second, third), (third, second, first), (third, first, second)]
    days = set()
    for year, month, day in orders[:2] if "." in text[:6] else orders:
        with suppress(ValueError):
            days.add(date(year, month, day))
    days = {day for day in days if day.year in YEARS}
    if len(days) > 1 and known_day not in days:
        raise Invalid(
            "{cell} is ambiguous: write the year first, as in 2026-03-27", cell=quoted(text)
        )
    found = known_day if known_day in days else next(iter(days), None)
    return datetime.combine(found, hour) if found else None


def _hour(text: str) -> time | None:
    if not (parts := HOUR.fullmatch(text)):
        return None
    hour = int(parts[1])
    if parts[3]:
        hour = hour % 12 + (12 if parts[3] == "PM" else 0) if hour <= 12 else 24
    try:
        return time.fromisoformat(f"{hour:02}{parts[2]}{(parts[4] or '').replace('UTC', 'Z')}")
    except ValueError:
        return None

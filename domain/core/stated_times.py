"""Times at which something is said to have happened."""

from datetime import datetime, timedelta

from domain.core.messages import Context
from domain.core.refusals import Rule
from domain.core.time import clock_face

CLOCKS_DIFFER_BY = timedelta(minutes=1)
"""A caller's "now" may be this far ahead of the venue's."""


def require_no_later(stated: datetime, latest: datetime, field: str) -> None:
    if stated > latest + CLOCKS_DIFFER_BY:
        raise Rule.INVALID_VALUE.refuse(
            "should not be after {latest}", field, latest=clock_face(latest)
        )


def happened(stated: datetime | None, latest: datetime, context: Context, field: str) -> datetime:
    """The stated time, or else the latest that it can have been."""
    if stated and context.rules >= 2:
        require_no_later(stated, latest, field)
    return min(stated or latest, latest)

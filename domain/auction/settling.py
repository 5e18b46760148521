"""What has become of an auction's settlement instructions. Its trades stay as they are.

The auction's own stream is sealed by then, so each auction has a log for this.
"""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from domain.core.messages import Command, Context, Event
from domain.core.refusals import Fault, Rule
from domain.core.time import Day, day_of
from domain.core.values import Code, Flag, Text, Value

MOST_OUTCOMES = 10_000
"""In one file."""
Status = Literal["settled", "failed"]


class Outcome(Value):
    """Record that an instruction has settled or failed. Doing so again changes nothing."""

    id: Code
    status: Status
    status_date: Day | None = None
    """When that happened. By default, today."""
    reason: Text | None = None
    correction: Flag = False
    """That it was recorded as settled by mistake, or with the wrong date."""


class OutcomeRecorded(Event, stored_as="settlement.recorded.v1"):
    id: str
    status: Status
    status_date: date
    reason: str | None


class RecordOutcomes(Command, stored_as="settlement.record.v1"):
    outcomes: Annotated[tuple[Outcome, ...], Field(min_length=1, max_length=MOST_OUTCOMES)]

    def decide(self, _: object, context: Context) -> list[Event]:
        return [
            OutcomeRecorded(
                id=each.id,
                status=each.status,
                status_date=each.status_date or day_of(context.at),
                reason=each.reason,
            )
            for each in self.outcomes
        ]


def is_news(new: Outcome, known: OutcomeRecorded | None) -> bool:
    return (
        known is None
        or new.status != known.status
        or new.status_date not in (None, known.status_date)
        or (new.reason not in (None, known.reason) and (new.status == "failed" or new.correction))
    )


def outcome_fault(
    new: Outcome, known: OutcomeRecorded | None, traded: date, today: date
) -> Fault | None:
    fault = Rule.INVALID_VALUE.fault
    if new.status_date and new.status_date > today:
        return fault("should not be in the future", "status_date")
    if new.status_date and new.status_date < traded:
        return fault("should not be before {start}", "status_date", start=str(traded))
    if new.correction and not new.reason:
        return fault("a correction needs its reason", "reason")
    if known and known.status == "settled" and is_news(new, known) and not new.correction:
        return Rule.ALREADY_SETTLED.fault(
            "it is on record as settled on {day}, which only a correction can change",
            "status",
            day=str(known.status_date),
        )
    return None

"""The audit trail: who did what, and when."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from pydantic_core import to_jsonable_python

from domain.core.messages import Origin, Refusal, Role
from domain.core.record import Record

LONGEST_LIST = 8


class AuditRow(NamedTuple):
    version: int
    at: datetime
    recorded: datetime
    origin: Origin
    user: str
    role: Role
    firm: str | None
    event: str
    details: str
    hash: str


def audit_row(record: Record, without: tuple[str, ...] = ()) -> AuditRow:
    event = record.event
    shown = {name: value for name, value in event if name not in ("faults", *without)}
    details = ", ".join(_details(to_jsonable_python(shown)))
    if isinstance(event, Refusal):
        details += ": " + "; ".join(f"[{fault.code}] {fault}" for fault in event.faults)
    return AuditRow(
        record.version,
        record.at,
        record.recorded,
        record.origin,
        *record.actor,
        event.TYPE,
        details,
        record.hash,
    )


def _details(fields: dict[str, Any]) -> Iterator[str]:
    """An event in a line. What is too long for one is counted; the event itself has it all."""
    for name, value in fields.items():
        if name == "form":
            size = value["quantity"] or f"a value of {value['value']}"
            yield f"{value['side']} {size} of {value['security']['isin']}"
        elif name in ("parameters", "rules"):
            continue
        elif isinstance(value, dict) and name not in ("counteroffers", "references"):
            yield from _details(value)
        elif isinstance(value, list) and len(value) <= LONGEST_LIST and _all_text(value):
            yield f"{name} [{', '.join(value)}]"
        elif isinstance(value, list | dict):
            yield f"{len(value)} {name}"
        elif value is not None and value is not False:
            yield f"{name} {value}"


def _all_text(values: list[object]) -> bool:
    return bool(values) and all(isinstance(value, str) for value in values)

"""Receipts. One holds a firm's own data alone: no version or hash, which rivals would affect."""

from typing import Any

from domain.auction.bidding import (
    CounterofferAmended,
    CounterofferCancelled,
    CounterofferEntered,
    CounterofferRefused,
)
from domain.record import Record
from infrastructure.files.cells import as_text
from infrastructure.keys import SigningKey

FORMAT = "licit.receipt.v1"
ACTIONS = {
    CounterofferEntered: "enter",
    CounterofferAmended: "amend",
    CounterofferCancelled: "cancel",
}


def statement(record: Record, idempotency_key: str | None) -> dict[str, Any] | None:
    """What a receipt for this event says, if it is an event that gets one."""
    event, facts = record.event, vars(record.event)
    refused = isinstance(event, CounterofferRefused)
    if not refused and type(event) not in ACTIONS:
        return None
    price = facts.get("price")
    return {
        "auction": record.stream.rpartition("/")[2],
        "origin": record.origin,
        "at": as_text(record.at),
        "dealer": facts["dealer"],
        "idempotency_key": idempotency_key,
        "action": facts["action"] if refused else ACTIONS[type(event)],
        "outcome": "refused" if refused else "accepted",
        "codes": [fault.code for fault in facts.get("faults", ())],
        "id": facts["id"],
        "quantity": facts.get("quantity"),
        "price": None if price is None else as_text(price),
        "account": facts.get("account"),
    }


def receipts(
    key: SigningKey, records: list[Record], idempotency_key: str | None
) -> list[dict[str, Any]]:
    """Ed25519 is deterministic, so a retry gets the very same receipts."""
    statements = (statement(record, idempotency_key) for record in records)
    return [key.signed(FORMAT, stated) for stated in statements if stated]

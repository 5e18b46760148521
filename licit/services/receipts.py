"""Receipts. One holds a firm's own data alone: no version or hash, which rivals would affect."""

from functools import lru_cache
from typing import Any

from domain.auction.bidding import (
    CounterofferAmended,
    CounterofferCancelled,
    CounterofferEntered,
    CounterofferRefused,
)
from domain.core.messages import Event
from domain.core.record import Record
from domain.market import events as market
from domain.market.deals import DealConfirmed, DealProposed
from infrastructure.auth.keys import SigningKey
from projections.core.cells import as_text

FORMAT = "licit.receipt.v1"
ACTIONS: dict[type[Event], str] = {
    CounterofferEntered: "enter",
    CounterofferAmended: "amend",
    CounterofferCancelled: "cancel",
    market.OrderEntered: "enter",
    market.OrderAmended: "amend",
    market.OrderRemoved: "cancel",
    DealProposed: "enter",
    DealConfirmed: "enter",
}
REFUSALS = CounterofferRefused, market.OrderRefused
_stamp = lru_cache(maxsize=1)(as_text)
"""All the receipts of a batch have the same."""


def statement(record: Record, idempotency_key: str | None) -> dict[str, Any] | None:
    """What a receipt for this event says, if it is an event that gets one."""
    event, facts = record.event, vars(record.event)
    refused = type(event) in REFUSALS
    if not refused and (type(event) not in ACTIONS or facts.get("why", "cancelled") != "cancelled"):
        return None
    terms = facts.get("terms")
    facts = facts | vars(terms) if terms else facts
    price = facts.get("price")
    return ({"side": terms.side} if terms else {}) | {
        "auction": record.stream.rpartition("/")[2],
        "origin": record.origin,
        "at": _stamp(record.at),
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

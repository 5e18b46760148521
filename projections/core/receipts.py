"""Receipts. One holds a firm's own data alone: no version or hash, which rivals would affect."""

from decimal import Decimal
from typing import Literal, NamedTuple, NotRequired, TypedDict

from domain.core.messages import Origin, Refusal
from domain.core.record import Record
from projections.core.cells import as_text

Action = Literal["enter", "amend", "cancel"]


class Attested(NamedTuple):
    """What a kind of stream finds in an event that gets a receipt."""

    action: Action
    id: str
    dealer: str | None
    quantity: int | None = None
    price: Decimal | None = None
    account: str | None = None
    side: str | None = None
    """None in an auction, where the form says it."""
    refusal: Refusal | None = None
    product: str | None = None


class Statement(TypedDict):
    """What is signed. Receipts that firms hold must verify for ever, so it never changes."""

    side: NotRequired[str]
    product: NotRequired[str]
    auction: str
    """Or the market day."""
    origin: Origin
    at: str
    dealer: str | None
    idempotency_key: str | None
    action: Action
    outcome: Literal["accepted", "refused"]
    codes: list[str]
    id: str
    quantity: int | None
    price: str | None
    account: str | None


class SignedReceipt(Statement):
    format: str
    key_id: str
    signature: str


def stated(record: Record, attested: Attested, idempotency_key: str | None) -> Statement:
    action, id, dealer, quantity, price, account, side, refusal, product = attested
    statement: Statement = {
        "auction": record.stream.rpartition("/")[2],
        "origin": record.origin,
        "at": as_text(record.at),
        "dealer": dealer,
        "idempotency_key": idempotency_key,
        "action": action,
        "outcome": "refused" if refusal else "accepted",
        "codes": [fault.code for fault in refusal.faults] if refusal else [],
        "id": id,
        "quantity": quantity,
        "price": None if price is None else as_text(price),
        "account": account,
    }
    if product:
        statement["product"] = product
    return {"side": side, **statement} if side else statement

"""Signing the receipts for a firm's orders, in any kind of stream."""

from typing import cast

from domain.core.record import Record
from domain.core.refusals import Fault, Refused
from domain.core.streams import meant_for
from infrastructure.auth.keys import SigningKey
from infrastructure.kinds import trading_kind_of
from projections.core.receipts import SignedReceipt, Statement, stated

FORMAT = "licit.receipt.v1"


class RefusedWithReceipts(Refused):
    def __init__(self, faults: list[Fault], signed: list[SignedReceipt]) -> None:
        super().__init__(faults)
        self.receipts = signed


def statement(record: Record, idempotency_key: str | None) -> Statement | None:
    """What a receipt for this event says, if it is an event that gets one."""
    attested = trading_kind_of(meant_for(record.stream)).attested(record.event)
    return stated(record, attested, idempotency_key) if attested else None


def receipts(
    key: SigningKey, records: list[Record], idempotency_key: str | None
) -> list[SignedReceipt]:
    """Ed25519 is deterministic, so a retry gets the very same receipts."""
    statements = (statement(record, idempotency_key) for record in records)
    return [cast("SignedReceipt", key.signed(FORMAT, said)) for said in statements if said]

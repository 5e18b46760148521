"""Why a request was refused, in FIX's terms."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import orjson
from pydantic import ValidationError

from domain.core.denials import Denied
from domain.core.refusals import Fault, Refused, faults_in
from infrastructure.fix.dictionary import Fields
from licit.services.boundary import KeyReused, Overloaded
from projections.core.receipts import SignedReceipt

FORESEEN = Refused, ValidationError, Denied, KeyReused
OTHER = 99
_REASONS = {
    "not-found unknown-instrument unknown-product": (1, 1),
    "market-closed market-halted outside-collection auction-ended": (2, 0),
    "order-too-large unconfirmed non-competitive-limit": (3, OTHER),
    "unknown-order unknown-counteroffer": (OTHER, 1),
    "key-reused": (6, 6),
    "order-terms": (11, OTHER),
    "unknown-account account-required": (15, OTHER),
}
REASONS = {code: reasons for codes, reasons in _REASONS.items() for code in codes.split()}
"""OrdRejReason and CxlRejReason."""


class Trouble(NamedTuple):
    codes: tuple[str, ...]
    text: str
    receipts: Sequence[SignedReceipt] = ()

    @classmethod
    def of_faults(
        cls, faults: Sequence[Fault], receipts: Sequence[SignedReceipt] = ()
    ) -> "Trouble":
        said = map(str, faults[:5])
        return cls(tuple(dict.fromkeys(fault.code for fault in faults)), "; ".join(said), receipts)

    @classmethod
    def of(cls, error: Exception) -> "Trouble":
        match error:
            case Refused():
                return cls.of_faults(error.faults)
            case ValidationError():
                return cls.of_faults(list(faults_in(error)))
            case Denied():
                return cls((error.failure.value,), str(error))
            case Overloaded():
                return cls(("overloaded",), "nothing was done; send it again")
        return cls(("key-reused",), "this id was used for another request")

    @property
    def reasons(self) -> tuple[int, int]:
        return REASONS.get(self.codes[0], (OTHER, OTHER))

    def fields(self) -> Fields:
        codes = " ".join(self.codes)
        return {"Text": self.text, "RefusalCodes": codes, "Receipts": as_field(self.receipts)}


def as_field(receipts: Iterable[SignedReceipt]) -> str:
    return " ".join(b64encode(orjson.dumps(receipt)).decode() for receipt in receipts)

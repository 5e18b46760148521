"""Checking the venue's signature, with no network."""

import json
from base64 import b64decode
from collections.abc import Iterable, Mapping
from hashlib import sha256
from typing import Any

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from licit.client.errors import BadReceipt
from licit.client.models import Receipt


def key_id(public_key: str) -> str:
    return sha256(bytes.fromhex(public_key)).hexdigest()[:16]


def is_signed(statement: Mapping[str, Any], format: str, public_keys: Iterable[str]) -> bool:
    signed = {name: value for name, value in statement.items() if name != "signature"}
    try:
        text = json.dumps(signed, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
        [key] = {key.lower() for key in public_keys if key_id(key) == statement["key_id"]}
        signature = b64decode(statement["signature"], validate=True)
        Ed25519PublicKey.from_public_bytes(bytes.fromhex(key)).verify(signature, text.encode())
    except (InvalidSignature, KeyError, TypeError, ValueError):
        return False
    return bool(statement.get("format") == format)


def verify_receipt(
    receipt: Receipt | Mapping[str, Any] | str, public_keys: Iterable[str]
) -> Receipt:
    """Return the receipt if one of these keys signed it, and otherwise raise `BadReceipt`."""
    fields = _fields(receipt)
    if not is_signed(fields, "licit.receipt.v1", public_keys):
        raise BadReceipt("the receipt has been altered, or none of these keys signed it")
    return Receipt.model_validate(fields)


def _fields(receipt: Receipt | Mapping[str, Any] | str) -> Mapping[str, Any]:
    if isinstance(receipt, str):
        try:
            return dict(json.loads(receipt))
        except (TypeError, ValueError):
            raise BadReceipt("the receipt is not a JSON object") from None
    return receipt.model_dump() if isinstance(receipt, Receipt) else receipt

"""Checking the venue's signature, with no network."""

import json
import re
from collections.abc import Iterable, Mapping
from hashlib import sha256
from typing import Any

from licit.client.errors import BadReceipt
from licit.client.models import Answer, Proof, Receipt
from licit.signatures import as_signed, is_signed


def listed(public_keys: Iterable[str]) -> list[str]:
    """One key may stand alone, and one that was read from a file ends with a line break."""
    keys = [key.strip() for key in ([public_keys] if isinstance(public_keys, str) else public_keys)]
    if not keys or not all(re.fullmatch("[0-9a-fA-F]{64}", key) for key in keys):
        raise ValueError("give one or more public keys, each of 64 hexadecimal digits")
    return keys


def verify_receipt(
    receipt: Receipt | Mapping[str, Any] | str, public_keys: Iterable[str]
) -> Receipt:
    """Return the receipt if one of these keys signed it, and otherwise raise `BadReceipt`."""
    fields = _fields(receipt)
    if not is_signed(fields, "licit.receipt.v1", listed(public_keys)):
        raise BadReceipt("the receipt has been altered, or none of these keys signed it")
    return Receipt.model_validate(fields)


def verify_proof(proof: Proof | Mapping[str, Any] | str, public_keys: Iterable[str]) -> Proof:
    """Return the proof if its leaf is under a root that one of these keys signed."""
    keys = listed(public_keys)
    try:
        checked = Proof.model_validate(_fields(proof))
        seal, leaf = checked.seal, sha256(b"\0" + as_signed(checked.leaf)).digest()
        root = _root(leaf, checked.index, seal["leaves"], list(map(bytes.fromhex, checked.path)))
        if is_signed(seal, "licit.seal.v1", keys) and root.hex() == seal["root"]:
            return checked
    except (IndexError, KeyError, TypeError, ValueError):
        pass
    raise BadReceipt("the proof has been altered, or none of these keys signed it")


def _root(leaf: bytes, index: int, count: int, path: list[bytes]) -> bytes:
    """RFC 6962: a tree splits at the largest power of two below its number of leaves."""
    if not 0 <= index < count or (count == 1 and path):
        raise ValueError
    if count == 1:
        return leaf
    half = 1 << (count - 1).bit_length() - 1
    if index < half:
        return sha256(b"\1" + _root(leaf, index, half, path[:-1]) + path[-1]).digest()
    return sha256(b"\1" + path[-1] + _root(leaf, index - half, count - half, path[:-1])).digest()


def _fields(receipt: Answer | Mapping[str, Any] | str) -> Mapping[str, Any]:
    if isinstance(receipt, str):
        try:
            return dict(json.loads(receipt))
        except (TypeError, ValueError):
            raise BadReceipt("the receipt is not a JSON object") from None
    return receipt.model_dump() if isinstance(receipt, Answer) else receipt

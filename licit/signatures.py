"""Whether the venue's key signed a statement. The client and the verifier both ask."""

import json
from base64 import b64decode
from collections.abc import Iterable, Mapping
from hashlib import sha256

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey


def key_id(public_key: str) -> str:
    return sha256(bytes.fromhex(public_key)).hexdigest()[:16]


def is_signed(statement: Mapping[str, object], format: str, public_keys: Iterable[str]) -> bool:
    signed = {name: value for name, value in statement.items() if name != "signature"}
    try:
        [key] = {key.lower() for key in public_keys if key_id(key) == statement["key_id"]}
        signature = b64decode(str(statement["signature"]), validate=True)
        Ed25519PublicKey.from_public_bytes(bytes.fromhex(key)).verify(signature, as_signed(signed))
    except (InvalidSignature, KeyError, TypeError, ValueError):
        return False
    return statement.get("format") == format


def as_signed(value: object) -> bytes:
    return json.dumps(value, sort_keys=True, separators=(",", ":"), ensure_ascii=False).encode()

"""The signing key: Ed25519, in a file that only its owner can read."""

import hmac
import os
from base64 import b64encode
from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization as pem
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from nacl.bindings import crypto_sign, crypto_sign_BYTES, crypto_sign_seed_keypair

from infrastructure.errors import StoreError
from infrastructure.files.atomic import written_whole
from infrastructure.store.codec import canonical


class SigningKey:
    def __init__(self, private: Ed25519PrivateKey | None = None) -> None:
        self._private = private or Ed25519PrivateKey.generate()
        _, self._secret = crypto_sign_seed_keypair(self._private.private_bytes_raw())
        """libsodium makes the same signature in two thirds of the time, but reads no PEM."""
        raw = self._private.public_key().public_bytes_raw()
        self.public_key = raw.hex()
        self.id = sha256(raw).hexdigest()[:16]

    @classmethod
    def read(cls, path: Path, *, to_sign: bool = True) -> "SigningKey":
        try:
            if to_sign and os.name == "posix" and path.stat().st_mode & 0o077:
                raise StoreError(f"others can read the signing key; run chmod 600 {path}")
            with path.open("rb") as file:
                head = file.read(100_000)  # A key has about 120 bytes.
            private = pem.load_pem_private_key(head, None)
        except OSError as error:
            raise StoreError(f"cannot read the signing key {path}: {error.strerror}") from None
        except (ValueError, TypeError, UnsupportedAlgorithm):
            private = None
        if not isinstance(private, Ed25519PrivateKey):
            raise StoreError(f"{path} is not an unencrypted Ed25519 key in PEM form")
        return cls(private)

    def write(self, path: Path) -> None:
        text = self._private.private_bytes(
            pem.Encoding.PEM, pem.PrivateFormat.PKCS8, pem.NoEncryption()
        )
        with written_whole(path, make_folder=True) as file:
            file.write(text)

    def signed(self, format: str, statement: Mapping[str, object]) -> dict[str, object]:
        """The statement with its format, its key's id, and a signature over all of these."""
        signed = {**statement, "format": format, "key_id": self.id}
        signature = crypto_sign(canonical(signed), self._secret)[:crypto_sign_BYTES]
        signed["signature"] = b64encode(signature).decode()
        return signed

    def derive(self, salt: str) -> str:
        """A secret that only the holder of both this key and the salt can work out."""
        return hmac.new(self._private.private_bytes_raw(), salt.encode(), sha256).hexdigest()

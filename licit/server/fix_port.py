"""Where and how the FIX gateway listens."""

import socket
import ssl
from ipaddress import ip_address
from pathlib import Path
from typing import NamedTuple

from infrastructure.errors import InputError


class FixPort(NamedTuple):
    port: int
    certificate: Path | None = None
    key: Path | None = None
    """It may be in the certificate's file."""

    def tls(self, listener: socket.socket) -> ssl.SSLContext | None:
        if self.certificate is None:
            if not ip_address(listener.getsockname()[0]).is_loopback:
                raise InputError(
                    "beyond loopback, FIX needs TLS: give --fix-certificate and --fix-key"
                )
            return None
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.minimum_version = ssl.TLSVersion.TLSv1_2
        try:
            context.load_cert_chain(self.certificate, self.key, password="")
        except OSError as error:
            cause = "they are not a certificate and its unencrypted key, in PEM form"
            why = cause if isinstance(error, ssl.SSLError) else error.strerror
            raise InputError(f"cannot use --fix-certificate and --fix-key: {why}") from None
        return context

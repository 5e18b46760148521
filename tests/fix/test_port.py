"""The FIX port of a real process: TLS, secrets and a clean stop."""

import ssl
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from infrastructure.auth.credentials import NEVER, Credentials, Token, digest
from infrastructure.errors import InputError
from infrastructure.fix import listening
from infrastructure.store.location import Location
from licit.server.fix_port import FixPort
from ops.postgres import free_port
from ops.process import Server
from tests.fix.dealer import Dealer, FixSite
from tests.fix.sharing import BUY, until_closed
from tests.site import Site

PASSWORD, KEY, WRONG = "the-right-password", "the-secret-api-key", "a-mistyped-password"


@pytest.fixture
def pem(tmp_path):
    """The files of a certificate that signs itself, and of its key."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name, day = x509.Name.from_rfc4514_string("CN=licit.test"), timedelta(days=1)
    signed = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day).sign(
        key, hashes.SHA256()
    )
    certificate, its_key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    certificate.write_bytes(signed.public_bytes(serialization.Encoding.PEM))
    plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    its_key.write_bytes(key.private_bytes(serialization.Encoding.PEM, *plain))
    return certificate, its_key


class SecureDealer(Dealer):
    def __init__(self, port, certificate, secret, version=ssl.TLSVersion.TLSv1_3):
        super().__init__(port, secret=secret)
        self.context = ssl.create_default_context(cafile=certificate)
        self.context.maximum_version = version

    def connect(self):
        self.socket = self.context.wrap_socket(
            super().connect().socket, server_hostname="licit.test"
        )
        return self


def test_a_server_takes_tls_keeps_no_secret_and_logs_its_dealers_out_as_it_stops(tmp_path, pem):
    location, port, (certificate, key) = Location(tmp_path / "store"), free_port(), pem
    Site(location, purpose="real")
    with location.open() as store:
        Credentials(store).set_password("a", PASSWORD)
        token = Token("key", digest(KEY), "a", "api-key", "", "", NEVER)
        Credentials(store).add(token, datetime.now(UTC))
    server = Server(location)
    server.COMMAND += ("--fix-port", str(port), "--fix-certificate", str(certificate))
    server.COMMAND += ("--fix-key", str(key))
    with server:
        a = SecureDealer(port, certificate, PASSWORD)
        a.log_on()
        plain = Dealer(port, secret=PASSWORD).ask_to_log_on()
        assert plain.is_closed()
        heard = until_closed(SecureDealer(port, certificate, WRONG).ask_to_log_on("141=Y"))
        swapped = SecureDealer(port, certificate, "a")
        swapped.user = PASSWORD
        heard += until_closed(swapped.ask_to_log_on("141=Y"))
        a.order("one", f"{BUY} 554={PASSWORD}").send("BE", f"923=1 924=3 553=a 554={PASSWORD}")
        a.send("1", f"112=x 554={PASSWORD}").send("A", f"98=0 108=x 554={PASSWORD}")
        heard += a.all_so_far()
        assert [got[35] for got in heard] == ["5", "5", "8", "j", "3", "3"]
        mute = SecureDealer(port, certificate, KEY, ssl.TLSVersion.TLSv1_2)
        mute.comp_id = "A-2"
        mute.log_on()

        server.process.terminate()
        for each in (a, mute):
            assert each.expect("5")[58] == "the server is stopping"
        assert a.send("5").is_closed()
        assert mute.is_closed()
        assert server.process.wait(30) == 0
        printed = server.process.stdout.read()
    log = server.log.read_bytes()
    assert b"FIX session began" in log
    assert b'"level":"error"' not in log and b'"level":"warning"' not in log, log
    stored = b"".join(path.read_bytes() for path in location.folder.iterdir() if path.is_file())
    assert b"35=j" in stored
    for secret in (PASSWORD, KEY, WRONG):
        assert secret.encode() not in log + printed + stored + repr(heard).encode()
    with location.open() as store:
        numbers = store.query("SELECT inbound FROM licit_fix_sessions WHERE comp_id = 'A'")
    assert numbers == [(a.number,)]


def test_a_certificate_that_cannot_be_used_is_refused_with_the_cause(pem, tmp_path):
    with pytest.raises(InputError, match="not a certificate and its unencrypted key"):
        FixPort(0, pem[0]).tls(None)
    with pytest.raises(InputError, match="No such file"):
        FixPort(0, pem[0], tmp_path / "none.pem").tls(None)


def test_handshakes_that_never_end_are_bounded(tmp_path, pem, monkeypatch):
    monkeypatch.setattr(listening, "MOST_STRANGERS", 2)
    site = FixSite(Location(tmp_path / "site"))
    site.tls = FixPort(0, *pem).tls(None)
    assert site.tls.minimum_version == ssl.TLSVersion.TLSv1_2
    with site:
        oldest, *_ = stalled = [Dealer(site.fix_port).connect() for _ in range(3)]
        oldest.socket.settimeout(5)
        assert oldest.is_closed()
        SecureDealer(site.fix_port, pem[0], "a").log_on().log_out()
    assert all(each.is_closed() for each in stalled[1:])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--fix-port 0 --host 0.0.0.0", "beyond loopback, FIX needs TLS"),
        ("--fix-port 0 --fix-key key.pem", "--fix-key needs --fix-certificate"),
        ("--fix-certificate certificate.pem", "--fix-certificate needs --fix-port"),
    ],
)
def test_a_server_does_not_start_without_the_tls_that_it_needs(licit, arguments, cause):
    assert cause in licit("serve", "--port", 0, *arguments.split(), status=2).stderr

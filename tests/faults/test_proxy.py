"""The example nginx before a real server, and a client that waits for a slow file."""

import re
import shutil
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

from licit import Client
from licit.client.connection import DOWNLOAD_SECONDS
from licit.client.errors import NoAnswer
from ops.postgres import free_port
from tests.scenario import NAME
from tests.site import OFFERS, eventually

EXAMPLE = (Path(__file__).parents[2] / "ops/deploy/nginx.conf").read_text()
NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def nginx(folder, upstream, example=EXAMPLE):
    """Without TLS, in a main file that logs all it can. Yields its URL."""
    if not NGINX:
        pytest.skip("nginx is not installed")
    port = free_port()
    server = re.sub(r"ssl_.*", "", example.replace("127.0.0.1:8000", upstream))
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid pid; error_log main.log info; events {}"
        f"http {{ access_log main.log; {''.join(f'{kind}_temp_path {kind};' for kind in kinds)}"
        f"{server.replace('443 ssl', f'127.0.0.1:{port}')} }}"
    )
    with subprocess.Popen([NGINX, "-p", folder, "-c", "nginx.conf", "-e", "main.log"]) as process:
        try:
            eventually(lambda: process.poll() is not None or listens(port))
            yield f"http://127.0.0.1:{port}"
        finally:
            process.terminate()


def test_a_bid_passes_the_proxy_and_what_is_internal_does_not(site, tmp_path):
    with nginx(tmp_path, httpx.URL(site.open().url).netloc.decode()) as url:
        with Client(url, token="a") as client:
            assert client.enter(NAME, quantity=1, price="99", account="A-1").outcome == "accepted"
        assert httpx.post(f"{url}/internal/relay").status_code == 404


def test_the_proxy_logs_no_bidder_when_things_go_wrong(tmp_path):
    with socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))
        with nginx(tmp_path, f"127.0.0.1:{refusing.getsockname()[1]}") as url:
            assert httpx.post(url + OFFERS).status_code == 502
    assert not re.search(f"{NAME}|client", (tmp_path / "main.log").read_text())


def test_the_proxy_waits_for_a_file_as_long_as_the_client_does():
    assert f"proxy_read_timeout {DOWNLOAD_SECONDS}s;" in EXAMPLE


@pytest.mark.parametrize(
    "path", ["exports/orders?auction=X", "auctions/X/bundle", "/markets/X-2026-03-26/bundle"]
)
def test_a_file_is_waited_for_and_asked_for_once(path, monkeypatch):
    def timed_out(http, request, **options):
        waits.append(request.extensions["timeout"]["read"])
        return httpx.Response(504)

    waits = []
    monkeypatch.setattr(httpx.Client, "send", timed_out)
    with Client("http://127.0.0.1", token="a", patience=1) as client, pytest.raises(NoAnswer):
        client.get(path)
    assert waits == [DOWNLOAD_SECONDS]

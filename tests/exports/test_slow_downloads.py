import gc
import socket
from tempfile import TemporaryFile

from infrastructure.store.location import Location
from ops.benchmarks.bundles import NAME, store_a_day
from tests.site import Site, eventually

ORDERS = f"/v1/exports/orders?auction={NAME}&format=xml"
"""More than the sockets hold."""


def test_a_stuck_download_holds_up_nobody_and_frees_its_file(tmp_path, monkeypatch, request):
    def noted():
        files.append(TemporaryFile())  # noqa: SIM115
        return files[-1]

    files = []
    monkeypatch.setattr("licit.web.downloads.TemporaryFile", noted)
    store_a_day(tmp_path / "day", 4_000)
    gc.disable()  # A real server collects seldom.
    request.addfinalizer(gc.enable)
    with Site(Location(tmp_path / "day" / "licit-data")) as site:
        address = site.http.base_url.host, site.http.base_url.port
        with socket.create_connection(address) as reader:
            reader.sendall(
                f"GET {ORDERS} HTTP/1.1\r\nAuthorization: Bearer auditor\r\n\r\n".encode()
            )
            connections = site.server.server_state.connections
            eventually(lambda: any(each.flow.write_paused for each in list(connections)))
            assert site.call("auditor", "GET", f"/v1/markets/{NAME}/bundle").is_success
            assert not files[0].closed
        eventually(lambda: all(file.closed for file in files))

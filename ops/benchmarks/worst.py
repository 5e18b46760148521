"""The server's CPU for the dearest request that could be built for each route.

The server runs in this process, so its share is the process's time less the caller's thread's.
"""

import json
import socket
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import product
from threading import Thread
from time import process_time, sleep, thread_time
from typing import Any

import httpx
import structlog

from domain.auction.batch import MAX_ACTIONS
from infrastructure.auth.credentials import digest
from infrastructure.clock import random_id
from infrastructure.settings import Settings
from infrastructure.store.location import Location
from licit import console
from licit.runtime.venue import Venue
from licit.server import process
from ops.benchmarks import crowded, workload
from ops.benchmarks.bodies import form_bodies, json_bodies
from ops.benchmarks.crowded import BIGGEST, ISSUER, STAFF, TICKER
from ops.benchmarks.workload import DEALERS, NAME

Figures = Iterator[tuple[str, float]]
TRADER = BIGGEST.lower()
QUERIES = {
    "limit": 2000,
    "month": "2026-03",
    "step": 600_000,
    "quantity": 10**9,
    "firm": BIGGEST,
    "include_gone": True,
}
A = f"/v1/auctions/{NAME}"


class Caller:
    def __init__(self, url: str) -> None:
        self.http = httpx.Client(base_url=url, timeout=600, trust_env=False)
        self.worst: dict[str, float] = {}
        self.last = b""

    def send(
        self, route: str, user: str | None, path: str, body: object = None, **query: Any
    ) -> bool:
        """Keeps the route's highest figure, for each role and outcome apart."""
        headers = {"Idempotency-Key": random_id(), "Content-Type": "application/json"}
        headers |= (
            {"Authorization": f"Bearer {user}", "Cookie": f"licit_session={user}"} if user else {}
        )
        content = body if isinstance(body, bytes | None) else json.dumps(body, default=str).encode()
        request = self.http.build_request(
            route.split()[0], path, content=content, headers=headers, params=query or None
        )
        with self.timed() as note:
            # A step that takes over five seconds is answered 503 meanwhile.
            while (answer := self.http.send(request, stream=True)).status_code == 503:
                answer.close()
                sleep(1)
            self.last = _read(answer)
            if answer.is_server_error:
                raise RuntimeError(f"{route} answered {self.last!r}")
            who = {None: "anyone", STAFF: "staff", ISSUER: "auctioneer"}.get(user, "dealer")
            note(f"{'refused' if answer.is_error else 'taken'}, {who}: {route}")
        return not answer.is_error

    def must(self, route: str, user: str, path: str, body: object = None) -> Any:
        if not self.send(route, user, path, body):
            raise RuntimeError(f"{route} was refused: {self.last[:300]!r}")
        return json.loads(self.last)

    @contextmanager
    def timed(self) -> Iterator[Callable[[str], None]]:
        names: list[str] = []
        start = process_time() - thread_time()
        yield names.append
        [name], spent = names, process_time() - thread_time() - start
        self.worst[name] = max(self.worst.get(name, 0), spent)


def _read(answer: httpx.Response) -> bytes:
    """Of a stream, the first part. It sends the rest in parts of that size, with others between."""
    with closing(answer):
        is_stream = "event-stream" in answer.headers.get("content-type", "")
        return next(answer.iter_raw()) if is_stream else answer.read()


def measure(location: Location, counteroffers: int) -> dict[str, float]:
    crowded.prepare(location, counteroffers)
    structlog.configure(logger_factory=structlog.ReturnLoggerFactory())
    clock, listener = workload.AuctionDayClock(), process.listen("127.0.0.1", 0)
    with location.open() as store:
        settings = Settings(requests_per_second=10**6, public_requests_per_second=10**6)
        running = process.Server(Venue(store, location.key_file, settings, clock))
        process.spare_the_collector()
        thread = Thread(target=running.run, args=([listener],))
        thread.start()
        try:
            caller = Caller(process.url_of(listener))
            schema = caller.http.get("/openapi.json").json()
            _before_routing(caller, listener.getsockname())
            _refusals(caller, schema)
            _largest_commands(caller)
            _reads(caller, schema)
            _whole_book_steps(caller, clock)
            _reads(caller, schema)
        finally:
            running.should_exit = True
            thread.join()
    return caller.worst


def _before_routing(caller: Caller, address: tuple[str, int]) -> None:
    start = b"POST /v1/sessions HTTP/1.1\r\n"
    for name, request in {
        "a header of 100 MB": start + b"X: " + b"x" * 10**8,
        "a body of 100 MB": start + b"Content-Length: 100000000\r\n\r\n" + b"x" * 10**8,
        "a body in chunks of a byte": start
        + b"Transfer-Encoding: chunked\r\n\r\n"
        + b"1\r\nx\r\n" * 10**6,
    }.items():
        with caller.timed() as note, socket.create_connection(address) as connection:
            note(f"refused, anyone: {name}")
            with suppress(ConnectionError):
                connection.sendall(request)
                connection.recv(1)


def _filled(path: str, **names: str) -> str:
    known = {"auction": NAME, "name": NAME, "market": TICKER, "username": TRADER, "id": "x"}
    known |= {"kind": "orders", "listing": "firms", "path": "limits", "code": "hu"}
    return path.replace(":path", "").format_map(defaultdict(lambda: "1", known | names))


def _pages(method: str) -> list[str]:
    routes: list[Any] = [route for router in console.ROUTERS for route in router.routes]
    return [route.path for route in routes if method in route.methods]


def _refusals(caller: Caller, schema: dict[str, Any]) -> None:
    for path, operations in schema["paths"].items():
        for method, operation in operations.items():
            # The routes that take a file are for operators.
            if body := operation.get("requestBody", {}).get("content", {}).get("application/json"):
                model = schema["components"]["schemas"][body["schema"]["$ref"].rpartition("/")[2]]
                for content in json_bodies(model.get("properties", {})):
                    caller.send(f"{method.upper()} {path}", TRADER, _filled(path), content)
    for path in (path for path in _pages("POST") if path != "/logout"):
        signed = {"csrf": digest(f"csrf {TRADER}"), "key": "k", "account": f"{BIGGEST}-OWN"}
        for content in form_bodies(signed):
            caller.send(f"POST {path}", TRADER, _filled(path), content)
    caller.send("POST /v1/sessions", None, "/v1/sessions", {"username": "x", "password": "wrong"})


def _largest_commands(caller: Caller) -> None:
    route, path = "POST /v1/auctions/{auction}/counteroffers/batch", f"{A}/counteroffers/batch"
    mifid = {"decision_by": "algorithm", "decision_code": 10}
    bid = {"quantity": 1000, "price": "99.5", "account": f"{BIGGEST}-OWN", "mifid": mifid}
    entries = [bid] * MAX_ACTIONS
    first, second = (caller.must(route, TRADER, path, {"enter": entries}) for _ in range(2))
    batch = {
        "cancel": [{"id": item["id"]} for item in first["items"]],
        "amend": [bid | {"id": item["id"], "price": "99.6"} for item in second["items"]],
        "enter": entries,
    }
    caller.send(route, TRADER, path, batch | {"enter": [*entries[1:], bid | {"quantity": 1}]})
    caller.must(route, TRADER, path, batch)
    caller.send("POST /v1/auctions", TRADER, "/v1/auctions", crowded.widest_form())
    for route, user, body in crowded.largest_bodies():
        caller.must(route, user, route.split()[1], body)
    pasted = {"csrf": digest(f"csrf {TRADER}"), "key": "pasted", "account": f"{BIGGEST}-OWN"}
    for step in ("review", "send"):
        form = httpx.QueryParams(pasted | {"step": step, "rows": "1000\t99.5\n" * 999})
        caller.send(
            "POST /auctions/{name}/ticket", TRADER, f"/auctions/{NAME}/ticket", str(form).encode()
        )


def _reads(caller: Caller, schema: dict[str, Any]) -> None:
    own = caller.http.get(f"{A}/counteroffers", headers={"Authorization": f"Bearer {TRADER}"})
    id = own.json()["items"][0]["id"]
    taken = {
        path: {p["name"] for p in operations["get"].get("parameters", ())}
        for path, operations in schema["paths"].items()
        if "get" in operations
    }
    for path, user in product([*taken, *_pages("GET")], (TRADER, ISSUER, STAFF)):
        query = {name: value for name, value in QUERIES.items() if name in taken.get(path, ())}
        kinds = ["minutes", "result", "confirmation"] if "/documents/" in path else ["orders"]
        if "/exports/" in path:
            query = {"auction": NAME}
        if path.endswith("/ladder"):
            caller.send(f"GET {path}", user, _filled(path), step=1)
        for kind in kinds:
            caller.send(f"GET {path}", user, _filled(path, id=id, kind=kind), **query)


def _whole_book_steps(caller: Caller, clock: workload.AuctionDayClock) -> None:
    with caller.timed() as note:
        note("whole book: the close")
        clock.move_to(workload.DECIDED)
        while (
            caller.http.get(A, headers={"Authorization": f"Bearer {STAFF}"}).json()["phase"]
            != "transaction"
        ):
            sleep(0.2)
    minutes = caller.must(
        "POST /v1/auctions/{auction}/minutes", ISSUER, f"{A}/minutes", {"quantity": 10**9}
    )
    route = "POST /v1/auctions/{auction}/minutes/countersign"
    caller.must(route, DEALERS[0].lower(), f"{A}/minutes/countersign", {"id": minutes["id"]})
    caller.must("POST /v1/auctions/{auction}/order", STAFF, f"{A}/order")

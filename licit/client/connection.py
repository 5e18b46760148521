"""HTTP that keeps trying: through restarts, overload and an expired session."""

import json
import random
import re
import time
from collections.abc import Iterator, Mapping
from datetime import date
from datetime import time as time_of_day
from decimal import Decimal
from ssl import SSLContext
from typing import Any

import httpx

RETRIED = {429, 500, 502, 503, 504}
NOT_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)
SILENCE_SECONDS = 15
"""Three of the server's heartbeats."""
DOWNLOAD = re.compile(r"/v1/(exports/[^/?]+|(auctions|markets)/[^/?]+/bundle)(\?.*)?")
DOWNLOAD_SECONDS = 3600
"""A file is made whole before its first byte. Asking again would only start a second beside it."""


class Silence(Exception):
    """The outcome cannot be learnt."""


def _plain(value: object) -> str:
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, date | time_of_day):
        return value.isoformat()
    raise TypeError(f"{type(value).__name__} cannot be sent")


class Connection:
    def __init__(
        self,
        url: str,
        login: dict[str, str] | None,
        token: str | None,
        patience: float,
        tls: SSLContext | None,
    ) -> None:
        if httpx.URL(url).scheme not in ("http", "https"):
            raise ValueError("the server's URL should begin with http:// or https://")
        if url.rstrip("/").endswith("/v1"):
            raise ValueError("give the server's URL without /v1")
        # A token that was read from a file ends with a line break.
        self.login, self.token, self.patience = login, token and token.strip(), patience
        if self.token and not re.fullmatch("[!-~]+", self.token):
            raise ValueError("a token is one word of printable ASCII characters")
        self.http = httpx.Client(base_url=url, timeout=SILENCE_SECONDS, verify=tls or True)

    def send(
        self,
        method: str,
        path: str,
        body: object = None,
        headers: Mapping[str, str] = {},
        *,
        stream: bool = False,
    ) -> httpx.Response:
        """The first answer that a retry would not change."""
        content = None if body is None else json.dumps(body, default=_plain)
        headers = {"Content-Type": "application/json", **headers}
        deadline, pause = time.monotonic() + self.patience, 0.05
        maybe_done = False
        while True:
            try:
                answer = self._logged_in(method, path, content, headers, stream)
                if answer.status_code == 401 and maybe_done and method != "GET":
                    raise Silence("the login ended before the outcome was known")
                still_being_made = answer.status_code == 504 and DOWNLOAD.fullmatch(path)
                if answer.status_code not in RETRIED or still_being_made:
                    return answer
                answer.close()
                cause = f"status {answer.status_code}"
                maybe_done |= answer.is_server_error
            except httpx.TransportError as error:
                cause = str(error) or type(error).__name__
                maybe_done |= not isinstance(error, NOT_SENT)
            if time.monotonic() + pause > deadline:
                raise Silence(cause)
            # Short pauses, since a close may be seconds away. Uneven, so that callers spread out.
            time.sleep(random.uniform(pause / 2, pause))
            pause = min(2 * pause, 0.5)

    def _logged_in(
        self, method: str, path: str, content: str | None, headers: Mapping[str, str], stream: bool
    ) -> httpx.Response:
        least = DOWNLOAD_SECONDS if DOWNLOAD.fullmatch(path) else SILENCE_SECONDS
        longer = self.patience / 2 if method == "GET" and not stream else 0
        timeout = httpx.Timeout(SILENCE_SECONDS, read=max(least, min(longer, 86_400)))

        def attempt() -> httpx.Response:
            token = {"Authorization": f"Bearer {self.token}"} if self.token else {}
            request = self.http.build_request(
                method, path, content=content, headers={**headers, **token}, timeout=timeout
            )
            return self.http.send(request, stream=stream)

        if self.token or not self.login:
            answer = attempt()
            if answer.status_code != 401 or not self.login:
                return answer
            answer.close()
        session = self.http.post("/v1/sessions", json=self.login)
        if not session.is_success:
            return session
        self.token = session.json()["token"]
        return attempt()


def server_sent_events(answer: httpx.Response) -> Iterator[dict[str, Any]]:
    """Whole events only: one that a break cuts short is never yielded."""
    unfinished = b""
    for chunk in answer.iter_bytes():
        *frames, unfinished = (unfinished + chunk).split(b"\n\n")
        for frame in frames:
            fields = dict(line.decode().partition(": ")[::2] for line in frame.split(b"\n"))
            if "data" in fields:
                yield fields | {"data": json.loads(fields["data"])}

"""HTTP that keeps trying: through restarts, overload and an expired session."""

import json
import re
from collections.abc import Iterator, Mapping
from datetime import date
from datetime import time as time_of_day
from decimal import Decimal
from ssl import SSLContext
from typing import Any

import httpx
from httpx_sse import EventSource
from tenacity import (
    Retrying,
    retry_if_exception_type,
    stop_before_delay,
    wait_exponential,
    wait_random_exponential,
)

RETRIED = {429, 500, 502, 503, 504}
NOT_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)
SILENCE_SECONDS = 15
"""Three of the server's heartbeats."""
DOWNLOAD = re.compile(
    r"/v1/((exports|clearings)/[^/?]+|(auctions|markets)/[^/?]+/bundle|transaction-reports)(\?.*)?"
)
DOWNLOAD_SECONDS = 3600
"""A file is made whole before its first byte. Asking again would only start a second beside it."""
PAUSE = wait_exponential(0.025, max=0.25) + wait_random_exponential(0.025, max=0.25)
"""Short, since a close may be seconds away. Uneven, so that callers spread out."""


class Silence(Exception):
    """The outcome cannot be learnt."""


class _Lost(Silence):
    """Not from this attempt, but perhaps from the next."""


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
        if isinstance(body, bytes):
            content, media_type = body, "application/octet-stream"
        else:
            content = b"" if body is None else json.dumps(body, default=_plain).encode()
            media_type = "application/json"
        headers = {"Content-Type": media_type, **headers}
        maybe_done = False

        def attempt() -> httpx.Response:
            nonlocal maybe_done
            try:
                answer = self._logged_in(method, path, content, headers, stream)
            except httpx.TransportError as error:
                maybe_done |= not isinstance(error, NOT_SENT)
                raise _Lost(str(error) or type(error).__name__) from error
            if answer.status_code == 401 and maybe_done and method != "GET":
                raise Silence("the login ended before the outcome was known")
            still_being_made = answer.status_code == 504 and DOWNLOAD.fullmatch(path)
            if answer.status_code not in RETRIED or still_being_made:
                return answer
            answer.close()
            maybe_done |= answer.is_server_error
            raise _Lost(f"status {answer.status_code}")

        lost, stop = retry_if_exception_type(_Lost), stop_before_delay(self.patience)
        return Retrying(retry=lost, stop=stop, wait=PAUSE, reraise=True)(attempt)

    def _logged_in(
        self, method: str, path: str, content: bytes, headers: Mapping[str, str], stream: bool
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
        self.login.pop("code", None)  # It counts once.
        return attempt()


def server_sent_events(answer: httpx.Response) -> Iterator[dict[str, Any]]:
    """Whole events only: one that a break cuts short is never yielded."""
    for sent in EventSource(answer).iter_sse():
        if sent.data:  # A heartbeat has none.
            yield {"id": sent.id, "event": sent.event, "data": sent.json()}

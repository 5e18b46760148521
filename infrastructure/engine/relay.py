"""Passing commands from a server that follows to the one that writes."""

import hmac
from collections.abc import Iterator, Sequence
from typing import Any

import httpx
import orjson

from domain.core.messages import COMMANDS, Actor, Command, Scope, coming_via, scope_of, via_of
from infrastructure.auth.keys import SigningKey
from infrastructure.engine.writer import Answer, Submission
from infrastructure.errors import KeyReused, Overloaded, Unavailable
from infrastructure.store.codec import decode

PATH, HEADER = "/internal/relay", "Licit-Relay"
PATIENCE_SECONDS = 1.5
"""Short, because a server that waits here is not taking over."""
ERRORS: dict[str, type[Exception]] = {"key-reused": KeyReused, "overloaded": Overloaded}


def with_wrapping(body_bytes: int) -> int:
    """Room for the largest command as it is passed on, with its actor and its numbers as text."""
    return 2 * body_bytes + 10_000


def _proof(key: SigningKey, body: bytes) -> str:
    """Only a server of this venue has the key. A replayed body does nothing twice."""
    return hmac.new(key.derive("relay").encode(), body, "sha256").hexdigest()


def is_from_a_peer(key: SigningKey, body: bytes, proof: str) -> bool:
    return hmac.compare_digest(_proof(key, body).encode(), proof.encode())


def submissions_in(body: bytes) -> list[tuple[str, Command, Actor, str]]:
    return [
        (stream, COMMANDS[kind].model_validate(fields), _actor(actor, via, *scope), key)
        for stream, kind, fields, actor, via, key, *scope in orjson.loads(body)
    ]


def _actor(fields: list[Any], via: str | None, *scope: Any) -> Actor:
    return coming_via(Actor(*fields), via, Scope(scope[0], tuple(scope[1])) if scope else None)


def answers_as_bytes(answers: Sequence[Answer | BaseException]) -> bytes:
    codes = {kind: code for code, kind in ERRORS.items()}
    return orjson.dumps(
        [
            [(record.stream, record.version, record.line.decode()) for record in answer]
            if isinstance(answer, list)
            else codes.get(type(answer), "unknown")  # type: ignore[arg-type]
            for answer in answers
        ]
    )


class Relay:
    def __init__(self, key: SigningKey, max_body_bytes: int) -> None:
        self.key, self.max_body_bytes = key, max_body_bytes
        self._http: httpx.Client | None = None
        self._reached: str | None = None

    def send(self, address: str, batch: Sequence[Submission]) -> list[Answer]:
        """The writer stamps them, so that one clock decides what was in time.

        Until the writer has answered, an empty batch is sent too, or `/readyz` would not know.
        """
        answers: list[Answer] = []
        for parts in self._in_bodies(batch) if batch or address == self._reached else [[]]:
            self._reached = None
            body = b"[" + b",".join(parts) + b"]"
            self._http = self._http or httpx.Client(timeout=PATIENCE_SECONDS, trust_env=False)
            try:
                reply = self._http.post(
                    address + PATH, content=body, headers={HEADER: _proof(self.key, body)}
                )
                answers += map(_answer, reply.raise_for_status().json())
            except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
                raise Unavailable(
                    f"the writer at {address} failed: {type(error).__name__}"
                ) from None
            self._reached = address
        return answers

    def _in_bodies(self, batch: Sequence[Submission]) -> Iterator[list[bytes]]:
        parts: list[bytes] = []
        size = 0
        for stream, command, actor, key, _ in batch:
            fields = command.model_dump(mode="json", exclude_unset=True)
            who, scope = (tuple(actor), via_of(actor)), scope_of(actor) or ()
            part = orjson.dumps((stream, command.TYPE, fields, *who, key, *scope))
            if parts and size + len(part) + 2 > self.max_body_bytes:
                yield parts
                parts, size = [], 0
            parts.append(part)
            size += len(part) + 1
        if parts:
            yield parts


def _answer(relayed: Any) -> Answer:
    if isinstance(relayed, str):
        return ERRORS.get(relayed, Unavailable)()
    return [decode(stream, version, line.encode()) for stream, version, line in relayed]

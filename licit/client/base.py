"""What every call shares: idempotency keys, checked receipts, pages and streams."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from decimal import Decimal
from pathlib import Path
from secrets import token_hex
from ssl import SSLContext
from typing import Any, Self
from uuid import UUID

import httpx

from licit.client.connection import Connection, Silence, server_sent_events
from licit.client.errors import BadReceipt, NoAnswer, Refused
from licit.client.models import Message, Receipt
from licit.client.signatures import listed, verify_receipt
from licit.signatures import key_id

Key = str | int | UUID
Fields = Mapping[str, Any]
KEY = re.compile("[!-~]([ -~]{0,198}[!-~])?")


def bytes_of(file: Path | str | bytes) -> bytes:
    return file if isinstance(file, bytes) else Path(file).read_bytes()


def given(**fields: object) -> dict[str, object]:
    return {name: value for name, value in fields.items() if value is not None}


def _key(chosen: Key | None) -> str:
    key = token_hex(16) if chosen is None else str(chosen)
    if not KEY.fullmatch(key):
        raise ValueError("a key has 1 to 200 printable ASCII characters, and no space at its ends")
    return key


class BaseClient:
    def __init__(
        self,
        url: str,
        username: str | None = None,
        password: str | None = None,
        *,
        token: str | None = None,
        code: str | None = None,
        public_keys: Iterable[str] | None = None,
        patience: float = 30,
        tls: SSLContext | None = None,
    ) -> None:
        if bool(username) != bool(password):
            raise ValueError("give a username with its password, or else token=")
        login = {"username": username, "password": password} if username and password else None
        if code and login:
            login["code"] = code
        elif code:
            raise ValueError("a second factor's code goes with a username and its password")
        self._pinned = public_keys is not None
        self._keys = [] if public_keys is None else listed(public_keys)
        self._connection = Connection(url, login, token, patience, tls)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.http.close()

    def get(self, path: str, /, **query: object) -> Any:
        """Any route that reads, by its path under `/v1`. A document comes as bytes."""
        answer = self._get(path, given(**query))
        return answer.json() if "json" in answer.headers["content-type"] else answer.content

    def _get(self, path: str, query: Fields) -> httpx.Response:
        return self._send("GET", str(httpx.URL(path).copy_merge_params(query)))

    def items(self, path: str, /, **query: object) -> Iterator[Any]:
        """Every item of a paged list, or the rows that a report such as `ratios` is named for."""
        page, name = self.get(path, **query), httpx.URL(path).path.rpartition("/")[2]
        rows = page.get("items", page.get(name)) if isinstance(page, dict) else None
        if not isinstance(rows, list):
            raise ValueError(f"{path} is no list; read it with get()")
        yield from rows
        while page.get("next"):
            # Only the link's query is used, so that the token goes to no other host.
            page = self.get(path, **dict(httpx.URL(page["next"]).params))
            yield from page["items"]

    def post(self, path: str, body: Fields | bytes | None = None, *, key: Key | None = None) -> Any:
        """Any route that takes a POST, by its path under `/v1`. A file goes as bytes."""
        answer = self._send("POST", path, body, _key(key))
        return answer.json() if answer.content else None

    def _follow(self, path: str, after: int) -> Iterator[Message]:
        while True:
            answer = self._send("GET", path, last_event=after)
            if answer.status_code == 204:
                answer.close()
                return
            with closing(answer), suppress(httpx.TransportError):
                for fields in server_sent_events(answer):
                    message = Message.model_validate(fields)
                    after = message.id
                    yield message

    def _receipts(
        self,
        method: str,
        path: str,
        body: object,
        key: Key | None,
        asked: Sequence[Fields],
        subject: str,
        *,
        some_refused: bool = False,
    ) -> list[Receipt]:
        """One for each thing asked. `subject` is a pattern for their auction or day."""
        key = _key(key)
        answer = self._send(method, path, body, key).json()
        receipts = [self._verified(item["receipt"], key) for item in answer.get("items", [answer])]
        if len(receipts) != len(asked) or not all(
            re.fullmatch(subject, receipt.auction) and _says(receipt, fields, some_refused)
            for receipt, fields in zip(receipts, asked, strict=True)
        ):
            raise BadReceipt("the receipt is not for what was asked")
        return receipts

    def _keys_for(self, fields: Fields, key: str | None) -> list[str]:
        if not self._pinned and fields.get("key_id") not in list(map(key_id, self._keys)):
            try:
                self._keys = [item["public_key"] for item in self.items("keys")]
            except (NoAnswer, Refused) as error:
                raise NoAnswer("the venue's keys could not be fetched", key) from error
        return self._keys

    def _verified(self, fields: Fields, key: str | None) -> Receipt:
        receipt = verify_receipt(fields, self._keys_for(fields, key))
        if receipt.idempotency_key != key:
            raise BadReceipt("the receipt is for another request")
        return receipt

    def _send(
        self,
        method: str,
        path: str,
        body: object = None,
        key: str | None = None,
        last_event: int | None = None,
    ) -> httpx.Response:
        headers = given(**{"Idempotency-Key": key, "Last-Event-ID": last_event})
        try:
            answer = self._connection.send(
                method,
                f"/v1/{path.removeprefix('/')}",
                body,
                {name: str(value) for name, value in headers.items()},
                stream=last_event is not None,
            )
        except Silence as silence:
            raise NoAnswer(str(silence), key) from None
        if answer.is_success:
            return answer
        answer.read()
        if answer.headers.get("content-type") != "application/problem+json":
            raise NoAnswer(f"status {answer.status_code}, and not from Licit", key)
        problem = answer.json()
        signed = [problem["receipt"]] if "receipt" in problem else problem.get("receipts", [])
        raise Refused(problem, [self._verified(receipt, key) for receipt in signed])


def _says(receipt: Receipt, asked: Fields, may_be_refused: bool) -> bool:
    if receipt.outcome != "accepted":
        # It may state no terms, as when the order to amend is unknown.
        return may_be_refused and receipt.action == asked["action"]
    price = asked.get("price")
    same_price = price is None or Decimal(receipt.price or "NaN") == Decimal(price)
    named = [
        name
        for name in ("action", "id", "quantity", "side", "product")
        if asked.get(name) is not None
    ]
    same = all(asked[name] == getattr(receipt, name, None) for name in named)
    return same_price and same

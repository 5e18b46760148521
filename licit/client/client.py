import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from decimal import Decimal
from secrets import token_hex
from ssl import SSLContext
from typing import Any, Self
from urllib.parse import quote, urlencode
from uuid import UUID

import httpx

from licit.client.connection import Connection, Silence, server_sent_events
from licit.client.errors import BadReceipt, NoAnswer, Refused
from licit.client.models import Auction, BookEntry, Counteroffer, Message, Proof, Receipt, Trade
from licit.client.signatures import key_id, verify_proof, verify_receipt

Price = Decimal | str | int
Key = str | int | UUID
Fields = Mapping[str, Any]
KEY = re.compile("[!-~]([ -~]{0,198}[!-~])?")


def _path(auction: str, *parts: str) -> str:
    return "/".join(["auctions", *(quote(part, safe="") for part in (auction, *parts))])


def _given(**fields: object) -> dict[str, object]:
    return {name: value for name, value in fields.items() if value is not None}


def _key(given: Key | None) -> str:
    key = token_hex(16) if given is None else str(given)
    if not KEY.fullmatch(key):
        raise ValueError("a key has 1 to 200 printable ASCII characters, and no space at its ends")
    return key


class Client:
    """A Licit server, as one user. Threads may share it.

    Each write gets an idempotency key and is retried with it for `patience` seconds, so it takes
    effect once or not at all. Pass `key=` to be safe across a restart of your own program too.
    Receipts are checked against `public_keys`, or else against the keys that the server lists.
    """

    def __init__(
        self,
        url: str,
        username: str | None = None,
        password: str | None = None,
        *,
        token: str | None = None,
        public_keys: Iterable[str] | None = None,
        patience: float = 30,
        tls: SSLContext | None = None,
    ) -> None:
        login = {"username": username, "password": password or ""} if username else None
        self._connection = Connection(url, login, token, patience, tls)
        self._pinned = public_keys is not None
        self._keys = list(public_keys or ())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.http.close()

    def enter(
        self,
        auction: str,
        *,
        quantity: int,
        price: Price | None,
        account: str,
        key: Key | None = None,
        **more: Any,
    ) -> Receipt:
        """Enter a counteroffer. A price of None is non-competitive."""
        body = _given(quantity=quantity, price=price, account=account, **more)
        return self._bid("POST", auction, (), body, [body], key)[0]

    def amend(
        self,
        auction: str,
        id: str,
        *,
        quantity: int | None = None,
        price: Price | None = None,
        account: str | None = None,
        key: Key | None = None,
        **more: Any,
    ) -> Receipt:
        body = _given(quantity=quantity, price=price, account=account, **more)
        return self._bid("PATCH", auction, (id,), body, [{"id": id, **body}], key)[0]

    def cancel(self, auction: str, id: str, *, key: Key | None = None) -> Receipt:
        return self._bid("DELETE", auction, (id,), None, [{"id": id}], key)[0]

    def batch(
        self,
        auction: str,
        *,
        cancel: Sequence[str] = (),
        amend: Sequence[Fields] = (),
        enter: Sequence[Fields] = (),
        key: Key | None = None,
    ) -> list[Receipt]:
        """All or none. The receipts come in the order cancel, amend, enter."""
        body: dict[str, list[Fields]] = {
            "cancel": [{"id": id} for id in cancel],
            "amend": list(amend),
            "enter": list(enter),
        }
        asked = [action for actions in body.values() for action in actions]
        return self._bid("POST", auction, ("batch",), body, asked, key)

    def auction(self, auction: str) -> Auction:
        return Auction.model_validate(self.get(_path(auction)))

    def counteroffers(self, auction: str) -> list[Counteroffer]:
        return list(map(Counteroffer.model_validate, self.items(_path(auction, "counteroffers"))))

    def book(self, auction: str) -> list[BookEntry]:
        return list(map(BookEntry.model_validate, self.items(_path(auction, "book"))))

    def trades(self, auction: str) -> list[Trade]:
        return list(map(Trade.model_validate, self.items(_path(auction, "trades"))))

    def proof(self, auction: str) -> Proof:
        """Checked evidence of your firm's part of the latest sealed book."""
        *_, fields = self.items(_path(auction, "proofs"))
        proof = verify_proof(fields, self._keys_for(fields["seal"], None))
        if proof.seal["stream"] != f"auction/{auction}":
            raise BadReceipt("the proof is for another auction")
        return proof

    def follow(self, auction: str, *, after: int = 0) -> Iterator[Message]:
        """Each message once and in order, across any break, until the auction has ended."""
        return self._follow(_path(auction, "events"), after)

    def get(self, path: str, /, **query: object) -> Any:
        """Any route that reads, by its path under `/v1`. A document comes as bytes."""
        answer = self._send("GET", f"{path}?{urlencode(_given(**query))}")
        return answer.json() if "json" in answer.headers["content-type"] else answer.content

    def items(self, path: str, /, **query: object) -> Iterator[Any]:
        """Every item of a paged list."""
        page = self.get(path, **query)
        yield from page["items"]
        while page["next"]:
            # Only the link's query is used, so that the token goes to no other host.
            page = self.get(path, **dict(httpx.URL(page["next"]).params))
            yield from page["items"]

    def post(self, path: str, body: Fields | None = None, *, key: Key | None = None) -> Any:
        """Any route that gives a command, by its path under `/v1`."""
        return self._send("POST", path, body, _key(key)).json()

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

    def _bid(
        self,
        method: str,
        auction: str,
        parts: tuple[str, ...],
        body: object,
        asked: Sequence[Fields],
        key: Key | None,
    ) -> list[Receipt]:
        key = _key(key)
        answer = self._send(method, _path(auction, "counteroffers", *parts), body, key).json()
        receipts = [self._verified(item["receipt"], key) for item in answer.get("items", [answer])]
        if len(receipts) != len(asked) or not all(
            (receipt.auction, receipt.outcome) == (auction, "accepted") and _says(receipt, fields)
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
        headers = _given(**{"Idempotency-Key": key, "Last-Event-ID": last_event})
        try:
            answer = self._connection.send(
                method,
                f"/v1/{path}",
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


def _says(receipt: Receipt, asked: Fields) -> bool:
    if asked.get("price") is not None and Decimal(receipt.price or "NaN") != Decimal(
        asked["price"]
    ):
        return False
    return all(asked.get(name) in (None, getattr(receipt, name)) for name in ("id", "quantity"))

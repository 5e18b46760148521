import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal
from urllib.parse import quote, urlencode

from licit.client.alerts import AlertCalls
from licit.client.back_office import BackOfficeCalls
from licit.client.base import Fields, Key, bytes_of, given
from licit.client.errors import BadReceipt
from licit.client.importing import ImportCalls
from licit.client.logins import LoginCalls
from licit.client.models import (
    Auction,
    BookEntry,
    Counteroffer,
    Depth,
    MarketTrade,
    Message,
    Order,
    OrderBook,
    Position,
    PositionsLoaded,
    Product,
    Proof,
    Receipt,
    Trade,
)
from licit.client.public import PublicCalls
from licit.client.register import RegisterCalls
from licit.client.reports import ReportCalls
from licit.client.securities import SecuritiesCalls
from licit.client.signatures import verify_proof

Price = Decimal | str | int


def _path(*parts: str, under: str = "auctions") -> str:
    return "/".join([under, *(quote(part, safe="") for part in parts)])


def _market(market: str, *parts: str) -> str:
    return _path(market, *parts, under="markets")


def _any_day(market: str) -> str:
    return re.escape(market) + "(-[0-9]{4}-[0-9]{2}-[0-9]{2})?"


class Client(
    AlertCalls,
    BackOfficeCalls,
    ImportCalls,
    LoginCalls,
    PublicCalls,
    RegisterCalls,
    ReportCalls,
    SecuritiesCalls,
):
    """A Licit server, as one user. Threads may share it.

    Each write gets an idempotency key and is retried with it for `patience` seconds, so it takes
    effect once or not at all. Pass `key=` to be safe across a restart of your own program too.
    Receipts are checked against `public_keys`, or else against the keys that the server lists.
    """

    def enter(
        self,
        auction: str,
        *,
        quantity: int,
        price: Price | None = None,
        account: str,
        key: Key | None = None,
        **more: Any,
    ) -> Receipt:
        """Enter a counteroffer. Without a price it is non-competitive."""
        body = given(quantity=quantity, price=price, account=account, **more)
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
        body = given(quantity=quantity, price=price, account=account, **more)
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

    def counteroffers(self, auction: str, *, include_gone: bool = False) -> list[Counteroffer]:
        items = self.items(_path(auction, "counteroffers"), include_gone=include_gone)
        return list(map(Counteroffer.model_validate, items))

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

    def enter_order(
        self,
        market: str,
        *,
        side: Literal["buy", "sell"],
        quantity: int,
        price: Price | None = None,
        account: str,
        key: Key | None = None,
        **more: Any,
    ) -> Receipt:
        """`market` is a ticker, or a day's name. Without a price it is a market order."""
        body = given(side=side, quantity=quantity, price=price, account=account, **more)
        return self._order("POST", market, None, body, key)

    def amend_order(
        self,
        market: str,
        id: str,
        *,
        quantity: int | None = None,
        price: Price | None = None,
        peak: int | None = None,
        stop: Price | None = None,
        confirmed: bool | None = None,
        key: Key | None = None,
        **more: Any,
    ) -> Receipt:
        """The quantity is the total, fills included."""
        body = given(quantity=quantity, price=price, peak=peak, stop=stop, confirmed=confirmed)
        return self._order("PATCH", market, id, {**body, **given(**more)}, key)

    def cancel_order(self, market: str, id: str, *, key: Key | None = None) -> Receipt:
        return self._order("DELETE", market, id, None, key)

    def batch_orders(
        self, market: str, actions: Sequence[Fields], *, key: Key | None = None
    ) -> list[Receipt]:
        """Each action is `{"enter": fields}`, `{"amend": fields}` or `{"cancel": {"id": id}}`.

        They are decided in order. A refused one raises nothing: read each receipt's `outcome`.
        """
        if isinstance(actions, Mapping):
            raise TypeError("give a list of actions, even if it has only one")
        asked = [
            {**fields, "action": name}
            for action in actions
            for name, fields in action.items()
            if isinstance(fields, Mapping)
        ]
        path, body = _market(market, "orders", "batch"), {"actions": actions}
        return self._receipts("POST", path, body, key, asked, _any_day(market), some_refused=True)

    def orders(self, market: str, *, include_gone: bool = False) -> list[Order]:
        items = self.items(_market(market, "orders"), include_gone=include_gone)
        return list(map(Order.model_validate, items))

    def depth(self, market: str, *, product: str | None = None) -> Depth:
        """A derivatives contract has one for each `product`."""
        return Depth.model_validate(self.get(_market(market, "depth"), product=product))

    def products(self, market: str) -> list[Product]:
        """A derivatives contract's expiries, series and spreads, as they stand."""
        return list(map(Product.model_validate, self.items(_market(market, "products"))))

    def positions(self, market: str | None = None) -> list[Position]:
        """In one contract's day, or in each contract's latest."""
        return list(map(Position.model_validate, self.items("positions", market=market)))

    def load_positions(
        self, file: Path | str | bytes, *, day: date | str | None = None, key: Key | None = None
    ) -> PositionsLoaded:
        """For an operator: the clearing house's CSV or xlsx file, by its path or as its bytes."""
        path = f"positions?{urlencode({'day': day})}" if day else "positions"
        return PositionsLoaded.model_validate(self.post(path, bytes_of(file), key=key))

    def order_book(self, market: str, *, limit: int = 100, product: str | None = None) -> OrderBook:
        """By order, with so many of each side. Only the 2011 Code shows it, and only to members."""
        return OrderBook.model_validate(
            self.get(_market(market, "book"), limit=limit, product=product)
        )

    def tape(self, market: str) -> list[MarketTrade]:
        """The day's trades, with their firms if you may see them."""
        return list(map(MarketTrade.model_validate, self.items(_market(market, "tape"))))

    def propose_deal(
        self,
        market: str,
        *,
        counterparty: str,
        side: Literal["buy", "sell"],
        quantity: int,
        price: Price,
        account: str,
        key: Key | None = None,
        **more: Any,
    ) -> Receipt:
        """A negotiated deal, or under the 2011 Code a proposal on the fix board."""
        asked = given(side=side, quantity=quantity, price=price, account=account)
        body = {**asked, **given(counterparty=counterparty, **more)}
        path = _market(market, "deals")
        return self._receipts("POST", path, body, key, [asked], _any_day(market))[0]

    def confirm_deal(
        self, market: str, id: str, *, account: str, key: Key | None = None, **more: Any
    ) -> Receipt:
        """The receipt's `id` is that of your side."""
        path, body = _market(market, "deals", "confirm"), given(id=id, account=account, **more)
        return self._receipts("POST", path, body, key, [{}], _any_day(market))[0]

    def follow_market(
        self, market: str, *, after: int = 0, product: str | None = None
    ) -> Iterator[Message]:
        """Each trade and phase once, and the latest depth, until the day has ended."""
        return self._follow_day(market, "feed", after, product=product or None)

    def follow_orders(
        self, market: str, *, after: int = 0, cancel_on_disconnect: bool = False
    ) -> Iterator[Message]:
        """Phases, and your firm's orders, refusals, trades and deals, until the day has ended.

        With `cancel_on_disconnect`, from the first message on, any break or end of the stream
        removes the day orders and quotes that were entered with this client's token.
        """
        asked = "true" if cancel_on_disconnect else None
        return self._follow_day(market, "events", after, cancel_on_disconnect=asked)

    def _bid(
        self,
        method: str,
        auction: str,
        parts: tuple[str, ...],
        body: object,
        asked: Sequence[Fields],
        key: Key | None,
    ) -> list[Receipt]:
        path = _path(auction, "counteroffers", *parts)
        return self._receipts(method, path, body, key, asked, re.escape(auction))

    def _order(
        self, method: str, market: str, id: str | None, body: Fields | None, key: Key | None
    ) -> Receipt:
        path = _market(market, "orders") if id is None else _market(market, "orders", id)
        asked = {"id": id, **(body or {})}
        return self._receipts(method, path, body, key, [asked], _any_day(market))[0]

    def _follow_day(
        self, market: str, stream: str, after: int, **asked: str | None
    ) -> Iterator[Message]:
        """By the day's own name, or a break overnight would resume in the middle of the next."""
        path = _market(self.depth(market).market, stream)
        query = urlencode(given(**asked))
        return self._follow(f"{path}?{query}" if query else path, after)

"""Signing a stream's head and a Merkle root of its book, and proving a dealer's part of that."""

from collections.abc import Iterable, Sequence
from hashlib import sha256
from typing import Any

from domain.auction.state import Auction
from domain.audit import merkle
from domain.audit.seals import Sealed, moment_of
from domain.core.record import Record
from infrastructure.auth.keys import SigningKey
from infrastructure.files.cells import as_text
from infrastructure.store.codec import canonical

FORMAT = "licit.seal.v1"


def seal(key: SigningKey, state: Any, head: Record, firms: Iterable[str], secret: str) -> Sealed:
    """Without a list of dealers each registered firm has a leaf, so that their number is known."""
    dealers: set[str] = set()
    if isinstance(state, Auction):
        dealers = {*(state.form.dealers or firms), state.form.submitter, *_bidders(state)}
    listed = tuple(sorted(dealers))
    statement = key.signed(FORMAT, stated(state, head, listed, secret))
    return Sealed(statement=statement, dealers=listed, secret=secret)


def stated(state: Any, head: Record, dealers: Sequence[str], secret: str) -> dict[str, Any]:
    """It leaves out the head's version, which would count rivals' bids."""
    return {
        "stream": head.stream,
        "origin": head.origin,
        "moment": moment_of(state),
        "at": as_text(head.at),
        "head": head.hash,
        "leaves": len(dealers),
        "root": merkle.root([canonical(leaf) for leaf in _leaves(state, dealers, secret)]).hex(),
    }


def covers_all(state: Any, sealed: Sealed) -> bool:
    """Whether each listed dealer and each bidder has a leaf."""
    if not isinstance(state, Auction):
        return True
    return {*(state.form.dealers or ()), *_bidders(state)} <= set(sealed.dealers)


class Tree:
    """A seal's leaves, from the auction as it stood when it was sealed."""

    def __init__(self, auction: Auction, dealers: Sequence[str], secret: str) -> None:
        self._leaves = _leaves(auction, dealers, secret)
        self._written = [canonical(leaf) for leaf in self._leaves]

    def proof(self, sealed: Sealed, dealer: str) -> dict[str, Any]:
        index = sealed.dealers.index(dealer)
        return {
            "seal": sealed.statement,
            "leaf": self._leaves[index],
            "index": index,
            "path": [node.hex() for node in merkle.path(self._written, index)],
        }


def _bidders(auction: Auction) -> set[str]:
    return {offer.dealer for offer in auction.book.by_id.values()}


def _leaves(auction: Auction, dealers: Sequence[str], secret: str) -> list[dict[str, Any]]:
    own: dict[str, list[dict[str, Any]]] = {dealer: [] for dealer in dealers}
    for offer in auction.book.in_time_order() if dealers else ():
        own.get(offer.dealer, []).append(
            {
                "id": offer.id,
                "quantity": offer.quantity,
                "price": None if offer.price is None else as_text(offer.price),
                "account": offer.account,
                "in_exchange": offer.in_exchange,
            }
        )
    return [
        {
            "dealer": dealer,
            "salt": sha256(f"{secret}/{dealer}".encode()).hexdigest(),
            "counteroffers": offers,
        }
        for dealer, offers in own.items()
    ]

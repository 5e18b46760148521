"""Signing a stream's head and a Merkle root of its book, and proving a dealer's part of that."""

from collections.abc import Callable, Iterable, Sequence
from hashlib import sha256

from domain.audit import merkle
from domain.audit.seals import Sealed
from domain.core.messages import Aggregate
from domain.core.record import Record
from infrastructure.auth.keys import SigningKey
from infrastructure.kinds import is_trading, trading_kind_of
from infrastructure.store.codec import canonical
from projections.core.cells import as_text

FORMAT = "licit.seal.v1"


def moments_of(stream: str) -> Callable[[Aggregate], str | None]:
    """A seal is due whenever a decision changes what this says of the state to something."""
    return trading_kind_of(stream).sealing.moment if is_trading(stream) else lambda _: None


def seal(
    key: SigningKey, state: Aggregate, head: Record, firms: Iterable[str], secret: str
) -> Sealed:
    listed = tuple(sorted(trading_kind_of(head.stream).sealing.listed(state, firms)))
    statement = key.signed(FORMAT, stated(state, head, listed, secret))
    return Sealed(statement=statement, dealers=listed, secret=secret)


def stated(
    state: Aggregate, head: Record, dealers: Sequence[str], secret: str
) -> dict[str, object]:
    """It leaves out the head's version, which would count rivals' bids."""
    return {
        "stream": head.stream,
        "origin": head.origin,
        "moment": moments_of(head.stream)(state),
        "at": as_text(head.at),
        "head": head.hash,
        "leaves": len(dealers),
        "root": Tree(head.stream, state, dealers, secret).root(),
    }


def covers_all(stream: str, state: Aggregate, sealed: Sealed) -> bool:
    """Whether each listed dealer and each bidder has a leaf."""
    return set(trading_kind_of(stream).sealing.must_be_listed(state)) <= set(sealed.dealers)


class Tree:
    """A seal's leaves, from the state as it stood when it was sealed."""

    def __init__(self, stream: str, state: Aggregate, dealers: Sequence[str], secret: str) -> None:
        own: dict[str, list[dict[str, object]]] = {dealer: [] for dealer in dealers}
        for dealer, order in trading_kind_of(stream).sealing.holdings(state):
            own.get(dealer, []).append(order)
        self._leaves = [
            {
                "dealer": dealer,
                "salt": sha256(f"{secret}/{dealer}".encode()).hexdigest(),
                "counteroffers": orders,
            }
            for dealer, orders in own.items()
        ]
        self._written = [canonical(leaf) for leaf in self._leaves]

    def root(self) -> str:
        return merkle.root(self._written).hex()

    def proof(self, sealed: Sealed, dealer: str) -> dict[str, object]:
        index = sealed.dealers.index(dealer)
        return {
            "seal": sealed.statement,
            "leaf": self._leaves[index],
            "index": index,
            "path": [node.hex() for node in merkle.path(self._written, index)],
        }

"""What a member sees of its own orders, trades and deals."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Literal, NamedTuple

from domain.market import events
from domain.market.book import SelfTrade
from domain.market.day import Booking, Deal, Trade
from domain.market.terms import Flagged, Kind, Side
from projections.market.public import OfAProduct, of_a_product

Status = Literal["open", "filled", events.Why]


@dataclass(slots=True)
class OwnOrder:
    """As one event left it. The next makes another."""

    id: str
    dealer: str
    kind: Kind
    side: Side
    quantity: int
    filled: int
    price: Decimal | None
    peak: int | None
    stop: Decimal | None
    validity: str
    account: str | None
    status: Status
    changed_at: datetime
    reason: str | None
    until: date | None
    all_or_none: bool
    minimum: int | None
    """Until it has first traded."""
    product: str | None
    position: Flagged | None
    cancel_on_logout: bool
    pending: bool
    """It comes from an earlier day, and has yet to join the book."""
    reference: str | None
    self_trade: SelfTrade | None

    def then(
        self, filled: int, status: Status, at: datetime, reason: str | None = None
    ) -> "OwnOrder":
        """Spelt out, since `replace` takes several times as long."""
        return OwnOrder(
            self.id,
            self.dealer,
            self.kind,
            self.side,
            self.quantity,
            filled,
            self.price,
            self.peak,
            self.stop,
            self.validity,
            self.account,
            status,
            at,
            reason,
            self.until,
            self.all_or_none,
            None if filled else self.minimum,
            self.product,
            self.position,
            self.cancel_on_logout,
            self.pending,
            self.reference,
            self.self_trade,
        )


@dataclass(slots=True)
class OwnTrade:
    """It does not name the other side."""

    id: str
    at: datetime
    kind: str
    order: str
    side: Side
    quantity: int
    price: Decimal
    reference: str | None
    """Of this side's order."""


@dataclass(slots=True)
class NamedTrade(OwnTrade):
    """One side of a trade, for those who may see names."""

    buyer: str
    seller: str


@dataclass
class Booked(OfAProduct):
    account: str
    position: Flagged


@dataclass
class OwnProductTrade(Booked, OwnTrade):
    pass


@dataclass
class NamedProductTrade(Booked, NamedTrade):
    pass


class TradeSide(NamedTuple):
    """It names both firms, which not everyone may see."""

    side: Side
    trade: Trade

    @property
    def booking(self) -> Booking | None:
        return self.trade.bought if self.side == "buy" else self.trade.sold

    def own(self) -> OwnTrade:
        if booking := self.booking:
            return OwnProductTrade(
                *self._shown(), *of_a_product(self.trade), booking.account, booking.position
            )
        return OwnTrade(*self._shown())

    def named(self) -> NamedTrade:
        shown = *self._shown(), self.trade.buyer, self.trade.seller
        if booking := self.booking:
            return NamedProductTrade(
                *shown, *of_a_product(self.trade), booking.account, booking.position
            )
        return NamedTrade(*shown)

    def _shown(self) -> tuple[str, datetime, str, str, Side, int, Decimal, str | None]:
        side, trade = self
        order = trade.buy if side == "buy" else trade.sell
        reference = trade.buy_reference if side == "buy" else trade.sell_reference
        return trade.id, trade.at, trade.kind, order, side, trade.quantity, trade.price, reference


class OwnDeal(NamedTuple):
    id: str
    proposer: str
    counterparty: str
    side: Side
    """The proposer's."""
    quantity: int
    price: Decimal | None
    lapses: datetime | None = None
    settles: date | None = None
    trader: str | None = None
    """These three are the fix board's."""


def own_deal(deal: Deal) -> OwnDeal:
    ticket, terms = deal.ticket, deal.ticket.terms
    named = ticket.id, ticket.dealer, deal.counterparty, terms.side, terms.quantity, terms.price
    return OwnDeal(*named, **dict(deal.deadlines or {}))

"""3, 8.1.6 and 10.6: what an account may close, close-only accounts, and reflagging a trade."""

from datetime import datetime

from domain.core.messages import Context, Event, OnAccounts
from domain.core.phrases import phrase
from domain.core.refusals import Fault, Rule
from domain.core.values import Flag, Quantity, Text
from domain.market.book import Order
from domain.market.day import Booking, DayCommand, TradingDay
from domain.market.decision import removal
from domain.market.derivatives.book import ContractBook
from domain.market.derivatives.events import ContractEvent
from domain.market.derivatives.state import own, running_book
from domain.market.terms import Flagged, Side
from domain.participants.standing import require_good_standing
from domain.reference.derivatives import Position
from domain.reference.securities import Ticker

RESTRICTED = phrase("its account may only close positions")


def position_fault(book: ContractBook, order: Order) -> Fault | None:
    """The order may be in the book already, perhaps on other terms. Then that does not count."""
    assert order.stake
    firm, account, closes, _ = order.stake
    is_close_only = (firm, account) in book.close_only
    if not closes:
        return (
            Rule.CLOSE_ONLY.fault("this account may only close positions", "position")
            if is_close_only
            else None
        )
    booked = book.orders.get(order.id)
    reserves = booked and booked.stake == order.stake and not (booked.dormant or booked.pending)
    for product, buys in book.legs(order.product, order.buys):
        long, short = book.held((firm, account, product))
        held, other = (short, long) if buys else (long, short)
        free = (held - other if is_close_only else held) - book.reserved[
            firm, account, product, buys
        ]
        if order.open > (most := free + (booked.open if booked and reserves else 0)):
            return (Rule.CLOSE_ONLY if is_close_only else Rule.NO_POSITION).fault(
                "this account has {most} of {product} left to close",
                "quantity",
                most=max(most, 0),
                product=product,
            )
    return None


class Reflagged(ContractEvent, stored_as="derivatives.reflagged.v1"):
    trade: str
    side: Side
    firm: str
    account: str
    product: str
    quantity: int
    position: Flagged
    """What that side is from now on."""

    def note(self, day: TradingDay, at: datetime) -> None:
        own(day).reflagged ^= {(self.trade, self.side)}

    def alter(self, book: ContractBook) -> None:
        change = self.quantity if self.position == "open" else -self.quantity
        book.move((self.firm, self.account, self.product), change, change)


class Reflag(DayCommand, OnAccounts, stored_as="derivatives.reflag.v1"):
    """A day keeps no trade. So the service looks up the firm's side, and gives it as it traded."""

    trade: Text
    side: Side
    position: Flagged | None
    """What it is to become. With none, the other."""
    product: Ticker
    quantity: Quantity
    traded: Booking

    def accounts_in(self, day: TradingDay, firm: str) -> list[str | None]:
        return [self.traded.account]

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        if day.finished:
            raise Rule.UNKNOWN_TRADE.refuse(
                "a trade can be reflagged only until its day ends", "trade"
            )
        book, firm, account = running_book(day), context.actor.firm or "", self.traded.account
        require_good_standing(context, None)
        if self.product not in book.standings:
            raise Rule.UNKNOWN_TRADE.refuse(
                "your firm has no such side of a trade on this day", "trade"
            )
        if book.standings[self.product].product.kind == "spot":
            raise Rule.UNKNOWN_TRADE.refuse("a spot trade has no position", "trade")
        opens = (self.traded.position == "close") != ((self.trade, self.side) in own(day).reflagged)
        position: Flagged = "open" if opens else "close"
        if self.position not in (None, position):
            raise Rule.ORDER_TERMS.refuse("is so already", "position")
        if opens and (firm, account) in book.close_only:
            raise Rule.CLOSE_ONLY.refuse("this account may only close positions", "position")
        long, short = book.held((firm, account, self.product))
        sells, buys = (book.reserved[firm, account, self.product, buys] for buys in (False, True))
        if not opens and self.quantity > (most := min(long - sells, short - buys)):
            raise Rule.NO_POSITION.refuse(
                "this account has {most} of {product} left to close",
                "position",
                most=max(most, 0),
                product=self.product,
            )
        return [
            Reflagged(
                trade=self.trade,
                side=self.side,
                firm=firm,
                account=account,
                product=self.product,
                quantity=self.quantity,
                position=position,
            )
        ]


class AccountsRestricted(ContractEvent, stored_as="derivatives.accounts-restricted.v1"):
    accounts: tuple[tuple[str, str], ...]
    on: bool

    def alter(self, book: ContractBook) -> None:
        book.close_only = (book.close_only.union if self.on else book.close_only.difference)(
            self.accounts
        )


class RestrictAccounts(DayCommand, stored_as="derivatives.restrict-accounts.v1"):
    """One day's part of a restriction in the register. The accounts' orders go (3.5)."""

    accounts: tuple[tuple[str, str], ...]
    on: Flag

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        book, accounts = running_book(day), set(self.accounts if self.on else ())
        gone = (o for o in book.in_time_order() if o.stake and o.stake[:2] in accounts)
        removed = (removal(day, order.id, "cleared", str(RESTRICTED)) for order in gone)
        return [AccountsRestricted(accounts=self.accounts, on=self.on), *removed]


class PositionsReplaced(ContractEvent, stored_as="derivatives.positions-replaced.v1"):
    positions: tuple[Position, ...]

    def alter(self, book: ContractBook) -> None:
        book.load_positions(self.positions)


class ReplacePositions(DayCommand, stored_as="derivatives.replace-positions.v1"):
    """The clearing house's file, for a day that was opened early."""

    positions: tuple[Position, ...]

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        running_book(day)
        if day.phase != "scheduled":
            raise Rule.NOT_IN_THIS_PHASE.refuse("it has begun already")
        return [PositionsReplaced(positions=self.positions)]

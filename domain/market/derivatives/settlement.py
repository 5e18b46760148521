"""17.2, 17.6 and 31.3-4: settlement prices, and the intraday clearings that fix some."""

from datetime import datetime
from decimal import Decimal

from domain.core.messages import Context, Event
from domain.core.refusals import Rule
from domain.core.values import Flag, Positive, Text
from domain.market.day import DayCommand, TradingDay
from domain.market.decision import Decision
from domain.market.derivatives.book import ContractBook
from domain.market.derivatives.checks import require_known
from domain.market.derivatives.events import ClearingEnded, ClearingOrdered, ContractEvent
from domain.market.derivatives.standing import Scope
from domain.market.derivatives.state import Direction, book_of, own, running_book
from domain.reference.securities import Ticker


def settlement_prices(day: TradingDay, *, intraday: bool) -> dict[str, Decimal | None]:
    """Of the futures that are being cleared, or at the day's end of every future and option."""
    book, given = book_of(day), own(day).operators_prices
    return {
        symbol: given.get((symbol, intraday)) or _by_the_market(book, symbol)
        for symbol in book.standings
        if _is_settled(book, symbol, intraday=intraday)
    }


def _is_settled(book: ContractBook, symbol: str, *, intraday: bool) -> bool:
    standing = book.standings.get(symbol)
    if standing is None or standing.product.kind == "spot" or standing.product.ends < book.day:
        return False
    return not intraday or (standing.is_future and book.is_being_cleared(symbol))


def _by_the_market(book: ContractBook, symbol: str) -> Decimal | None:
    standing, figures = book.standings[symbol], book.figures[symbol]
    if mean := figures.late.mean(standing.product.tick):
        return mean
    if (price := figures.last or standing.base) is None:
        return None
    for buys in (True, False):
        best = book.best(buys, symbol)
        if best and best.price != price and best.accepts(price):
            return best.price
    return price


class SettlementPriceGiven(Event, stored_as="derivatives.settlement-price-given.v1"):
    product: str
    price: Decimal | None
    intraday: bool
    reason: str

    def apply(self, day: TradingDay, at: datetime) -> None:
        given = own(day).operators_prices
        given.pop((self.product, self.intraday), None)
        if self.price:
            given[self.product, self.intraday] = self.price


class SettlementCorrected(ContractEvent, stored_as="derivatives.settlement-corrected.v1"):
    """That of the day before."""

    product: str
    price: Decimal
    reason: str

    def alter(self, book: ContractBook) -> None:
        mid = self.price if book.standings[self.product].is_future else None
        book.change(self.product, base=self.price, mid=mid)


class SetSettlementPrice(DayCommand, stored_as="derivatives.set-settlement-price.v1"):
    """Give the figure that the day's end is to take, or with null withdraw it.

    Between two days it corrects the last one's, and so the base price and the clearing mid.
    """

    product: Ticker
    price: Positive | None
    intraday: Flag = False
    """That it is for the running intraday clearing."""
    reason: Text

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        book, symbol = running_book(day), self.product
        if not _is_settled(book, require_known(book, symbol), intraday=self.intraday):
            raise Rule.PRODUCT_TERMS.refuse(
                "{symbol} gets no settlement price now", "product", symbol=symbol
            )
        if day.phase != "scheduled":
            return [SettlementPriceGiven(**dict(self))]
        if self.price is None:
            raise Rule.INVALID_VALUE.refuse("is needed to correct the last settlement", "price")
        return [SettlementCorrected(product=symbol, price=self.price, reason=self.reason)]


class JoinClearing(DayCommand, stored_as="derivatives.join-clearing.v1"):
    """Another contract's trade has ordered one that covers this contract too."""

    scope: Scope
    product: Ticker
    direction: Direction

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        if self.scope in running_book(day).clearing:
            raise Rule.MARKET_HALTED.refuse("trading is halted already")
        return [ClearingOrdered(**dict(self))]


class EndClearing(DayCommand, stored_as="derivatives.end-clearing.v1"):
    """End the intraday clearing, in every contract that it covers. Each future gets a new mid."""

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        if not (scopes := running_book(day).clearing):
            raise Rule.NOT_IN_THIS_PHASE.refuse("no intraday clearing is running")
        prices = settlement_prices(day, intraday=True)
        with Decision(day, context) as decision:
            decision.do(ClearingEnded(scopes=tuple(sorted(scopes)), prices=prices))
            decision.settle()
        return decision.events


class ClearingRequested(ContractEvent, stored_as="derivatives.clearing-requested.v1"):
    on: bool

    def alter(self, book: ContractBook) -> None:
        book.clears_intraday = self.on


class RequestClearing(DayCommand, stored_as="derivatives.request-clearing.v1"):
    """One day's part of the register's word on whether a break orders a clearing."""

    on: Flag

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        running_book(day)
        return [ClearingRequested(on=self.on)]

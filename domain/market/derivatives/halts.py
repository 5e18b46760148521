"""17.7, 35 and 36: the operator's halts of some products or all, and those of the underlying."""

from domain.core.messages import Context, Event
from domain.core.refusals import Rule
from domain.core.values import Flag
from domain.market.code2011.halts import replaces, stoppage
from domain.market.day import DayCommand, TradingDay
from domain.market.decision import Decision
from domain.market.derivatives.book import ContractBook
from domain.market.derivatives.checks import require_known
from domain.market.derivatives.events import ContractEvent, ProductsHalted, ProductsResumed
from domain.market.derivatives.state import book_of, own, running_book
from domain.market.halting import not_halted
from domain.market.rule_set import HaltAsked, ResumptionAsked, no_such_thing


def named(book: ContractBook, products: tuple[str, ...], field: str = "products") -> list[str]:
    """Each once. With none, all are meant."""
    for symbol in products:
        if require_known(book, symbol, field) in book.spreads:
            raise Rule.PRODUCT_TERMS.refuse(
                "{symbol} is a spread, which follows its legs", field, symbol=symbol
            )
    return list(dict.fromkeys(products or book.standings))


def halt(day: TradingDay, context: Context, asked: HaltAsked) -> list[Event]:
    book = book_of(day)
    products = tuple(
        symbol
        for symbol in named(book, asked.products)
        if replaces(asked.kind, book.standings[symbol].halt)
        and not (asked.kind == "pause" and book.is_halted(symbol))
    )
    if not products:
        raise Rule.MARKET_HALTED.refuse("trading is halted already")
    return [
        ProductsHalted(
            products=products, halt=stoppage(asked, context.at, own(day).terms.pause_minutes)
        )
    ]


def resume(day: TradingDay, context: Context, asked: ResumptionAsked) -> list[Event]:
    """No call follows. A clearing and the underlying's halt end in their own ways."""
    book = book_of(day)
    if asked.waive_call:
        raise no_such_thing("waive_call")
    symbols = named(book, asked.products)
    if not (products := tuple(symbol for symbol in symbols if book.standings[symbol].halt)):
        if any(map(book.is_halted, symbols)):
            raise Rule.NOT_IN_THIS_PHASE.refuse(
                "this halt ends with the clearing, or with the underlying's"
            )
        raise not_halted()
    with Decision(day, context) as decision:
        decision.do(ProductsResumed(products=products))
        decision.settle()
    return decision.events


class UnderlyingFollowed(ContractEvent, stored_as="derivatives.underlying-followed.v1"):
    is_halted: bool

    def alter(self, book: ContractBook) -> None:
        book.measure()
        book.is_underlying_halted = self.is_halted


class FollowUnderlying(DayCommand, stored_as="derivatives.follow-underlying.v1"):
    """17.7.3 b): a contract is halted while its underlying is."""

    is_halted: Flag

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        running_book(day)
        with Decision(day, context) as decision:
            decision.do(UnderlyingFollowed(is_halted=self.is_halted))
            decision.settle()
        return decision.events

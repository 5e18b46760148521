"""8, 15, 16, 18.1 and 27: the checks of an order. The first that fails names the refusal."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import islice

from domain.core.arithmetic import EXACT, is_multiple
from domain.core.messages import Context
from domain.core.refusals import Fault, Rule, refuse_if_any
from domain.core.time import day_of
from domain.market.book import Order
from domain.market.code2011 import checks as cash
from domain.market.day import TradingDay
from domain.market.derivatives.book import ContractBook
from domain.market.derivatives.positions import position_fault
from domain.market.derivatives.standing import Standing
from domain.market.derivatives.state import book_of, own
from domain.market.entry import limit_faults
from domain.market.terms import Changes, Terms
from domain.participants.account_check import account_faults
from domain.participants.questions import ask
from domain.participants.state import Limits

FOREIGN = *cash.XTENDS, "all_or_none", "minimum"


def completed(day: TradingDay, firm: str, terms: Terms, has_validity: bool) -> Terms:
    book = book_of(day)
    is_for_the_phase = terms.product in book.spreads and not (has_validity or terms.condition)
    terms = cash.completed(terms, has_validity)
    changes: dict[str, object] = {"validity": "phase"} if is_for_the_phase else {}
    if terms.position is None:
        standing = book.standings.get(terms.product or "")
        is_spot = standing is not None and standing.product.kind == "spot"
        closes = (firm, terms.account) in book.close_only and not is_spot  # 8.1.3
        changes["position"] = "close" if closes else "open"
    return terms.model_copy(update=changes) if changes else terms


def require_known(book: ContractBook, symbol: str | None, field: str = "product") -> str:
    if symbol is None:
        raise Rule.UNKNOWN_PRODUCT.refuse("name one of this contract's products", field)
    if symbol not in book.rank:
        raise Rule.UNKNOWN_PRODUCT.refuse(
            "{symbol} is no product of this contract today", field, symbol=symbol
        )
    return symbol


def require_open(day: TradingDay, product: str | None) -> None:
    book = book_of(day)
    symbol = require_known(book, product)
    if book.trading(symbol) == "closed":
        raise Rule.MARKET_CLOSED.refuse("{symbol} does not trade in this phase", symbol=symbol)
    if book.is_halted(symbol):
        raise Rule.MARKET_HALTED.refuse("trading is halted; orders can only be cancelled")


def require_amendable(day: TradingDay, context: Context, order: Order, changes: Changes) -> None:
    if order.dormant and day.phase != "continuous":
        raise Rule.AMENDMENT_NOT_NOW.refuse(
            "this order has no part in this phase, so it can only be cancelled"
        )
    if changes.account:
        refuse_if_any(_account_faults(day, context, changes.account))
    cash.require_lasting(changes)


def order_faults(day: TradingDay, context: Context, terms: Terms) -> Iterator[Fault]:
    order = terms.as_order("", terms.stop, context.actor.firm or "")
    return islice(_faults(day, context, terms, order, day.day), 1)


def amendment_faults(
    day: TradingDay, context: Context, terms: Terms, order: Order, _: Changes
) -> Iterator[Fault]:
    """It is checked whole, but for a stop that has triggered."""
    ticket = day.tickets[order.id]
    terms = terms.model_copy(update={"stop": None if order.stop is None else terms.stop})
    amended = terms.as_order(order.id, terms.stop, ticket.dealer)
    amended.open -= ticket.terms.quantity - order.open
    return islice(_faults(day, context, terms, amended, day_of(ticket.entered)), 1)


def _account_faults(day: TradingDay, context: Context, account: str | None) -> Iterator[Fault]:
    """8.1.5. An import has accounts of its own."""
    if context.origin == "imported":
        return
    firm, facts = context.actor.firm or "", ask(context)
    if account is None or not facts.account_kind(firm, account):
        yield from account_faults(context, firm, account, None)
    elif not facts.is_cleared(firm, account, day.day):
        fault = Rule.UNKNOWN_ACCOUNT.fault(
            "the clearing house has not reported it for today", "account"
        )
        yield fault.citing("Code 8.1.5")


def _faults(
    day: TradingDay, context: Context, terms: Terms, order: Order, entered: date
) -> Iterator[Fault]:
    book, symbol = book_of(day), order.product
    standing = book.standings[book.legs(symbol, order.buys)[0][0]]
    yield from _account_faults(day, context, terms.account)
    if symbol in book.spreads and terms.price is terms.stop is None and terms.validity != "ioc":
        # The usual advice, to make it ioc, would only earn the next refusal.
        unpriced = Rule.ORDER_TERMS.fault("a spread takes only limit orders for the phase", "price")
        yield unpriced.citing("Code 18.1.2")
    yield from cash.combination_faults(day, terms, entered, FOREIGN)
    if standing.product.kind == "spot" and terms.position == "close":
        yield Rule.ORDER_TERMS.fault("a spot trade has no position", "position")
    yield from _phase_faults(book, standing, terms, symbol)
    yield from _price_faults(book, standing.product.tick, order)
    if fault := position_fault(book, order):
        yield fault
    if terms.quantity > (most := own(day).terms.max_quantity):
        yield Rule.ORDER_TOO_LARGE.fault("should be at most {most}", "quantity", most=most)
    yield from limit_faults(day, context, terms, partial(_worth, book, standing, order))


def _phase_faults(
    book: ContractBook, standing: Standing, terms: Terms, symbol: str
) -> Iterator[Fault]:
    fault, has_stop = Rule.NOT_IN_PHASE.fault, terms.stop is not None
    if symbol in book.spreads and (has_stop or terms.price is None or terms.validity != "phase"):
        yield fault("a spread takes only limit orders for the phase").citing("Code 18.1.2")
    if has_stop and (standing.group != "equity" or standing.product.kind == "spot"):
        yield fault("only the equity group takes stops", "stop").citing("Code 15, 16, 27.3.1")
    if standing.group == "grain" and terms.validity in ("until-date", "until-cancelled"):
        yield fault("no grain order outlasts its day", "validity").citing("Code 27.3.2")
    if book.trading(symbol) != "continuous" and (has_stop or terms.validity == "ioc"):
        yield fault("this phase takes only limit orders that can rest").citing(
            "Code 12.2, 12.5, 30.2.2"
        )


def _price_faults(book: ContractBook, tick: Decimal, order: Order) -> Iterator[Fault]:
    for field, price in (("price", order.price), ("stop", order.stop)):
        if price is not None and price <= 0 and order.product not in book.spreads:
            yield Rule.MARKET_TICK.fault("should be above 0", field)
        if price is not None and not is_multiple(price, tick):
            yield Rule.MARKET_TICK.fault(
                "{price} is not a multiple of the tick, {tick}", field, price=price, tick=tick
            )
    if book.lacks_an_anchor(order.product):
        yield Rule.OUTSIDE_LIMIT.fault("the near leg has no price to anchor it", "price").citing(
            "Code annex 2"
        )
    elif book.is_outside(order, order.price):
        yield cash.beyond(book.limits(order.product), order.buys)


def _worth(book: ContractBook, standing: Standing, order: Order, _: Limits | None) -> Decimal:
    """Of one contract. A sell counts at the best bid, a market buy at the ceiling, and a spread
    as its near leg."""
    symbol, usual = standing.product.symbol, standing.mid or standing.base
    if order.product in book.spreads:
        prices = [usual]
    elif not order.buys:
        bid = book.best(True, symbol)
        prices = [order.price, order.stop, bid.price if bid else None]
    elif order.price is None:
        reach = standing.reach
        prices = [reach.ceiling if reach else max(book.prices(False, symbol), default=order.stop)]
    else:
        prices = [order.price]
    price = max(filter(None, prices), default=usual or standing.product.tick)
    return EXACT.multiply(standing.product.size, price)

"""The audit trail's words for those of the 2011 Code's events that do not speak for themselves."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from domain.core.messages import Event
from domain.market.code2011.base_price import BasePriceSet, EntryLimitSet
from domain.market.code2011.halts import Halted, HaltEnded
from domain.market.code2011.opening import CodeDayOpened
from domain.market.code2011.schedule import CodeDayEnded
from domain.market.day import Stoppage
from domain.market.derivatives.events import (
    ClearingEnded,
    PricesSettled,
    ProductsHalted,
    ProductTraded,
)
from domain.market.derivatives.halts import UnderlyingFollowed
from domain.market.derivatives.opening import ContractDayOpened
from domain.market.derivatives.positions import AccountsRestricted
from domain.market.derivatives.products import LimitsChanged, ProductsAdded
from domain.market.derivatives.schedule import ContractDayEnded
from domain.market.derivatives.settlement import ClearingRequested
from domain.market.events import TradeMade
from domain.market.makers import Absence
from projections.core.cells import as_text
from projections.market.contract_rows import ProductTrade, why_product_halted

LONGEST_LIST = 20


def why_halted(halt: Stoppage) -> str:
    return halt.reason or "a trade was beyond the pause limit"


def code_line(event: Event) -> str | None:
    match event:
        case CodeDayOpened():
            return _opening_line(event)
        case Halted(halt=halt, by_a_trade_in=ticker):
            return f"{_halt(halt)}: {why_halted(halt)}" + (f" in {ticker}" if ticker else "")
        case HaltEnded():
            return "the halt is over"
        case BasePriceSet(price=price, reason=reason):
            return f"{_listed(base_price=price)}: {reason}"
        case EntryLimitSet(percent=percent, reason=reason):
            return f"{_listed(entry_limit=_percent(percent))}: {reason}"
        case TradeMade(trade=trade) if trade.kind == "negotiated":
            return "fix trade, " + _listed(
                id=trade.id,
                quantity=trade.quantity,
                price=trade.price,
                buy=trade.buy,
                buyer=trade.buyer,
                sell=trade.sell,
                seller=trade.seller,
            )
        case CodeDayEnded():
            return _end_line(event)
    return None


def _opening_line(event: CodeDayOpened) -> str:
    instrument, state = event.instrument, event.own_state()
    terms = state.terms
    said = _listed(
        kind=terms.kind,
        tick=terms.tick,
        lot=terms.lot,
        base_price=state.guard.base,
        entry_limit=_percent(state.guard.entry_limit),
        pause_limit=_percent(terms.pause_limit),
    )
    said += ", first trading day" * event.is_first + ", suspended" * bool(event.suspension)
    return f"{instrument.ticker} ({instrument.isin}) on {event.day}, {said}"


def _end_line(event: CodeDayEnded) -> str:
    said = _listed(
        opening_price=event.opening_price,
        closing_price=event.closing_price,
        average_price=event.average_price,
    )
    said += f", {len(event.carried)} carried" + ", still suspended" * bool(event.suspension)
    return said + _ending(event.makers, event.reason)


def contract_line(event: Event) -> str | None:
    match event:
        case ContractDayOpened(instrument=instrument):
            counts = _listed(
                products=len(event.standings),
                spreads=len(event.spreads),
                positions=len(event.positions),
            )
            return f"{instrument.ticker} on {event.day}, {counts}"
        case ProductsAdded():
            symbols = [each.product.symbol for each in event.standings]
            return "listed " + _some(symbols + [spread.symbol for spread in event.spreads])
        case ProductsHalted(halt=halt):
            return f"{_halt(halt)} in {_some(event.products)}: {why_product_halted(halt)}"
        case UnderlyingFollowed():
            return "the underlying " + ("is halted" if event.is_halted else "trades again")
        case ClearingRequested():
            return "a break of the band now " + ("orders a clearing" if event.on else "pauses")
        case ClearingEnded() | PricesSettled():
            prices = [f"{symbol} {as_text(at) or 'none'}" for symbol, at in event.prices.items()]
            return f"settlement prices: {_some(prices)}"
        case LimitsChanged():
            return f"{event.product}, {_listed(**event.limits)}: {event.reason}"
        case AccountsRestricted():
            accounts = _some([f"{firm} {account}" for firm, account in event.accounts])
            return f"{'close-only' if event.on else 'no longer close-only'}: {accounts}"
        case ProductTraded():
            cells = ProductTrade.of(event.trade)._asdict().items()
            return _listed(**{name: v for name, v in cells if v is not None and name != "at"})
        case ContractDayEnded():
            return f"{len(event.carried)} carried" + _ending(event.makers, event.reason)
    return None


def _halt(halt: Stoppage) -> str:
    return f"{halt.kind} until {as_text(halt.until)}" if halt.until else halt.kind


def _ending(makers: Iterable[Absence], reason: str | None) -> str:
    absences = [
        f"{maker.firm} not quoting{f' {maker.product}' if maker.product else ''}"
        f" for {maker.missed_seconds} of {maker.owed_seconds} s"
        for maker in makers
    ]
    said = f", {_some(absences)}" if absences else ""
    return f"{said}, cut short: {reason}" if reason else said


def _some(parts: Sequence[str]) -> str:
    more = len(parts) - LONGEST_LIST
    return (", ".join(parts[:LONGEST_LIST]) or "none") + (f" and {more} more" if more > 0 else "")


def _percent(figure: Decimal | None) -> str | None:
    return None if figure is None else f"{figure:f}%"


def _listed(**values: object) -> str:
    return ", ".join(f"{name} {as_text(value) or 'none'}" for name, value in values.items())

"""A market's trades as their firms' executions."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from domain.core.arithmetic import EXACT
from domain.core.fees import as_money, value_of
from domain.core.record import Record
from domain.market.code2011.state import CodeState
from domain.market.code2011.yields import pricer_of
from domain.market.day import Trade
from domain.market.deals import DealConfirmed
from domain.market.derivatives.state import book_of
from domain.market.events import TradeMade
from domain.market.state import MarketDay
from projections.core.executions import Execution
from projections.market.own import TradeSide


class Worth(NamedTuple):
    value: Decimal
    amount: Decimal | None
    """What is settled, if anything is and the terms give it."""


def worth(day: MarketDay, trade: Trade) -> Worth:
    """Of a contract's products, only a spot one is settled for its value."""
    currency, _, par = day.security
    if trade.product:
        product = book_of(day).standings[trade.product].product
        value = EXACT.multiply(trade.quantity * product.size, trade.price)
        return Worth(value, value if product.kind == "spot" else None)
    if par is None:
        return Worth(value := EXACT.multiply(trade.quantity, trade.price), value)

    def money(price: Decimal) -> Decimal:
        return as_money(value_of(trade.quantity, price, par), currency)

    pricer = pricer_of(day)
    return Worth(
        money(trade.price), money(EXACT.add(trade.price, pricer.accrued)) if pricer else None
    )


def executions(day: MarketDay, records: Iterable[Record]) -> Iterator[tuple[int, Execution]]:
    """A trade's event has no accounts, so they are read from its orders before it fills them."""
    accounts: dict[str, str | None] = {}
    settles = None
    for record in records:
        event = record.event
        if isinstance(event, DealConfirmed):
            deal = day.deals[event.deal]
            accounts = {event.deal: deal.ticket.terms.account, event.id: event.terms.account}
            settles = deal.deadlines.settles if deal.deadlines else None
        elif isinstance(event, TradeMade):
            trade = event.trade
            if trade.kind != "negotiated":
                accounts = {id: day.tickets[id].terms.account for id in (trade.buy, trade.sell)}
                settles = day.own.settles if isinstance(day.own, CodeState) else None
            yield from ((record.version, side) for side in _sides(day, trade, accounts, settles))
        record.apply(day)


def _sides(
    day: MarketDay, trade: Trade, accounts: Mapping[str, str | None], settles: date | None
) -> Iterator[Execution]:
    """The buyer's first. A firm that trades with itself gets both."""
    value, amount = worth(day, trade)
    listed = book_of(day).standings[trade.product].product if trade.product else day.instrument
    sides = (trade.buyer, TradeSide("buy", trade)), (trade.seller, TradeSide("sell", trade))
    for firm, side in sides:
        own = side.own()
        yield Execution(
            firm=firm,
            name=day.name,
            origin=day.origin,
            trade_date=day.day,
            at=own.at,
            trade=own.id,
            order=own.order,
            reference=own.reference,
            kind=trade.kind,
            symbol=trade.product or day.instrument.ticker,
            isin=listed.isin,
            account=accounts[own.order],
            side=own.side,
            quantity=own.quantity,
            price=own.price,
            net_price=own.price,
            currency=day.security.currency,
            value=value,
            amount=amount,
            settlement_date=settles,
            position=side.booking.position if side.booking else None,
        )

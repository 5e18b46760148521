"""What trades are worth: their value, settlement amount, fees and pieces given in exchange."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache

from domain.allocation import Match
from domain.auction.form import OrderForm
from domain.auction.state import Auction, Trade
from domain.core.arithmetic import EXACT, round_half_up
from domain.core.fees import as_money, value_of
from domain.core.messages import Context
from domain.core.refusals import Rule
from domain.core.values import MAX_QUANTITY
from domain.reference.yields import Pricer


class Valuer:
    def __init__(self, form: OrderForm, ex_date: date | None) -> None:
        security = form.security
        self.form, self.par = form, security.par
        self.pricer = Pricer(security, form.settlement_date, ex_date) if security.maturity else None
        self.accrued = security.accrued_interest
        if self.accrued is None and self.pricer:
            self.accrued = self.pricer.accrued
        elif security.section == "equity":
            self.accrued = Decimal(0)
        self._priced = cache(self.pricer.price) if self.pricer else None

    @classmethod
    def of(cls, auction: Auction) -> "Valuer":
        return cls(auction.form, auction.ex_date)

    def net_price(self, quoted: Decimal) -> Decimal:
        if self.form.quote == "price":
            return quoted
        assert self._priced
        return self._priced(quoted).net

    def value(self, quantity: int, quoted: Decimal) -> Fraction:
        return value_of(quantity, self.net_price(quoted), self.par)

    def total(self, matches: Iterable[Match | Trade]) -> Fraction:
        prices = Decimal(0)
        for match in matches:
            prices = EXACT.fma(match.quantity, self.net_price(match.price), prices)
        return value_of(1, prices, self.par)

    def gross_value(self, quantity: int, quoted: Decimal) -> Fraction | None:
        if self.accrued is None:
            return None
        return value_of(quantity, EXACT.add(self.net_price(quoted), self.accrued), self.par)

    def money(self, exact: Fraction) -> Decimal:
        return as_money(exact, self.form.security.currency)

    def pieces_at(self, quoted: Decimal) -> int:
        """The whole lots that the form's value pays for at one price, and at least one."""
        assert self.form.value
        lot, each = self.form.lot, self.value(self.form.lot, quoted)
        lots = Fraction(self.form.value) // each if each > 0 else 1
        return min(max(lots, 1), (self.form.maximum_quantity or MAX_QUANTITY) // lot) * lot

    def pieces_in_exchange(self, gross: Fraction, isin: str) -> int:
        """15.1: rounded half up, with no cash for the difference."""
        [old] = (old for old in self.form.switch if old.isin == isin)
        assert old.gross_price
        pieces = int(round_half_up(gross / value_of(1, old.gross_price, old.face_value)))
        if pieces > MAX_QUANTITY:
            raise Rule.IN_EXCHANGE.refuse(
                "a trade would take over {most} pieces of {isin}; exclude its counteroffer",
                most=MAX_QUANTITY,
                isin=isin,
            )
        return pieces


def trades_from(
    auction: Auction, matches: Iterable[Match], context: Context, exchange_rate: Fraction
) -> tuple[Trade, ...]:
    valuer, tariff, trades = Valuer.of(auction), auction.tariff, []
    for matched, quantity, price in matches:
        offer = auction.book.by_id[matched.id]
        value, gross = valuer.value(quantity, price), valuer.gross_value(quantity, price)
        fee = None
        if tariff:
            exempt = offer.dealer == auction.form.auctioneer  # 18.4.1
            fee = 0 if exempt else tariff.dealer.of(value * exchange_rate)
        old = offer.in_exchange
        trades.append(
            Trade(
                id=context.new_id(offer.id),
                counteroffer=offer.id,
                dealer=offer.dealer,
                account=offer.account,
                quantity=quantity,
                price=price,
                net_price=valuer.net_price(price),
                value=valuer.money(value),
                amount=None if gross is None else valuer.money(gross),
                fee=fee,
                in_exchange=old,
                pieces_in_exchange=valuer.pieces_in_exchange(gross or Fraction(), old)
                if old
                else None,
            )
        )
    return tuple(trades)


def auctioneer_fee(auction: Auction, trades: tuple[Trade, ...], exchange_rate: Fraction) -> int:
    assert auction.tariff
    valuer = Valuer.of(auction)
    face_value = sum(trade.quantity for trade in trades) * Fraction(valuer.par or 0)
    return auction.tariff.auctioneer_fee(
        valuer.total(trades) * exchange_rate, face_value * exchange_rate
    )

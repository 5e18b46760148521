"""Opening a contract's day, with what the one before has left."""

from collections.abc import Mapping
from datetime import time
from typing import Self

from domain.core.messages import Context
from domain.core.values import Flag
from domain.market.derivatives.book import ContractBook
from domain.market.derivatives.rules import DERIVATIVES
from domain.market.derivatives.schedule import ContractDayEnded
from domain.market.derivatives.standing import Standing
from domain.market.derivatives.state import ContractState
from domain.market.phases import DayOpened, Opening
from domain.reference.derivatives import ContractTerms, Position, Spread
from domain.reference.instruments import Instrument
from domain.reference.securities import Security


def terms_of(instrument: Instrument) -> ContractTerms:
    assert instrument.contract_terms
    return instrument.contract_terms


class ContractDayOpened(DayOpened, stored_as="derivatives.day-opened.v1"):
    standings: tuple[Standing, ...]
    spreads: tuple[Spread, ...]
    positions: tuple[Position, ...]
    close_only: tuple[tuple[str, str], ...]
    clears_intraday: bool
    is_underlying_halted: bool

    def hours(self) -> Mapping[str, time]:
        return dict(terms_of(self.instrument).hours)

    def traded(self) -> Security:
        return terms_of(self.instrument).security

    def empty_book(self) -> ContractBook:
        book = ContractBook(
            None,
            "shut",
            day=self.day,
            duties=terms_of(self.instrument).makers,
            close_only=frozenset(self.close_only),
            clears_intraday=self.clears_intraday,
            is_underlying_halted=self.is_underlying_halted,
        )
        book.add_products(self.standings, self.spreads)
        book.load_positions(self.positions)
        return book

    def own_state(self) -> ContractState:
        return ContractState(terms_of(self.instrument))


class OpenContractDay(Opening, stored_as="derivatives.open-day.v1"):
    RULES = DERIVATIVES

    standings: tuple[Standing, ...]
    """One that has expired is closed. It is here so that its orders can be deleted."""
    spreads: tuple[Spread, ...] = ()
    positions: tuple[Position, ...] = ()
    close_only: tuple[tuple[str, str], ...] = ()
    clears_intraday: Flag = False
    is_underlying_halted: Flag = False

    def after(self, ended: ContractDayEnded) -> Self:
        """Its own products, each as the day before has left it, but for its last day."""
        left = {standing.product.symbol: standing for standing in ended.standings}
        own = {
            each.product.symbol: left.get(each.product.symbol, each).but(
                last_day=each.product.last_day
            )
            for each in self.standings
        }
        with_orders = dict.fromkeys(carried.ticket.terms.product or "" for carried in ended.carried)
        standings = (*own.values(), *(left[symbol] for symbol in with_orders if symbol not in own))
        changes = {"standings": standings, "carried": ended.carried, "positions": ended.positions}
        return self.model_copy(update=changes)

    def opened(self, context: Context) -> ContractDayOpened:
        live = {each.product.symbol for each in self.standings if each.product.ends >= self.day}
        return ContractDayOpened(
            rule_set=DERIVATIVES.name,
            instrument=self.instrument,
            day=self.day,
            origin=context.origin,
            reference_price=None,
            standings=self.standings,
            spreads=self.spreads,
            positions=tuple(held for held in self.positions if held.product in live),
            close_only=self.close_only,
            clears_intraday=self.clears_intraday,
            is_underlying_halted=self.is_underlying_halted,
        )

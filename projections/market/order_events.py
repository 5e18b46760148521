"""A market day's events as the regulator's order records."""

from collections.abc import Iterable

from domain.core.record import Record
from domain.market.derivatives.opening import ContractDayOpened
from projections.market.contract_lives import ContractLives
from projections.market.order_lives import Events, Lives


def market_order_events(records: Iterable[Record], refusals: Iterable[Record]) -> Events:
    """`refusals` are those of the stream beside the day's own."""
    lives, decision_ends = Lives(), 0
    for record in records:
        if isinstance(record.event, ContractDayOpened):
            lives = ContractLives()
        yield from lives.follow(record)
        if record.events:
            decision_ends = record.version + record.events - 1
        # The market never sees the book in the middle of a decision.
        if record.version == decision_ends:
            yield from lives.indicate()
    for record in refusals:
        yield from lives.follow(record)

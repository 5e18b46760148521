"""On random days under the 2011 Code, the order records add up to the book."""

from collections import Counter, defaultdict
from types import SimpleNamespace

import pytest

from domain.market.phases import Opening
from licit.services.cases import stage
from licit.services.cases.code_cases import CodeCase
from licit.services.cases.derivatives_cases import DerivativesCase
from projections.market.contract_rows import product_rows
from projections.market.order_events import market_order_events
from projections.market.replayed import resting_orders, trades_in
from tests.market.code2011 import random_days as cash
from tests.market.code2011.reference import result_of
from tests.market.derivatives import random_days as derivatives
from tests.market.derivatives.test_properties import NO_RESULT


@pytest.fixture
def played(monkeypatch):
    """Gives each day of a case, with its events and its order records but for refusals."""
    days, decide = [], stage.decide

    def recording(command, day, context):
        events = decide(command, day, context)
        if isinstance(command, Opening):
            days.append((day, []))
        records = days[-1][1] if days and days[-1][0] is day else []
        for index, event in enumerate(events):
            known = {"at": context.at, "actor": context.actor, "version": len(records) + 1}
            records.append(SimpleNamespace(event=event, events=not index and len(events), **known))
        return events

    def play(case):
        case.result()
        assert days
        for day, records in days:
            yield day, records, [e for e in market_order_events(records, ()) if e.type != "REMO"]

    monkeypatch.setattr(stage, "decide", recording)
    return play


def check_the_book(day, told):
    last = {event.order.id: event.order for event in told if event.order}
    book = {order.id: order for order in resting_orders(day)}
    assert {
        id: (o.product, o.remaining)
        for id, o in last.items()
        if o.remaining and id not in day.deals
    } == {id: (order.product, order.open) for id, order in book.items()}
    if not day.finished:
        assert all((last[id].status == "ACTI") == (o.status == "active") for id, o in book.items())


@pytest.mark.parametrize("seed", range(40))
def test_the_last_record_of_each_order_is_as_the_book_has_it(seed, played):
    case = cash.random_case(seed)
    for day, _, told in played(CodeCase.model_validate(case | result_of(case))):
        check_the_book(day, told)
        phase = [event.phase for event in told if event.phase][-1]
        assert phase == (day.halt.kind if day.halt and not day.finished else day.phase)


@pytest.mark.parametrize("seed", range(20))
def test_a_contracts_records_add_up_to_its_books_trades_and_halts(seed, played):
    case = DerivativesCase.model_validate(derivatives.random_case(seed) | NO_RESULT)
    for day, records, told in played(case):
        check_the_book(day, told)
        fills = [event for event in told if event.fill]
        assert Counter(
            (e.fill.trade, e.order.product, e.order.side) for e in fills if e.fill.trade
        ) == {(t.id, t.product, side): 1 for t in trades_in(records) for side in ("BUYI", "SELL")}
        linked = defaultdict(list)
        for event in (event for event in fills if event.fill.complex_trade):
            linked[event.fill.complex_trade].append(event)
        for near, far, whole in linked.values():
            assert near.order.side == whole.order.side != far.order.side
            assert near.fill.price - far.fill.price == whole.fill.price
            assert near.order.remaining == far.order.remaining == whole.order.remaining
        phases = {event.book: event.phase for event in told if event.phase}
        for row in () if day.phase == "scheduled" else product_rows(day):
            phase = row.halt or (day.phase if row.trading == "call" else row.trading)
            assert phases[f"{row.product}-{day.day}"] == ("ended" if day.finished else phase)

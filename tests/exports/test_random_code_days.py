"""On random days under the 2011 Code, the order records add up to the book."""

from types import SimpleNamespace

import pytest

from domain.market.phases import Opening
from licit.services.cases import code_player
from licit.services.cases.code_cases import CodeCase
from projections.market.order_events import market_order_events
from projections.market.replayed import resting_orders
from tests.market.code2011.random_days import random_case
from tests.market.code2011.reference import result_of


@pytest.mark.parametrize("seed", range(40))
def test_the_last_record_of_each_order_is_as_the_book_has_it(seed, monkeypatch):
    days, decide = [], code_player.decide

    def recording(command, day, context):
        events = decide(command, day, context)
        if isinstance(command, Opening):
            days.append((day, []))
        records = days[-1][1] if days and days[-1][0] is day else []
        for index, event in enumerate(events):
            known = {"at": context.at, "actor": context.actor, "version": len(records) + 1}
            records.append(SimpleNamespace(event=event, events=not index and len(events), **known))
        return events

    monkeypatch.setattr(code_player, "decide", recording)
    case = random_case(seed)
    CodeCase.model_validate(case | result_of(case)).result()
    assert days
    for day, records in days:
        told = [event for event in market_order_events(records, ()) if event.type != "REMO"]
        last = {event.order.id: event.order for event in told if event.order}
        book = {order.id: order for order in resting_orders(day)}
        assert {
            id: o.remaining for id, o in last.items() if o.remaining and id not in day.deals
        } == {id: order.open for id, order in book.items()}
        if not day.finished:
            assert all(
                (last[id].status == "ACTI") == (o.status == "active") for id, o in book.items()
            )
        phase = [event.phase for event in told if event.phase][-1]
        assert phase == (day.halt.kind if day.halt and not day.finished else day.phase)

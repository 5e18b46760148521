"""Orders that outlive their day."""

from datetime import date

from domain.market.deals import lapsed
from domain.market.decision import Decision
from domain.market.terms import Carried


def close_the_book(decision: Decision) -> tuple[Carried, ...]:
    """Give the orders that carry over, in their priority. The rest expire, and deals lapse."""
    day, carried = decision.day, []
    for order in day.book.in_time_order():
        ticket = day.tickets[order.id]
        if (day.rules.last_day(day, ticket) or date.max) > day.day:
            since = None if order.since == ticket.entered else order.since
            carried.append(
                Carried(
                    ticket=ticket, open=order.open, price=order.price, stop=order.stop, since=since
                )
            )
        else:
            decision.remove(order.id, "expired")
    decision.events += map(lapsed, day.deals.values())
    return tuple(carried)


def drop_the_dead(decision: Decision) -> None:
    """What ran out over a weekend or a holiday."""
    day = decision.day
    for order in day.book.in_time_order():
        if (day.rules.last_day(day, day.tickets[order.id]) or date.max) < day.day:
            decision.remove(order.id, "expired")

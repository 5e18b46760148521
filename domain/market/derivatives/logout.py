"""9.6 and 27.4: the orders that go when their trader logs out."""

from domain.core.messages import Actor, Context, Event, OnAccounts
from domain.core.phrases import phrase
from domain.market.day import DayCommand, TradingDay
from domain.market.decision import removal
from domain.market.derivatives.state import running_book

LOGGED_OUT = phrase("its trader logged out")


def tied_to(day: TradingDay, trader: Actor) -> list[str]:
    own = map(day.tickets.__getitem__, day.orders_of.get(trader.firm or "", ()))
    return [
        ticket.id for ticket in own if ticket.terms.cancel_on_logout and ticket.user == trader.user
    ]


class LoggedOut(Event, stored_as="derivatives.logged-out.v1"):
    user: str


class LogOut(DayCommand, OnAccounts, stored_as="derivatives.log-out.v1"):
    IS_URGENT = True

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        tied = running_book(day).in_time_order(tied_to(day, context.actor))
        orders = (order for order in tied if context.may_use(day.tickets[order.id].terms.account))
        removed = (removal(day, order.id, "cleared", str(LOGGED_OUT)) for order in orders)
        return [LoggedOut(user=context.actor.user), *removed]

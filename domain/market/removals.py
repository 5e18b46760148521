"""Taking many orders out of a book at once, or one that is another's."""

from collections.abc import Iterator

from domain.core.messages import Context, Event, OnAccounts
from domain.core.refusals import Rule
from domain.core.values import Code, Text
from domain.market.book import Order
from domain.market.day import DayCommand, TradingDay
from domain.market.deals import lapsed
from domain.market.decision import removal
from domain.market.events import Why
from domain.participants.questions import ask
from domain.reference.securities import Ticker


class OrdersKilled(Event, stored_as="market.orders-killed.v1"):
    firm: str


class OrdersCleared(Event, stored_as="market.orders-cleared.v1"):
    firm: str | None
    reason: str | None


class OrdersCancelled(Event, stored_as="market.orders-cancelled.v1"):
    firm: str


class Disconnected(Event, stored_as="market.disconnected.v1"):
    firm: str
    via: str


class CancelOrders(DayCommand, OnAccounts, stored_as="market.cancel-orders.v1"):
    """Cancel all your firm's orders and quotes, or those in one product. It bars no new ones."""

    product: Ticker | None = None

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        day.require_running()
        firm = context.actor.firm or ""
        own = _within_reach(day, context, firm)
        wanted = (order for order in own if self.product in (None, order.product))
        return [OrdersCancelled(firm=firm), *(removal(day, o.id, "cancelled") for o in wanted)]


class CancelOnDisconnect(DayCommand, stored_as="market.cancel-on-disconnect.v1"):
    """One day's part of the end of a connection that asked for it."""

    firm: Code
    via: Text

    def orders_in(self, day: TradingDay) -> list[str]:
        """The day orders and quotes that came that way."""
        own = map(day.tickets.__getitem__, day.orders_of.get(self.firm, ()))
        return [
            ticket.id
            for ticket in own
            if ticket.via == self.via
            and ticket.terms.validity not in ("until-date", "until-cancelled")
        ]

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        day.require_running()
        orders = day.book.in_time_order(self.orders_in(day))
        removed = (removal(day, order.id, "disconnected") for order in orders)
        return [Disconnected(firm=self.firm, via=self.via), *removed]


class KillOrders(DayCommand, stored_as="market.kill-orders.v1"):
    """One day's part of a kill switch. It ends the firm's proposed deals too."""

    IS_URGENT = True

    firm: Code

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        day.require_running()
        return [OrdersKilled(firm=self.firm), *_all_removed(day, context, self.firm, "kill-switch")]


class ClearOrders(DayCommand, OnAccounts, stored_as="market.clear-orders.v1"):
    """Delete all orders and proposed deals, or one firm's. A trader may clear its own firm's."""

    firm: Code | None = None
    reason: Text | None = None

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        day.require_running()
        if self.firm and ask(context).unregistered("firm", [self.firm]):
            raise Rule.UNKNOWN_FIRM.refuse(
                "no firm is registered as {firm}", "firm", firm=self.firm
            )
        removed = _all_removed(day, context, self.firm, "cleared", self.reason)
        return [OrdersCleared(firm=self.firm, reason=self.reason), *removed]


def _within_reach(day: TradingDay, context: Context, firm: str | None) -> Iterator[Order]:
    orders = day.book.in_time_order(day.orders_of.get(firm, ()) if firm else None)
    return (order for order in orders if context.may_use(day.tickets[order.id].terms.account))


def _all_removed(
    day: TradingDay, context: Context, firm: str | None, why: Why, reason: str | None = None
) -> Iterator[Event]:
    for order in _within_reach(day, context, firm):
        yield removal(day, order.id, why, reason)
    for deal in day.deals.values():
        if firm in (None, deal.ticket.dealer) and context.may_use(deal.ticket.terms.account):
            yield lapsed(deal)


class RemoveOrder(DayCommand, stored_as="market-order.remove.v1"):
    """The exchange removes an order. Its member reads why."""

    id: Text
    reason: Text

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        day.require_running()
        if self.id not in day.tickets:
            raise Rule.UNKNOWN_ORDER.refuse("no order in the book has this id", "id")
        return [removal(day, self.id, "operator", self.reason)]

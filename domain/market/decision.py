"""One decision: the matcher runs on the book on trial, and its steps become events.

Most orders meet nothing, and a removal sets off nothing. Those need no trial.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from domain.core.messages import Context, Event
from domain.core.refusals import Rule
from domain.market.book import Order
from domain.market.bounds import MOST_TRADES
from domain.market.call import Uncrossing
from domain.market.day import Trade, TradingDay
from domain.market.events import (
    MarketPhaseChanged,
    OrderAmended,
    OrderEntered,
    OrderRemoved,
    StopMoved,
    StopReleased,
    StopTriggered,
    TradeMade,
    Why,
)
from domain.market.matching import Happened, Step, TooManyTrades, Traded, Trailed
from domain.market.terms import Side


class Decision:
    """Each event's `apply` later does to the book just what was done here."""

    def __init__(self, day: TradingDay, context: Context) -> None:
        self.day, self.book, self.context = day, day.book, context
        self.matcher = day.rules.matcher(day, MOST_TRADES if context.rules >= 2 else None)
        self.events: list[Event] = []
        self._new: dict[str, str] = {}

    def enter(self, entered: OrderEntered) -> None:
        order = entered.terms.as_order(entered.id, entered.stop)
        self._new[order.id] = entered.dealer
        self.book.add(order)
        self._match(entered, order)

    def amend(self, amended: OrderAmended) -> None:
        order, peak = self.book.orders[amended.id], amended.terms.peak
        self.book.amend(
            order, amended.open, amended.price, peak, amended.stop, amended.keeps_priority
        )
        self._match(amended, order)

    def remove(self, order: str, why: Why) -> None:
        self.book.remove(self.book.orders[order])
        self.events.append(OrderRemoved(id=order, dealer=self._dealer(order), why=why))

    def uncross(self, found: Uncrossing) -> None:
        self.matcher.uncross(found)
        self._take_steps()

    def begin(self, changed: MarketPhaseChanged) -> None:
        self.book.change_mode(changed.mode)
        self.events.append(changed)
        self.matcher.settle()
        self._take_steps()

    def _match(self, event: Event, order: Order) -> None:
        self.events.append(event)
        try:
            self.matcher.match(order)
        except TooManyTrades:
            raise Rule.TOO_MANY_TRADES.refuse(
                "would make over {most} trades at once; send it in parts",
                "quantity",
                most=MOST_TRADES,
            ) from None
        self._take_steps()

    def _take_steps(self) -> None:
        """Only a trailing stop's last move is kept, or a cascade of stops would be squared."""
        steps = self.matcher.steps
        last_moves = {step.order: step for step in steps if isinstance(step, Trailed)}
        for step in steps:
            if not isinstance(step, Trailed) or last_moves[step.order] is step:
                self.events.append(self._event(step))
        steps.clear()

    def _event(self, step: Step) -> Event:
        match step:
            case Traded():
                return TradeMade(trade=self._trade(step))
            case Trailed(order, stop):
                return StopMoved(id=order, dealer=self._dealer(order), stop=stop)
            case Happened(order, "triggered"):
                return StopTriggered(id=order, dealer=self._dealer(order))
            case Happened(order, "released"):
                return StopReleased(id=order, dealer=self._dealer(order))
            case Happened(order, "ioc" | "fok" | "boc" as why):
                return OrderRemoved(id=order, dealer=self._dealer(order), why=why)
        return self.day.rules.interruption(self.day, self.context)

    def _trade(self, step: Traded) -> Trade:
        sides: dict[str | None, Side] = {step.buy: "buy", step.sell: "sell"}
        at_close = self.book.mode == "closing-price"
        return Trade(
            id=self.context.new_id(f"{self.day.name} {len(self.events)}"),
            at=self.context.at,
            kind="auction"
            if step.incoming is None
            else "closing-price"
            if at_close
            else "continuous",
            quantity=step.quantity,
            price=step.price,
            buy=step.buy,
            sell=step.sell,
            buyer=self._dealer(step.buy),
            seller=self._dealer(step.sell),
            aggressor=sides.get(step.incoming),
        )

    def _dealer(self, order: str) -> str:
        return self._new.get(order) or self.day.tickets[order].dealer


@contextmanager
def deciding(day: TradingDay, context: Context) -> Iterator[Decision]:
    with day.book.trial():
        yield Decision(day, context)


def entering(day: TradingDay, context: Context, entered: OrderEntered) -> list[Event]:
    """The entry, and all that it sets off."""
    order = entered.terms.as_order(entered.id, entered.stop)
    if day.rules.matcher(day, None).leaves_alone(order):
        return [entered]
    with deciding(day, context) as decision:
        decision.enter(entered)
    return decision.events


def amending(day: TradingDay, context: Context, amended: OrderAmended) -> list[Event]:
    """The amendment, and all that it sets off."""
    order = replace(
        day.book.orders[amended.id],
        open=amended.open,
        price=amended.price,
        peak=amended.terms.peak,
        stop=amended.stop,
    )
    if day.rules.matcher(day, None).leaves_alone(order):
        return [amended]
    with deciding(day, context) as decision:
        decision.amend(amended)
    return decision.events


def removal(day: TradingDay, order: str, why: Why, reason: str | None = None) -> Event:
    return OrderRemoved(id=order, dealer=day.tickets[order].dealer, why=why, reason=reason)

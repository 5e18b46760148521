"""One decision: the matcher runs on the book, once, and its steps become events."""

from dataclasses import replace
from typing import Self, cast

from domain.core.messages import Context, Event
from domain.core.refusals import Rule
from domain.market.bounds import MOST_TRADES
from domain.market.call import Uncrossing
from domain.market.day import Trade, TradingDay
from domain.market.events import (
    BookEvent,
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
from domain.market.matching import Happened, Interrupted, Step, TooManyTrades, Traded, Trailed
from domain.market.owners import Owners
from domain.market.terms import Side


class Decision:
    """Use it in a `with`. A refusal undoes it, and otherwise its `events` must be applied next.

    They leave this book as it is, and do to any other just what was done here.
    """

    def __init__(self, day: TradingDay, context: Context) -> None:
        self.day, self.book, self.context = day, day.book, context
        self.matcher = day.rules.matcher(day, context, MOST_TRADES if context.rules >= 2 else None)
        self.events: list[Event] = []
        self._owners = self.matcher.owners = Owners(day.tickets)
        self._changes = 0

    def __enter__(self) -> Self:
        assert not self.book.ahead
        self.book.mark()
        self.book.stamp = self.context.at
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if failure or not self._changes:
            self.book.undo()
        else:
            self.book.keep()
            self.book.ahead = self._changes

    def enter(self, entered: OrderEntered) -> None:
        self._owners.new[entered.id] = entered
        self.do(entered)
        self._match(entered.id)

    def amend(self, amended: OrderAmended) -> None:
        self._owners.new[amended.id] = amended
        self.do(amended)
        self._match(amended.id)

    def remove(self, order: str, why: Why) -> None:
        self.do(OrderRemoved(id=order, dealer=self._dealer(order), why=why))

    def uncross(self, found: Uncrossing, product: str = "") -> None:
        self.matcher.uncross(found, product)
        self._take_steps()

    def begin(self, changed: MarketPhaseChanged) -> None:
        self.do(changed)
        self.settle()

    def settle(self) -> None:
        self.matcher.settle()
        self._take_steps()

    def do(self, event: BookEvent) -> None:
        event.change(self.book)
        self._record(event)

    def _record(self, event: Event) -> None:
        self.events.append(event)
        self._changes += isinstance(event, BookEvent)

    def _match(self, order: str) -> None:
        try:
            self.matcher.match(self.book.orders[order])
        except TooManyTrades:
            raise Rule.TOO_MANY_TRADES.refuse(
                "would make over {most} trades at once; send it in parts",
                "quantity",
                most=MOST_TRADES,
            ) from None
        if self.matcher.steps:
            self._take_steps()

    def _take_steps(self) -> None:
        """Only a trailing stop's last move is kept, or a cascade of stops would be squared."""
        steps = self.matcher.steps
        last_moves = {step.order: step for step in steps if isinstance(step, Trailed)}
        for step in steps:
            if not isinstance(step, Trailed) or last_moves[step.order] is step:
                self._record(self._event(step))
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
            case Happened(order, why):
                return OrderRemoved(id=order, dealer=self._dealer(order), why=cast("Why", why))
            case Interrupted(by):
                return self.day.rules.interruption(self.day, self.context, by)
            case TradeMade():
                return self._with_references(step)
        return step

    def _with_references(self, made: TradeMade) -> TradeMade:
        """For a trade that a rule set has made itself."""
        trade, owner = made.trade, self._owners.of
        buy, sell = owner(trade.buy).terms.reference, owner(trade.sell).terms.reference
        if buy or sell:
            return replace(made, trade=replace(trade, buy_reference=buy, sell_reference=sell))
        return made

    def _trade(self, step: Traded) -> Trade:
        sides: dict[str | None, Side] = {step.buy: "buy", step.sell: "sell"}
        at_close = self.book.mode == "closing-price"
        buy, sell = self._owners.of(step.buy), self._owners.of(step.sell)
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
            buyer=buy.dealer,
            seller=sell.dealer,
            buy_reference=buy.terms.reference,
            sell_reference=sell.terms.reference,
            aggressor=sides.get(step.incoming),
        )

    def _dealer(self, order: str) -> str:
        return self._owners.of(order).dealer


def removal(day: TradingDay, order: str, why: Why, reason: str | None = None) -> Event:
    return OrderRemoved(id=order, dealer=day.tickets[order].dealer, why=why, reason=reason)

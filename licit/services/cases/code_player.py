"""Playing a case of the 2011 Code's cash market."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, time, timedelta
from decimal import Decimal

from domain.core.messages import Actor, Command, Event, Refusal
from domain.core.mifid import FIRST_FREE_CODE, Mifid
from domain.core.time import BUDAPEST
from domain.core.values import MAX_QUANTITY
from domain.market.code2011.base_price import SetBasePrice, SetEntryLimit
from domain.market.code2011.hours import ChangeHours
from domain.market.code2011.makers import is_quoting
from domain.market.code2011.opening import OpenCodeDay
from domain.market.code2011.schedule import BasePrice, CodeDayEnded, following
from domain.market.code2011.state import own
from domain.market.day import Trade
from domain.market.deals import ConfirmDeal, EndDeal, ProposeDeal
from domain.market.events import OrderEvent
from domain.market.halting import EndDay, Pause, Resume, Suspend
from domain.market.orders import AmendMarketOrder, CancelOrder, EnterOrder
from domain.market.phases import SkipMarketPhase
from domain.market.removals import ClearOrders
from domain.participants.state import Account, Firm
from domain.reference.code2011 import CodeHours, CodeTerms
from domain.reference.instruments import Instrument
from domain.reference.makers import Duty
from licit.services.cases import code_format as form
from licit.services.cases.stage import WHY, Stage
from licit.services.market.import_rules.choices import NO_ISIN
from licit.services.market.importing import OPERATOR
from projections.market.replayed import resting_orders

HOURS = CodeHours(
    opening=time(4),
    continuous=time(4, 1),
    closing=time(23, 50),
    closing_price=time(23, 51),
    ended=time(23, 52),
)
"""After the hour at which the clocks change, and long enough for any number of freezes."""
MIFID = {"own": Mifid(), "client": Mifid(client=FIRST_FREE_CODE)}
LISTED = {
    *("tick", "kind", "lot", "min_quantity", "min_all_or_none_value", "min_fix_value"),
    *("face_value", "max_conditional", "entry_limit", "pause_limit"),
}


class Player(Stage):
    ended: CodeDayEnded
    base_price: Decimal | None
    """These two are of the last day that has ended."""

    def __init__(self, market: form.Market, members: set[str | None]) -> None:
        super().__init__()
        self.market = market
        self.firms = {name: self._admit(f"M{n}") for n, name in enumerate({None, *members})}
        self.names: dict[str, str] = {}
        """The case's id of each order, by the venue's."""
        self.entered: dict[str, OrderEvent] = {}
        """By the case's id."""
        self.overnight: list[tuple[Command, Actor]] = []
        """What a venue would open the next day for. Its date is not known yet."""
        price = market.base_price
        self.opening = OpenCodeDay(
            instrument=self._instrument(),
            day=market.date,
            reference_price=price or market.tick,
            base=None if price is None else BasePrice(price=price, age=market.base_age),
            is_first=market.first_day,
        )
        self.open(self.opening)
        self.begin()

    def _admit(self, code: str) -> Actor:
        self.register.firms[code] = Firm(code=code, name=code)
        for kind in ("own", "client"):
            self.register.accounts[code, kind] = Account(id=kind, firm=code, kind=kind)
        return Actor(code, "trader", code)

    def _instrument(self) -> Instrument:
        """Any member may send quotes. They are looked at together, as the one maker's."""
        given = self.market.model_dump(include=LISTED, exclude_unset=True)
        if self.market.kind != "debt":
            given.pop("face_value", None)
        return Instrument(
            ticker="CASE",
            isin=NO_ISIN,
            name="A case",
            reference_price=self.market.tick,
            market_makers=tuple(self.register.firms),
            rules="code-2011",
            terms=CodeTerms(**given, hours=HOURS, max_quantity=MAX_QUANTITY),
        )

    def begin_in(self, phase: str) -> None:
        goal = "continuous" if phase == "reopening-call" else phase
        while self.day.phase not in (goal, "ended"):
            self.give(SkipMarketPhase())
        if phase == "reopening-call":
            self.give(Suspend(reason=WHY))
            self.give(Resume())

    def play(self, operation: form.Operation) -> str | None:
        """The code of its refusal, if it is a member's."""
        if found := self._of_a_member(operation):
            first = self.give(*found)
            if isinstance(first, Refusal):
                return first.faults[0].code
            if isinstance(first, OrderEvent) and not isinstance(operation, form.Amendment):
                assert hasattr(operation, "id")
                self.names[first.id], self.entered[operation.id] = operation.id, first
        elif isinstance(operation, form.Move):
            self._move(operation.phase)
        elif isinstance(operation, form.NextDay):
            self._next_day(operation)
        elif isinstance(operation, form.Timer) and operation.do == "unfreeze":
            self.wait_until(max(self.now, own(self.day).frozen_until or self.now))
        else:
            for command, actor in self._others(operation):
                self._give_any_time(command, actor)
        return None

    def _of_a_member(self, operation: form.Operation) -> tuple[Command, Actor] | None:
        fields = operation.model_dump(
            exclude={"id", "member", "amend", "accept"}, exclude_none=True
        )
        if "account" in fields:
            fields["mifid"] = MIFID[fields["account"]]
        match operation:
            case form.Order():
                return EnterOrder(**fields), self.firms[operation.member]
            case form.Amendment():
                id, owner = self._known(operation.amend)
                return AmendMarketOrder(id=id, **fields), owner
            case form.Proposal():
                fields["counterparty"] = self.firms[operation.counterparty].firm
                return ProposeDeal(**fields, minutes=24 * 60), self.firms[operation.member]
            case form.Acceptance():
                id, _ = self._known(operation.accept)
                return ConfirmDeal(id=id, **fields), self.firms[operation.member]
        return None

    def _others(self, operation: form.Operation) -> Iterator[tuple[Command, Actor]]:
        match operation:
            case form.Cancel():
                id, owner = self._known(operation.cancel)
                yield EndDeal(id=id) if id in self.day.deals else CancelOrder(id=id), owner
            case form.Timer(do="suspend"):
                yield Suspend(reason=WHY), OPERATOR
            case form.Timer() if not self.day.finished:
                yield Pause(reason=WHY), OPERATOR
            case form.Resumption():
                yield Resume(waive_call=not operation.call), OPERATOR
            case form.Clearing():
                yield (
                    ClearOrders(firm=operation.member and self.firms[operation.member].firm),
                    OPERATOR,
                )
            case form.Setting():
                if "base_price" in operation.model_fields_set:
                    yield SetBasePrice(price=operation.base_price, reason=WHY), OPERATOR
                if "entry_limit" in operation.model_fields_set:
                    yield SetEntryLimit(percent=operation.entry_limit, reason=WHY), OPERATOR

    def _known(self, name: str) -> tuple[str, Actor]:
        if order := self.entered.get(name):
            return order.id, Actor(order.dealer, "trader", order.dealer)
        return "unknown", self.firms[None]

    def _give_any_time(self, command: Command, actor: Actor) -> None:
        """In a case, a figure that is set after the end is the ended day's, and not the next's."""
        if not self.day.finished:
            self.give(command, actor)
        elif isinstance(command, SetBasePrice):
            self.base_price = command.price
            if self.ended.closing_price is None:
                base = None if command.price is None else BasePrice(price=command.price, age=1)
                self.ended = replace(self.ended, base=base)
        elif not isinstance(command, SetEntryLimit):
            self.overnight.append((command, actor))

    def _move(self, phase: str) -> None:
        if phase == following(self.day, self.now):
            self.give(SkipMarketPhase())
        elif phase == "ended":
            self.give(EndDay(reason=WHY))
        elif (self.day.phase, phase) == ("reopening-call", "closing-call"):
            self.give(ChangeHours(closing=self.now.astimezone(BUDAPEST).time(), reason=WHY))

    def _next_day(self, operation: form.NextDay) -> None:
        self.require_later(operation.date)
        self.give(EndDay(reason=WHY))
        self._open_early(operation.date)
        if "base_price" in operation.model_fields_set:
            self.give(SetBasePrice(price=operation.base_price, reason=WHY))
        self.begin()

    def _open_early(self, day: date) -> None:
        self.opening = self.opening.after(self.ended, 1).model_copy(update={"day": day})
        self.open(self.opening)
        while self.overnight:
            self.give(*self.overnight.pop(0))

    def saw(self, event: Event) -> None:
        super().saw(event)
        if isinstance(event, CodeDayEnded):
            self.ended, self.base_price = event, own(self.day).guard.base

    def result(self, refusals: list[form.Refusal]) -> form.Result:
        day, state, maker = self.day, own(self.day), self.market.maker
        base_price = self.base_price if day.finished else state.guard.base
        quotes = [id for of_a_firm in day.quotes.values() for id in of_a_firm]
        quoting = maker and is_quoting(day, Duty(firm="M", **dict(maker)), quotes)
        if self.overnight:
            self._open_early(day.day + timedelta(days=1))
        halt = self.day.halt and self.day.halt.kind
        return form.Result.model_construct(
            trades=list(map(self._named, self.trades)),
            refusals=refusals,
            book=self._book(),
            state=form.State.model_construct(
                phase=day.phase,
                halt=halt,
                base_price=base_price,
                open=state.opening,
                close=state.guard.last,
                average=state.average,
                quoting=quoting,
            ),
        )

    def _named(self, trade: Trade) -> form.Trade:
        return form.Trade(
            buy=self.names[trade.buy],
            sell=self.names[trade.sell],
            quantity=trade.quantity,
            price=trade.price,
            fix=trade.kind == "negotiated",
        )

    def _book(self) -> form.Book:
        names, resting = self.names, list(resting_orders(self.day))
        buy, sell = (
            [
                form.Booked(id=names[order.id], quantity=order.open, price=order.price)
                for order in resting
                if order.side == side and order.price and order.stop is None
            ]
            for side in ("buy", "sell")
        )
        stops = [names[order.id] for order in self.day.book.in_time_order() if order.dormant]
        return form.Book(
            buy=buy, sell=sell, stops=stops, proposals=[names[id] for id in self.day.deals]
        )

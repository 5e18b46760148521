"""Entering, amending and cancelling orders and quotes."""

from domain.core.messages import Command, Context, Event
from domain.core.mifid import Mifid
from domain.core.refusals import Fault, Rule, refuse_if_any
from domain.core.values import Code, Flag, Positive, Quantity, Text, Value, part_of
from domain.market import bounds
from domain.market.day import TradingDay
from domain.market.deals import lapsed
from domain.market.decision import Decision, removal
from domain.market.entry import member, order_id, refusal, require_usual_price, resolved
from domain.market.events import OrderAmended, OrderEntered
from domain.market.matching import trailing_stop
from domain.market.terms import Side, Terms
from domain.participants.account_check import account_faults

SIDES: tuple[Side, ...] = ("buy", "sell")


class OrdersKilled(Event, stored_as="market.orders-killed.v1"):
    firm: str


class QuoteWithdrawn(Event, stored_as="market.quote-withdrawn.v1"):
    firm: str


def _entered(
    day: TradingDay,
    context: Context,
    id: str,
    asked: Terms,
    *,
    confirmed: bool,
    quote: bool = False,
) -> OrderEntered:
    dealer, terms, stop = member(day, context), resolved(asked, context), asked.stop
    refuse_if_any(
        [
            *day.rules.order_faults(day, context, terms),
            *account_faults(context, dealer, terms.account, terms.mifid),
        ]
    )
    if terms.trailing:
        assert day.book.reference is not None
        stop = trailing_stop(terms.side == "buy", terms.trailing, day.book.reference)
    order = terms.as_order(id, stop)
    day.rules.require_fit(day, order)
    if not quote:
        bounds.require_room(day, context, order)
    require_usual_price(day, context, terms, confirmed=confirmed)
    return OrderEntered(
        id=id, dealer=dealer, user=context.actor.user, terms=terms, stop=stop, quote=quote
    )


class EnterOrder(Command, Terms, stored_as="market-order.enter.v1"):
    confirmed: Flag = False
    """That its price is meant, although it is beyond the firm's own limits."""

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        entered = _entered(day, context, order_id(context), self._terms(), confirmed=self.confirmed)
        with Decision(day, context) as decision:
            decision.enter(entered)
        return decision.events

    def refused(self, _: TradingDay, context: Context, faults: tuple[Fault, ...]) -> list[Event]:
        return [refusal("enter", order_id(context), self._terms(), context, faults)]

    def _terms(self) -> Terms:
        return part_of(self, Terms)


class AmendMarketOrder(Command, stored_as="market-order.amend.v1"):
    """What is left out stays as it is. The quantity is the total, fills included."""

    id: Text
    quantity: Quantity | None = None
    price: Positive | None = None
    peak: Quantity | None = None
    stop: Positive | None = None
    confirmed: Flag = False

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        ticket = day.owned_by(member(day, context), self.id)
        order, terms = day.book.orders[self.id], self._applied_to(ticket.terms)
        if ticket.quote:
            raise Rule.ORDER_TERMS.refuse("a quote is changed by sending another")
        for field in ("price", "peak", "stop"):
            if getattr(self, field) is not None and (
                getattr(order, field) is None or (field == "stop" and order.trail)
            ):
                raise Rule.ORDER_TERMS.refuse("this order has none to change", field)
        filled = ticket.terms.quantity - order.open
        if terms.quantity <= filled:
            raise Rule.ORDER_TERMS.refuse(
                "should be above the {filled} that have traded", "quantity", filled=filled
            )
        prices = {"price": self.price, "stop": self.stop}
        refuse_if_any(day.rules.amendment_faults(day, context, terms, order, prices))
        price = order.price if self.price is None else self.price
        stop = order.stop if self.stop is None else self.stop
        if price != order.price:
            day.rules.require_fit(day, terms.as_order(self.id, stop))
        bounds.require_room_to_amend(day, context, order, terms.quantity - filled, terms.peak)
        require_usual_price(day, context, terms, confirmed=self.confirmed)
        grows = terms.quantity > ticket.terms.quantity or (terms.peak or 0) > (order.peak or 0)
        amended = OrderAmended(
            id=self.id,
            dealer=ticket.dealer,
            terms=terms,
            open=terms.quantity - filled,
            price=price,
            stop=stop,
            keeps_priority=not grows and (price, stop) == (order.price, order.stop),
        )
        with Decision(day, context) as decision:
            decision.amend(amended)
        return decision.events

    def refused(self, day: TradingDay, context: Context, faults: tuple[Fault, ...]) -> list[Event]:
        ticket = day.tickets.get(self.id)
        own = ticket is not None and ticket.dealer == context.actor.firm
        terms = self._applied_to(ticket.terms) if ticket and own else None
        return [refusal("amend", self.id, terms, context, faults)]

    def _applied_to(self, terms: Terms) -> Terms:
        changes = self.model_dump(exclude={"id", "confirmed"}, exclude_none=True)
        return terms.model_copy(update=changes)


class CancelOrder(Command, stored_as="market-order.cancel.v1"):
    """It is never barred, since it only lowers a risk."""

    id: Text

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        day.require_running()
        day.owned_by(context.actor.firm or "", self.id)
        return [removal(day, self.id, "cancelled")]

    def refused(self, _: TradingDay, context: Context, faults: tuple[Fault, ...]) -> list[Event]:
        return [refusal("cancel", self.id, None, context, faults)]


class QuoteSide(Value):
    quantity: Quantity
    price: Positive


class Quote(Command, stored_as="market.quote.v1"):
    """A market maker's two orders for the day. They replace its earlier quote, both or neither."""

    buy: QuoteSide
    sell: QuoteSide
    account: Text | None = None
    mifid: Mifid = Mifid()
    confirmed: Flag = False

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        firm = member(day, context)
        if firm not in day.instrument.market_makers:
            raise Rule.NOT_A_MARKET_MAKER.refuse(
                "{firm} is no market maker in this instrument", firm=firm
            )
        if self.buy.price >= self.sell.price:
            raise Rule.ORDER_TERMS.refuse("should be above the price to buy at", "sell.price")
        new = [
            _entered(
                day,
                context,
                order_id(context, s),
                self._terms(s),
                confirmed=self.confirmed,
                quote=True,
            )
            for s in SIDES
        ]
        with Decision(day, context) as decision:
            for order in _standing_quote(day, firm):
                decision.remove(order, "cancelled")
            for entered in new:
                decision.enter(entered)
        return decision.events

    def refused(self, _: TradingDay, context: Context, faults: tuple[Fault, ...]) -> list[Event]:
        return [
            refusal("enter", order_id(context, s), self._terms(s), context, faults) for s in SIDES
        ]

    def _terms(self, side: Side) -> Terms:
        mifid = self.mifid.model_copy(update={"liquidity_provision": True})
        return Terms(
            side=side,
            account=self.account,
            mifid=mifid,
            **dict(self.buy if side == "buy" else self.sell),
        )


class WithdrawQuote(Command, stored_as="market.withdraw-quote.v1"):
    """Cancel what is left of your firm's quote."""

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        day.require_running()
        firm = context.actor.firm or ""
        removed = (removal(day, order, "cancelled") for order in _standing_quote(day, firm))
        return [QuoteWithdrawn(firm=firm), *removed]


def _standing_quote(day: TradingDay, firm: str) -> list[str]:
    ids = (day.quotes.get((firm, side), "") for side in SIDES)
    return [id for id in ids if id in day.tickets]


class KillOrders(Command, stored_as="market.kill-orders.v1"):
    """One day's part of a kill switch. It ends the firm's proposed deals too."""

    IS_URGENT = True

    firm: Code

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        day.require_running()
        orders = day.book.in_time_order(day.orders_of.get(self.firm, ()))
        removed = (removal(day, order.id, "kill-switch") for order in orders)
        deals = (deal for deal in day.deals.values() if deal.ticket.dealer == self.firm)
        return [OrdersKilled(firm=self.firm), *removed, *map(lapsed, deals)]


class RemoveOrder(Command, stored_as="market-order.remove.v1"):
    """The exchange removes an order. Its member reads why."""

    id: Text
    reason: Text

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        day.require_running()
        if self.id not in day.tickets:
            raise Rule.UNKNOWN_ORDER.refuse("no order in the book has this id", "id")
        return [removal(day, self.id, "operator", self.reason)]

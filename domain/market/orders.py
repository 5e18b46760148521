"""Entering, amending and cancelling an order."""

from domain.core.messages import Context, Event, OnAccounts
from domain.core.refusals import Fault, Rule, refuse_if_any
from domain.core.values import Flag, Text, Value, unchecked
from domain.market import bounds
from domain.market.book import Order
from domain.market.day import TradingDay
from domain.market.decision import Decision, removal
from domain.market.entry import member, order_id, priced, refusal, require_usual_price, resolved
from domain.market.events import OrderAmended, OrderEntered
from domain.market.matching import trailing_stop
from domain.market.terms import Changes, Terms, Ticket, Validity
from domain.participants.account_check import account_faults


def checked_entry(
    day: TradingDay,
    context: Context,
    id: str,
    asked: Terms,
    *,
    confirmed: bool,
    quote: bool = False,
) -> OrderEntered:
    dealer, terms, stop = member(day, context), resolved(asked, context), asked.stop
    day.rules.require_open(day, terms.product)
    if terms.yield_percent is not None:
        terms = priced(day, terms)
    faults = list(day.rules.order_faults(day, context, terms))
    faults += (
        f for f in account_faults(context, dealer, terms.account, terms.mifid) if f not in faults
    )
    refuse_if_any(faults)
    if terms.trailing:
        assert day.book.reference is not None
        stop = trailing_stop(terms.side == "buy", terms.trailing, day.book.reference)
    order = terms.as_order(id, stop)
    day.rules.require_fit(day, order)
    if terms.quote:
        require_maker(day, dealer)
        bounds.require_room_for_a_quote(day, dealer, terms.product)
    if not quote:
        bounds.require_room(day, context, order)
    require_usual_price(day, context, terms, confirmed=confirmed)
    return OrderEntered(
        id=id,
        dealer=dealer,
        user=context.actor.user,
        terms=terms,
        stop=stop,
        quote=quote or terms.quote,
        via=context.via,
    )


def require_maker(day: TradingDay, firm: str) -> None:
    if firm not in day.instrument.market_makers:
        raise Rule.NOT_A_MARKET_MAKER.refuse(
            "{firm} is no market maker in this instrument", firm=firm
        )


class EnterOrder(OnAccounts, Terms, stored_as="market-order.enter.v1"):
    validity: Validity | None = None  # type: ignore[assignment]
    """By default `day`, but `ioc` for a market order under the 2011 Code."""
    confirmed: Flag = False
    """That its price is meant, although it is beyond the firm's own limits."""

    def __eq__(self, other: object) -> bool:
        """The first release stored `day` for no validity, and a retry must still match that."""
        return isinstance(other, EnterOrder) and self._by_day() == other._by_day()

    __hash__ = Value.__hash__

    def accounts_in(self, day: TradingDay, firm: str) -> list[str | None]:
        return [self.account]

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        id, terms = order_id(context), self.terms_in(day, context.actor.firm)
        entered = checked_entry(day, context, id, terms, confirmed=self.confirmed)
        with Decision(day, context) as decision:
            decision.enter(entered)
        return decision.events

    def refused(self, day: TradingDay, context: Context, faults: tuple[Fault, ...]) -> list[Event]:
        return [
            refusal(
                day,
                "enter",
                order_id(context),
                self.terms_in(day, context.actor.firm),
                context,
                faults,
            )
        ]

    def terms_in(self, day: TradingDay, firm: str | None) -> Terms:
        fields = self._by_day()
        del fields["confirmed"]
        terms = unchecked(Terms, fields)
        if day.phase is None:
            return terms
        return day.rules.completed(day, firm or "", terms, self.validity is not None)

    def _by_day(self) -> dict[str, object]:
        return self.__dict__ | {"validity": self.validity or "day"}


class AmendMarketOrder(OnAccounts, Changes, stored_as="market-order.amend.v1"):
    """What is left out stays as it is. The quantity is the total, fills included."""

    id: Text

    def accounts_in(self, day: TradingDay, firm: str) -> list[str | None]:
        return [day.account_of(firm, self.id), self.account]

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        ticket = self._its_order(day, member(day, context))
        order = day.book.orders[self.id]
        day.rules.require_amendable(day, context, order, self)
        self._require_something_to_change(order)
        terms = self.applied_to(ticket.terms)
        if self.yield_percent is not None:
            terms = priced(day, terms)
        filled = ticket.terms.quantity - order.open
        if terms.quantity <= filled:
            raise Rule.ORDER_TERMS.refuse(
                "should be above the {filled} that have traded", "quantity", filled=filled
            )
        faults = list(day.rules.amendment_faults(day, context, terms, order, self))
        if self.account or self.mifid:
            terms = resolved(terms, context)
            faults += account_faults(context, ticket.dealer, terms.account, terms.mifid)
        refuse_if_any(faults)
        price = None if order.price is None else terms.price
        stop = order.stop if self.stop is None else self.stop
        if price != order.price:
            day.rules.require_fit(day, terms.as_order(self.id, stop))
        bounds.require_room_to_amend(day, context, order, terms.quantity - filled, terms.peak)
        require_usual_price(day, context, terms, confirmed=self.confirmed)
        grows = terms.quantity > ticket.terms.quantity or (terms.peak or 0) > (order.peak or 0)
        moves = (price, stop, terms.minimum) != (order.price, order.stop, ticket.terms.minimum)
        amended = OrderAmended(
            id=self.id,
            dealer=ticket.dealer,
            terms=terms,
            open=terms.quantity - filled,
            price=price,
            stop=stop,
            keeps_priority=not (grows or moves),
        )
        with Decision(day, context) as decision:
            decision.amend(amended)
        return decision.events

    def refused(self, day: TradingDay, context: Context, faults: tuple[Fault, ...]) -> list[Event]:
        ticket = day.tickets.get(self.id)
        own = ticket is not None and ticket.dealer == context.actor.firm
        terms = self.applied_to(ticket.terms) if ticket and own else None
        return [refusal(day, "amend", self.id, terms, context, faults)]

    def _its_order(self, day: TradingDay, firm: str) -> Ticket:
        if self.product:
            day.rules.require_open(day, self.product)
        ticket = day.owned_by(firm, self.id)
        day.rules.require_open(day, product := ticket.terms.product)
        if self.product not in (None, product):
            raise Rule.ORDER_TERMS.refuse(
                "should be the order's, {product}", "product", product=product
            )
        return ticket

    def _require_something_to_change(self, order: Order) -> None:
        has = {
            "price": order.price is not None,
            "yield_percent": order.price is not None,
            "peak": order.peak is not None,
            "stop": order.stop is not None and not order.trail,
            "minimum": order.need > 0,
        }
        for field, has_one in has.items():
            if getattr(self, field) is not None and not has_one:
                raise Rule.ORDER_TERMS.refuse("this order has none to change", field)


class CancelOrder(OnAccounts, stored_as="market-order.cancel.v1"):
    """It is never barred, since it only lowers a risk."""

    id: Text

    def accounts_in(self, day: TradingDay, firm: str) -> list[str | None]:
        return [day.account_of(firm, self.id)]

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        day.require_running()
        day.owned_by(context.actor.firm or "", self.id)
        return [removal(day, self.id, "cancelled")]

    def refused(self, day: TradingDay, context: Context, faults: tuple[Fault, ...]) -> list[Event]:
        return [refusal(day, "cancel", self.id, None, context, faults)]

"""What orders, quotes and deals have in common as they come in."""

from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from typing import Literal

from domain.core.arithmetic import pieces_within
from domain.core.messages import Context, Event
from domain.core.mifid import with_capacity
from domain.core.refusals import Fault, Rule, refuse_if_any
from domain.core.time import clock_face
from domain.core.values import Value
from domain.market.day import TradingDay
from domain.market.events import OrderRefused
from domain.market.terms import Changes, Terms
from domain.participants.limit_checks import Asked, breaches, exchanges_limits, price_slips
from domain.participants.questions import ask
from domain.participants.standing import require_good_standing
from domain.participants.state import Limits


def member(day: TradingDay, context: Context) -> str:
    """The firm that is entering something, if it may now."""
    day.require_running()
    firm = context.actor.firm or ""
    if day.phase == "scheduled":
        assert day.phase_ends
        start = clock_face(day.phase_ends)
        raise Rule.MARKET_CLOSED.refuse("orders are taken from {start}", start=start)
    if day.is_halted:
        raise Rule.MARKET_HALTED.refuse("trading is halted; orders can only be cancelled")
    require_good_standing(context, day.security.section if context.origin == "live" else None)
    if context.origin != "imported" and ask(context).is_killed(firm):
        if context.rules >= 2 and ask(context).is_killed_by_the_exchange(firm):
            raise Rule.KILL_SWITCH.refuse("the exchange's kill switch is on for your firm")
        raise Rule.KILL_SWITCH.refuse("your firm's kill switch is on")
    return firm


def require_usual_price(
    day: TradingDay, context: Context, terms: Terms, *, confirmed: bool
) -> None:
    """The firm's own price limits. They are asked last, so that a confirmation is all it takes."""
    if confirmed or context.rules < 2 or context.origin == "imported":
        return
    if own := ask(context).limits(context.actor.firm or "", day.instrument.isin):
        field, price = ("stop", terms.stop) if terms.price is None else ("price", terms.price)
        refuse_if_any(price_slips(own, Asked(terms.quantity, None, price), field))
        in_yields = Asked(terms.quantity, None, terms.yield_percent, "yield")
        refuse_if_any(price_slips(own, in_yields, "yield_percent"))


def limit_faults(
    day: TradingDay,
    context: Context,
    terms: Terms,
    each: Callable[[Limits | None], Decimal],
    yield_of: Callable[[Decimal], Decimal | None] | None = None,
) -> Iterator[Fault]:
    """The limits on the firm that no confirmation lifts.

    `each` gives a piece's worth, and is handed the limits if they are the exchange's.
    """
    if context.origin == "imported":
        return
    firm, isin, quantity = context.actor.firm or "", day.instrument.isin, terms.quantity
    if imposed := exchanges_limits(context, firm, isin):
        asked = Asked(quantity, each(imposed), terms.lasting_limit)
        yield from breaches(imposed, asked, Rule.ORDER_TOO_LARGE)
        if yield_of and (imposed.min_yield, imposed.max_yield) != (None, None):
            in_yields = Asked(0, None, terms.price and yield_of(terms.price), "yield")
            yield from breaches(imposed, in_yields, Rule.ORDER_TOO_LARGE)
    if limits := ask(context).limits(firm, isin):
        by_value = pieces_within(limits.max_value, each(None)) if limits.max_value else quantity
        if quantity > (most := min(limits.max_quantity or quantity, by_value)):
            yield Rule.ORDER_TOO_LARGE.fault(
                "is above your firm's limit of {limit}", "quantity", limit=most
            )


def foreign_faults(given: Value, fields: Iterable[str]) -> Iterator[Fault]:
    """For the fields of other rule sets."""
    for field in fields:
        if (value := getattr(given, field)) is not None and value is not False:
            yield Rule.ORDER_TERMS.fault("this market's rules have no such thing", field)


def require_prices_above_zero(changes: Changes) -> None:
    """Only the order tells whether an amendment is a spread's, so its own type cannot."""
    for field, price in (("price", changes.price), ("stop", changes.stop)):
        if price is not None and price <= 0:
            raise Rule.INVALID_VALUE.refuse("should be above 0", field)


def priced(day: TradingDay, terms: Terms) -> Terms:
    """Of an order that has just been given a yield."""
    assert terms.yield_percent is not None
    if terms.price is not None:
        raise Rule.ORDER_TERMS.refuse(
            "cannot be combined with {other}", "yield_percent", other="price"
        )
    price = day.rules.price_at(day, terms.side, terms.yield_percent)
    return terms.model_copy(update={"price": price})


def order_id(context: Context, purpose: str = "order") -> str:
    """Never the command's own id, from which its member could work out a call's random end.

    In an import that is no secret, and it is the id in the file.
    """
    return (
        context.id
        if context.origin == "imported" and purpose == "order"
        else context.new_id(purpose)
    )


def resolved(terms: Terms, context: Context) -> Terms:
    """With the capacity that its account implies."""
    if terms.mifid is None or terms.account is None:
        return terms
    kind = ask(context).account_kind(context.actor.firm or "", terms.account)
    return terms.model_copy(update={"mifid": with_capacity(terms.mifid, kind)})


def refusal(
    day: TradingDay,
    action: Literal["enter", "amend", "cancel"],
    id: str,
    terms: Terms | None,
    context: Context,
    faults: tuple[Fault, ...],
) -> Event:
    return OrderRefused(
        action=action, id=id, dealer=context.actor.firm, terms=terms, faults=day.cited(faults)
    )

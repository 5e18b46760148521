"""Why the reference market refuses. Each function yields codes, and the first one counts."""

from tests.market.code2011.reference_state import CALLS, LONGEST


def of_anything(market):
    if market.phase == "ended":
        yield "market-closed"
    if market.halt:
        yield "market-halted"


def of_new_order(market, order):
    yield from of_anything(market)
    yield from of_terms(market, order)
    conditional = [other for other in market.orders if not other.plain]
    full = len(conditional) >= market.instrument.max_conditional
    if full and not order.plain and order.validity != "ioc":
        yield "too-many-conditional"


def of_amendment(market, old, new):
    yield from of_anything(market)
    if old is None:
        yield "unknown-order"
    if market.frozen or (market.phase in (*CALLS, "closing-price") and not market.is_active(old)):
        yield "amendment-not-now"
    adds_a_term = any(
        getattr(old, term) is None and getattr(new, term) is not None
        for term in ("price", "stop", "minimum")
    )
    if new.validity == "ioc" or new.quantity <= old.filled or adds_a_term:
        yield "order-terms"
    yield from of_terms(market, new)


def of_terms(market, order):
    instrument = market.instrument
    if (
        (order.is_market and order.validity != "ioc")
        or (order.all_or_none and order.minimum)
        or (order.minimum and order.minimum > order.quantity)
        or (order.validity == "until-date") != (order.until is not None)
        or (order.until and not market.today <= order.until <= order.entered + LONGEST)
        or (order.quote and not order.is_plain_limit)
    ):
        yield "order-terms"
    if not (phase_takes(market.phase, order) and section_takes(instrument, order)):
        yield "not-in-phase"
    if any(size % instrument.lot for size in (order.quantity, order.minimum) if size):
        yield "off-lot"
    if any(price % instrument.tick for price in (order.price, order.stop) if price):
        yield "off-tick-table"
    if order.quantity < instrument.min_quantity or (
        order.all_or_none
        and order.price
        and instrument.value(order.quantity, order.price) < instrument.min_all_or_none_value
    ):
        yield "order-too-small"
    if market.phase == "closing-price" and order.price not in (None, market.last_price):
        yield "not-closing-price"
    if market.outside(order.side, order.price):
        yield "outside-limit"


def phase_takes(phase, order):
    if phase in CALLS:
        return order.is_plain_limit and order.validity != "ioc"
    if phase == "collection":
        return order.validity != "ioc"
    if phase == "closing-price":
        return order.plain and not order.waits
    return True


def section_takes(instrument, order):
    if instrument.is_debt:
        return order.validity not in ("until-date", "until-cancelled")
    return order.minimum is None


def of_proposal(market, proposal):
    instrument, quantity, price = market.instrument, proposal["quantity"], proposal["price"]
    yield from of_anything(market)
    settlements = [None] if instrument.is_debt else [None, *range(1, 8)]
    if instrument.kind == "structured" or proposal.get("settlement") not in settlements:
        yield "order-terms"
    if market.phase != "continuous":
        yield "not-in-phase"
    if quantity % instrument.lot:
        yield "off-lot"
    if price % instrument.tick:
        yield "off-tick-table"
    if instrument.value(quantity, price) < instrument.min_fix_value:
        yield "order-too-small"
    if market.above_ceiling(price) or market.below_floor(price):
        yield "outside-limit"


def of_acceptance(market, proposal, acceptance):
    yield from of_anything(market)
    if proposal is None or proposal["counterparty"] != acceptance["member"]:
        yield "unknown-order"
    if market.phase != "continuous":
        yield "not-in-phase"
    both_own = proposal.get("account") == acceptance.get("account") == "own"
    if both_own and proposal["member"] == acceptance["member"]:
        yield "own-accounts"

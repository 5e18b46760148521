"""Why the reference market refuses an order. Each function yields codes, and the first counts."""

from tests.market.code2011.reference_state import LONGEST
from tests.market.derivatives import reference_positions as positions


def of_anything(product):
    if product.mode == "closed":
        yield "market-closed"
    if product.halted:
        yield "market-halted"


def of_new_order(market, order):
    yield from of_anything(order.product)
    yield from of_account(market, order)
    yield from of_terms(market, order)


def of_amendment(market, product, old, new):
    yield from of_anything(product)
    if old is None:
        yield "unknown-order"
    if old.stop is not None and product.mode != "continuous":
        yield "amendment-not-now"
    yield from of_account(market, new)
    if (
        new.validity == "ioc"
        or new.open <= 0
        or (old.price is None and new.price is not None)
        or (old.stop is None and new.stop is not None)
    ):
        yield "order-terms"
    yield from of_terms(market, new)


def of_account(market, order):
    if order.account is not None and order.account not in market.accounts:
        yield "unknown-account"


def of_terms(market, order):
    product = order.product
    if (
        (order.is_market and order.validity != "ioc")
        or (order.validity == "until-date") != (order.until is not None)
        or (order.until and not market.today <= order.until <= order.entered + LONGEST)
        or (order.quote and not order.is_plain_limit)
        or (product.kind == "spot" and order.position == "close")
    ):
        yield "order-terms"
    if not is_taken(order):
        yield "not-in-phase"
    for price in (order.price, order.stop):
        if price is not None and (
            price % product.tick or (price <= 0 and product.kind != "spread")
        ):
            yield "off-tick-table"
    if order.is_outside:
        yield "outside-limit"
    if code := positions.refusal_of(market, order):
        yield code


def is_taken(order):
    """Whether the product and its phase take this type and validity."""
    product = order.product
    if product.kind == "spread":
        return order.is_plain_limit and order.validity == "phase"
    if order.stop is not None and product.group != "equity":
        return False
    if product.group == "grain" and order.validity not in ("ioc", "phase", "day"):
        return False
    return product.mode == "continuous" or (order.is_plain_limit and order.validity != "ioc")

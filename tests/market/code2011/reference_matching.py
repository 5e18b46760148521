"""How the reference market trades: calls, matches, stops and settling."""

from itertools import combinations
from math import ceil, floor


def trade(market, buy, sell, quantity, price):
    closing = market.phase in ("closing-call", "closing-price")
    if market.base is None and not market.base_waived and not closing:
        market.base = price
        market.seen["a trade sets the base price"] += 1
    for order in (buy, sell):
        order.filled += quantity
        order.minimum = None
    market.delete(lambda order: order.open == 0)
    made = {"buy": buy.id, "sell": sell.id, "quantity": quantity, "price": price}
    market.trades.append(made)
    market.todays_trades.append(made)


# Calls


def call_price(market):
    """The price and its volume."""
    buys, sells = market.active("buy"), market.active("sell")

    def demand(price):
        return sum(order.open for order in buys if order.price >= price)

    def supply(price):
        return sum(order.open for order in sells if order.price <= price)

    prices = {order.price for order in buys + sells}
    volume = max((min(demand(p), supply(p)) for p in prices), default=0)
    if volume == 0:
        return None, 0
    prices = [p for p in prices if min(demand(p), supply(p)) == volume]
    least = min(abs(demand(p) - supply(p)) for p in prices)
    prices = [p for p in prices if abs(demand(p) - supply(p)) == least]
    if all(demand(p) > supply(p) for p in prices):
        return max(prices), volume
    if all(supply(p) > demand(p) for p in prices):
        return min(prices), volume
    mean, tick = sum(prices) / len(prices), market.instrument.tick
    market.seen["a call's mean is rounded"] += mean % tick != 0
    rounded = ceil if market.base is not None and market.base > mean else floor
    return rounded(mean / tick) * tick, volume


def uncross(market):
    """The prices of its trades."""
    price, volume = call_price(market)
    prices = []
    while volume:
        buy, sell = market.active("buy")[0], market.active("sell")[0]
        quantity = min(buy.open, sell.open)
        trade(market, buy, sell, quantity, price)
        market.seen[f"a trade in the {market.phase}"] += 1
        volume -= quantity
        prices.append(price)
    return prices


# One match


def candidates_of(market, taker):
    opposite, limit = market.active(taker.opposite), taker.price
    if taker.is_market and opposite:
        limit = opposite[0].price
        if market.outside(taker.side, limit):
            market.seen["a market order meets a price outside"] += 1
            return []
    return [o for o in opposite if (o.price <= limit if taker.buys else o.price >= limit)]


def plans(taker, candidates):
    """For each subset of the conditional candidates, the best plan that serves just those."""
    conditional = [order for order in candidates if not order.plain]
    for size in range(len(conditional) + 1):
        for served in combinations(conditional, size):
            rest = taker.open - sum(order.need for order in served)
            if rest < 0:
                continue
            amounts = []
            for order in candidates:
                if order.plain or order in served:
                    more = min(rest, order.open - order.need)
                    rest -= more
                    amounts.append(order.need + more)
                else:
                    amounts.append(0)
            if sum(amounts) > 0 and sum(amounts) >= taker.need:
                yield amounts


def best_plan(market, taker):
    """Each candidate that gets something, and its amount."""
    candidates = candidates_of(market, taker)
    amounts = max(plans(taker, candidates), default=[0] * len(candidates))
    return [(order, amount) for order, amount in zip(candidates, amounts, strict=True) if amount]


def match(market, taker):
    """One match, with its after-match steps."""
    plan, prices = best_plan(market, taker), []
    market.seen["a plan holds back for a later order"] += any(n < o.open for o, n in plan[:-1])
    for other, quantity in plan:
        older = taker if taker.stamp < other.stamp and not taker.is_market else other
        buy, sell = (taker, other) if taker.buys else (other, taker)
        trade(market, buy, sell, quantity, older.price)
        market.seen[f"a trade in {market.phase}"] += 1
        prices.append(older.price)
    if taker.is_market or taker.validity == "ioc":
        market.remove(taker)
    return after_match(market, prices)


def after_match(market, prices):
    """The stops that it triggered."""
    if any(starts_a_pause(market, price) for price in prices):
        market.halt, market.paused_itself = "pause", True
        market.seen["an automatic pause"] += 1
        market.seen["a pause deletes a queued order"] += len(market.queued())
        market.delete(lambda order: order.is_market)
    if market.phase != "continuous":
        return []
    stops = [o for o in market.waiting() if any(map(o.is_triggered_by, prices))]
    stops.sort(key=lambda o: (not o.buys, o.stop if o.buys else -o.stop, o.stamp))
    for order in stops:
        if market.halt:
            market.remove(order)
            market.seen["a pause deletes a stop"] += 1
        elif order.entered < market.today and market.outside(order.side, order.price):
            market.remove(order)
            market.seen["a carried stop is outside"] += 1
        else:
            order.stop, order.stamp = None, next(market.stamps)
    return stops


def starts_a_pause(market, price):
    limit = market.instrument.pause_limit
    if market.paused_itself or market.base is None or limit is None:
        return False
    return abs(price - market.base) > market.base * limit / 100


# Arrival and settling


def arrive(market, order):
    last = market.last_price
    if order.waits and last is not None and order.is_triggered_by(last):
        order.stop, order.stamp = None, next(market.stamps)
        market.seen["a stop triggers on arrival"] += 1
    if order.waits and order.validity == "ioc":
        return
    market.orders.append(order)
    if market.matches and not order.waits:
        match(market, order)
        settle(market)


def settle(market):
    while market.matches:
        step, taker = next_taker(market)
        if taker is None:
            return
        market.seen[f"settling step {step}"] += 1
        triggered = match(market, taker)
        market.seen["a stop cascade"] += step == 1 and bool(triggered)


def next_taker(market):
    """The number of the first step that applies, and its taker."""
    if queue := market.queued():
        return 1, queue[0]
    buys, sells = market.active("buy"), market.active("sell")
    buy, sell = (next((o for o in side if o.plain), None) for side in (buys, sells))
    cross = buy and sell and buy.price >= sell.price
    if cross:
        buys, sells = buys[: buys.index(buy)], sells[: sells.index(sell)]
    for order in buys + sells:
        if not order.plain and best_plan(market, order):
            return 2, order
    if cross:
        return 3, max(buy, sell, key=lambda order: order.stamp)
    return None, None

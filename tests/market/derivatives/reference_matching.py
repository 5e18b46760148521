"""How the reference market trades: calls, matches, spreads, stops, the band and settling."""

from dataclasses import dataclass
from types import SimpleNamespace

from tests.market.code2011.reference_matching import call_price
from tests.market.derivatives import reference_positions as positions
from tests.market.derivatives.reference_state import OPPOSITE, SIDES, Order, Party, Trade


def trade(market, instrument, orders, quantity, price, kind):
    """`orders` has the order on each side of it."""
    parties = {side: Party(o.id, o.account, o.position) for side, o in orders.items()}
    made = Trade(instrument, parties, quantity, price, kind, market.today)
    market.trades.append(made)
    positions.record(market, made)
    if kind != "spread":
        instrument.counted.append(made)
    if instrument.mode == "limit-only" or (kind, market.phase) == ("call", "closing-call"):
        instrument.closing.append(made)
    return made


def fill(market, *orders):
    """Takes from each what the smallest has open, and gives that quantity."""
    quantity = min(order.open for order in orders)
    for order in orders:
        order.filled += quantity
        if order.open == 0:
            market.remove(order)
    return quantity


def uncross(market, instrument):
    """Its trades."""
    as_cash = SimpleNamespace(
        active=instrument.booked, instrument=instrument, base=instrument.base, seen=market.seen
    )
    price, volume = call_price(as_cash)
    trades = []
    while volume:
        orders = {side: instrument.first(side) for side in SIDES}
        quantity = fill(market, *orders.values())
        trades.append(trade(market, instrument, orders, quantity, price, "call"))
        market.seen[f"a trade in the {market.phase}"] += 1
        volume -= quantity
    return trades


# Spreads


@dataclass
class Generated:
    side: str
    near: Order
    far: Order

    @property
    def price(self):
        return self.near.price - self.far.price

    @property
    def priority(self):
        stamp = max(self.near.stamp, self.far.stamp)
        return -self.price if self.side == "buy" else self.price, stamp


def generated(spread, side):
    if spread.mode == "closed" or spread.halted:
        return None
    orders = [leg.first(its_side) for leg, its_side in spread.legs(side)]
    if all(o and o.product.floor <= o.price <= o.product.ceiling for o in orders):
        return Generated(side, *orders)
    return None


def fill_from_the_legs(market, real, other):
    quantity = fill(market, real, other.near, other.far)
    return [
        trade(market, o.product, {o.side: o, o.opposite: real}, quantity, o.price, "generated")
        for o in (other.near, other.far)
    ]


def held_within(instrument, price):
    return min(max(price, instrument.floor), instrument.ceiling)


def fill_two_spread_orders(market, taker, other):
    spread, price = taker.product, min(taker, other, key=lambda order: order.stamp).price
    anchor = held_within(spread.near, spread.anchor)
    far = held_within(spread.far, anchor - price)
    market.seen["an anchor is beyond a limit"] += anchor != spread.anchor
    market.seen["a far price is beyond a limit"] += far != anchor - price
    market.seen["a spread trades at zero"] += price == 0
    market.seen["a spread trades below zero"] += price < 0
    quantity = fill(market, taker, other)
    near_orders = {order.side: order for order in (taker, other)}
    far_orders = {order.opposite: order for order in (taker, other)}
    return [
        trade(market, spread.near, near_orders, quantity, far + price, "spread"),
        trade(market, spread.far, far_orders, quantity, far, "spread"),
    ]


# One match


def crosses(order, other):
    limit = order.price
    if limit is None:
        limit = order.product.ceiling if order.buys else order.product.floor
    return other.price <= limit if order.buys else other.price >= limit


def first_opposite(taker):
    product = taker.product
    found = [product.first(taker.opposite)]
    if product.kind == "spread":
        found.append(generated(product, taker.opposite))
    return min(filter(None, found), key=lambda order: order.priority, default=None)


def fill_two_orders(market, taker, other):
    older = taker if taker.price is not None and taker.stamp < other.stamp else other
    market.seen["a taker's limit is the price"] += older.price != other.price
    market.seen[f"a trade in {taker.product.mode}"] += 1
    orders = {order.side: order for order in (taker, other)}
    return [trade(market, taker.product, orders, fill(market, taker, other), older.price, "book")]


def match(market, taker):
    """One match, with its after-match steps."""
    trades = []
    while taker.open and (other := first_opposite(taker)) and crosses(taker, other):
        if isinstance(other, Generated):
            trades += fill_from_the_legs(market, taker, other)
        elif taker.product.kind == "spread":
            trades += fill_two_spread_orders(market, taker, other)
        else:
            trades += fill_two_orders(market, taker, other)
    if taker.price is None or taker.validity == "ioc":
        market.remove(taker)
    after_match(market, trades)


def after_match(market, trades):
    counted = [made for made in trades if made.kind != "spread"]
    for made in counted:
        check_band(market, made.instrument, made.price)
    gone = market.delete(lambda order: order.state == "queued" and order.product.halted)
    market.seen["a halt deletes a queued order"] += gone
    stops = [
        order
        for order in market.in_state("waiting")
        if order.product.mode == "continuous"
        if any(t.instrument is order.product and order.is_triggered_by(t.price) for t in counted)
    ]
    market.seen["a match triggers stops in two instruments"] += len({o.product for o in stops}) > 1
    listed = market.instruments.index
    stops.sort(
        key=lambda o: (not o.buys, listed(o.product), o.stop if o.buys else -o.stop, o.stamp)
    )
    for order in stops:
        if order.product.halted:
            market.remove(order)
            market.seen["a halt deletes a stop"] += 1
        elif positions.refusal_of(market, order):
            market.remove(order)
            market.seen["a triggered stop has no position"] += 1
        else:
            order.stop, order.stamp = None, next(market.stamps)
            order.state = "queued" if order.price is None else "booked"


def check_band(market, instrument, price):
    if instrument.kind != "future" or instrument.mid is None or instrument.band is None:
        return
    if abs(price - instrument.mid) <= instrument.band:
        return
    if market.intraday_clearing:
        for other in market.instruments:
            other.clearing = other.clearing or covers(instrument, other)
        market.seen[f"a clearing of {instrument.group}"] += 1
    elif instrument.group == "grain" or not instrument.paused_itself:
        instrument.halt, instrument.paused_itself = "pause", True
        market.seen["an automatic pause"] += 1


def covers(broken, other):
    goods = ("commodity", "grain")
    if broken.group in goods:
        return other.group in goods and other.kind == "future"
    return other.group == broken.group


# Arrival and settling


def arrive(market, order):
    if order.stop is not None:
        last = order.product.last_price
        if last is not None and order.is_triggered_by(last):
            order.stop, order.stamp = None, next(market.stamps)
            market.seen["a stop triggers on arrival"] += 1
        elif order.validity == "ioc":
            return
    market.orders[order.id] = order
    if order.stop is not None:
        order.state = "waiting"
        return
    order.state = "queued" if order.price is None else "booked"
    if order.product.mode != "call":
        match(market, order)
    settle(market)


def settle(market):
    while True:
        if queue := market.in_state("queued"):
            market.seen["settling step 1"] += 1
            match(market, queue[0])
        elif taker := next(takers_of_crossed_books(market), None):
            market.seen["settling step 2"] += 1
            match(market, taker)
        elif crossed := list(crossed_spreads(market)):
            market.seen["settling step 3"] += 1
            market.seen["two spreads cross at once"] += len(crossed) > 1
            after_match(market, fill_from_the_legs(market, *crossed[0]))
        else:
            return


def takers_of_crossed_books(market):
    for instrument in market.instruments:
        if instrument.mode in ("continuous", "limit-only") and not instrument.halted:
            buy, sell = instrument.first("buy"), instrument.first("sell")
            if buy and sell and crosses(buy, sell):
                yield max(buy, sell, key=lambda order: order.stamp)


def crossed_spreads(market):
    """Each first real order that crosses a generated one, with that one."""
    latest = sorted(market.spreads, key=lambda s: (s.far.last_day, s.near.last_day), reverse=True)
    for spread in latest:
        for side in SIDES:
            real, other = spread.first(side), generated(spread, OPPOSITE[side])
            if real and other and crosses(real, other):
                yield real, other

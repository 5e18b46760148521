"""A slow, obvious market: one list of orders, sorted afresh for every question."""

from fractions import Fraction
from itertools import count
from types import SimpleNamespace

CALLS = ("opening", "intraday", "closing")


def exact(number):
    return None if number is None else Fraction(number)


def accepts(order, price):
    return order.price is None or (price <= order.price if order.buys else price >= order.price)


def inside(price, centre, percent):
    return centre * (100 - percent) <= price * 100 <= centre * (100 + percent)


class Market:
    def __init__(self, reference, dynamic, static):
        self.reference = self.auction_price = reference
        self.dynamic, self.static = dynamic, static
        self.mode, self.extensions = "shut", 0
        self.orders, self.triggered, self.trades = [], [], []
        self.clock = count()

    def enter(self, id, terms):
        """Whether it was taken."""
        order = SimpleNamespace(
            id=id,
            buys=terms.side == "buy",
            terms=terms,
            total=terms.quantity,
            open=terms.quantity,
            price=terms.price and int(terms.price),
            peak=terms.peak,
            stop=exact(terms.stop),
        )
        order.stop = order.stop or self.trailing_stop(order)
        order.asleep = order.stop is not None and not terms.one_cancels_other
        self.to_the_back(order)
        if self.refuses(order):
            return False
        self.orders.append(order)
        self.trade(order)
        self.enter_stops()
        return True

    def amend(self, id, quantity=None, price=None, peak=None, stop=None):
        old = self.find(id)
        new = SimpleNamespace(**vars(old))
        new.total, new.price = quantity or old.total, price or old.price
        new.peak, new.stop = peak or old.peak, stop or old.stop
        new.open = new.total - (old.total - old.open)
        if new.open <= 0 or self.refuses(new):
            return False
        grown = new.total > old.total or (new.peak or 0) > (old.peak or 0)
        if grown or (new.price, new.stop) != (old.price, old.stop):
            self.to_the_back(new)
        new.shown = min(new.shown, new.open, new.peak or new.open)
        self.orders[self.orders.index(old)] = new
        self.trade(new)
        self.enter_stops()
        return True

    def cancel(self, id):
        if order := self.find(id):
            self.orders.remove(order)
        return order is not None

    def find(self, id):
        return next((order for order in self.orders if order.id == id), None)

    def refuses(self, order):
        condition = order.terms.condition
        if condition == "boc":
            return self.mode != "continuous" or self.next_trade(order) is not None
        at_the_close = self.mode == "closing-price" and order.terms.at_closing_price
        if condition and self.mode != "continuous" and not at_the_close:
            return True
        return condition == "fok" and self.fillable(order) < order.open

    def fillable(self, order):
        prices = ((other, self.price_with(order, other)) for other in self.queue(not order.buys))
        total = 0
        for other, price in prices:
            if not accepts(order, price) or not self.in_range(price, self.reference):
                break
            total += other.open
        return total

    # Priority

    def to_the_back(self, order):
        order.time, order.shown = next(self.clock), min(order.open, order.peak or order.open)

    def takes_part(self, order):
        if order.asleep or self.mode == "shut":
            return False
        only_in = order.terms.only_in
        if self.mode == "closing-price":
            opted_in = order.terms.at_closing_price and only_in not in ("opening", "intraday")
            return opted_in and accepts(order, self.reference)
        return only_in in (None, self.mode) or (only_in == "auctions" and self.mode in CALLS)

    def queue(self, buys):
        def priority(order):
            if order.price is None or self.mode == "closing-price":
                return 0, 0, order.time
            return 1, -order.price if buys else order.price, order.time

        return sorted(
            (o for o in self.orders if o.buys == buys and self.takes_part(o)), key=priority
        )

    # Continuous trading

    def price_with(self, order, resting):
        if self.mode == "closing-price":
            return self.reference
        if resting.price:
            return resting.price
        limits = [other.price for other in (order, *self.queue(resting.buys)) if other.price]
        return (max if resting.buys else min)([self.reference, *limits])

    def next_trade(self, order):
        others = self.queue(not order.buys)
        if others and self.takes_part(order):
            price = self.price_with(order, others[0])
            if accepts(order, price):
                return others[0], price
        return None

    def in_range(self, price, last):
        return inside(price, last, self.dynamic) and inside(price, self.auction_price, self.static)

    def trade(self, order):
        last, done = self.reference, len(self.trades)
        while self.mode not in CALLS and order.open and (found := self.next_trade(order)):
            resting, price = found
            if self.in_range(price, last):
                buy, sell = (order, resting) if order.buys else (resting, order)
                self.fill(buy, sell, min(order.shown, resting.shown), price)
            else:
                self.change("intraday", extensions=1)
        if order.terms.condition == "ioc":
            self.cancel(order.id)
        self.watch_stops(last, [price for *_, price in self.trades[done:]])

    def fill(self, buy, sell, quantity, price):
        self.trades.append((buy.id, sell.id, quantity, price))
        self.reference = price
        for order in (buy, sell):
            for _ in range(quantity):
                order.open, order.shown = order.open - 1, order.shown - 1
                if not order.shown:
                    self.to_the_back(order)
            if not order.open:
                self.orders.remove(order)

    # Stops

    def trailing_stop(self, order):
        terms = order.terms
        distance = exact(terms.trail) or self.reference * exact(terms.trail_percent or 0) / 100
        return self.reference + (distance if order.buys else -distance) if distance else None

    def watch_stops(self, last, prices):
        hit = []
        for order in self.orders:
            if order.stop is None or not prices:
                continue
            if any(price >= order.stop if order.buys else price <= order.stop for price in prices):
                hit.append(order)
            elif followed := self.trailing_stop(order):
                order.stop = (min if order.buys else max)(order.stop, followed)
        for order in sorted(hit, key=lambda o: (not o.buys, abs(o.stop - last), o.time)):
            order.price = None if order.terms.one_cancels_other else order.price
            order.stop, order.asleep = None, True
            self.triggered.append(order)

    def enter_stops(self):
        while self.triggered:
            order = self.triggered.pop(0)
            order.asleep = False
            self.to_the_back(order)
            self.trade(order)

    # Calls

    def change(self, mode, extensions=0):
        self.mode, self.extensions = mode, extensions
        if mode in CALLS:
            self.orders = [order for order in self.orders if order.terms.condition != "boc"]

    def indicative(self):
        buys, sells = self.queue(True), self.queue(False)
        rows = []
        for price in {self.reference} | {order.price for order in buys + sells if order.price}:
            demand, supply = (sum(o.open for o in s if accepts(o, price)) for s in (buys, sells))
            rows.append((price, min(demand, supply), demand - supply))
        most = max(volume for _, volume, _ in rows)
        least = min(abs(surplus) for _, volume, surplus in rows if volume == most)
        left = {
            p: surplus for p, volume, surplus in rows if (volume, abs(surplus)) == (most, least)
        }
        buyers_left = [price for price in left if left[price] > 0]
        sellers_left = [price for price in left if left[price] < 0]
        if not most:
            return None
        if len(buyers_left) == len(left):
            return max(left), most
        if len(sellers_left) == len(left):
            return min(left), most
        low, high = (max(buyers_left), min(sellers_left)) if least else (min(left), max(left))
        return sorted([low, self.reference, high])[1], most

    def end_call(self):
        """Whether it has ended. It is extended at most twice, and then the operator ends it."""
        found, last = self.indicative(), self.reference
        if found and self.extensions == 0 and not self.in_range(found[0], last):
            self.extensions = 1
            return False
        if found and self.extensions == 1 and not inside(found[0], last, 2 * self.dynamic):
            self.extensions = 2
            return False
        if found:
            self.uncross(*found)
            self.watch_stops(last, [found[0]])
        after_closing = "closing-price" if found else "shut"
        self.change(after_closing if self.mode == "closing" else "continuous")
        self.enter_stops()
        return True

    def uncross(self, price, volume):
        self.auction_price = price
        sells = self.queue(False)
        for buy in self.queue(True):
            for sell in sells:
                if quantity := min(buy.open, sell.open, volume):
                    self.fill(buy, sell, quantity, price)
                    volume -= quantity

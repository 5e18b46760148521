"""A slow, obvious allocation engine, written from the rules alone, to hold the real one against.

It shares no code with `domain.allocation`: it only reads the fields of terms, offers and orders.
A fill is a `Counter` from counteroffer id to quantity. Prices are `Fraction`s throughout.
"""

from collections import Counter
from fractions import Fraction
from math import ceil, floor


def merit(terms, price):
    """Higher is better for the auctioneer."""
    as_price = -Fraction(price) if terms.quote == "yield" else Fraction(price)
    return as_price if terms.side == "sell" else -as_price


def eligible(terms, book, limit):
    priced = [o for o in book if o.price is not None]
    return [o for o in priced if limit is None or merit(terms, o.price) >= merit(terms, limit)]


def levels(terms, offers):
    if all(o.price is None for o in offers):
        return [offers]
    prices = sorted({o.price for o in offers}, key=lambda p: merit(terms, p), reverse=True)
    return [[o for o in offers if o.price == price] for price in prices]


def total(offers):
    return sum(o.quantity for o in offers)


def own(offers, dealer):
    return [o for o in offers if o.dealer == dealer]


def held(offers, got, dealer):
    return sum(got[o.id] for o in own(offers, dealer))


def capped_total(offers, caps):
    return sum(min(cap, total(own(offers, dealer))) for dealer, cap in caps.items())


def in_time_order(level, amount):
    got = Counter()
    for o in level:
        got[o.id] = min(o.quantity, amount - got.total())
    return got


def deal_cards(level, amount):
    dealers = {o.dealer for o in level}
    k = 0
    # The largest k that fits, digit by digit: counting up by one cannot reach 15 digits.
    for power in range(len(str(amount)), -1, -1):
        while capped_total(level, dict.fromkeys(dealers, k + 10**power)) <= amount:
            k += 10**power
    return sum((in_time_order(own(level, dealer), k) for dealer in dealers), Counter())


def share(method, level, amount):
    if method == "time":
        return in_time_order(level, amount)
    if method == "card-dealing":
        return deal_cards(level, amount)
    got = Counter({o.id: o.quantity * amount // total(level) for o in level})
    if method in ("bgs", "bgs2"):
        for o in sorted(level, key=lambda o: -o.quantity)[: amount - got.total()]:
            got[o.id] += 1
    return got


def fill(terms, method, offers, amount):
    got = Counter()
    for level in levels(terms, offers):
        if total(level) > amount:
            return got + share(method, level, amount)
        got += Counter({o.id: o.quantity for o in level})
        amount -= total(level)
    return got


def fill_capped(terms, method, offers, amount, caps):
    got = fill(terms, method, offers, amount)
    above = [dealer for dealer, cap in caps.items() if held(offers, got, dealer) > cap]
    if not above:
        return got
    settled = sum((fill(terms, method, own(offers, d), caps[d]) for d in above), Counter())
    rest = [o for o in offers if o.dealer not in above]
    return settled + fill_capped(terms, method, rest, amount - sum(caps[d] for d in above), caps)


def percent(value):
    return Fraction(1) if value is None else Fraction(value) / 100


def cap_of(terms, quantity):
    return floor(quantity * percent(50 if terms.allocation == "bgs" else terms.max_share))


def average(terms, parts):
    """The mean of (quantity, price) pairs, rounded half up, which is away from zero."""
    mean = sum(q * Fraction(p) for q, p in parts) / sum(q for q, _ in parts)
    scale = 100 if terms.quote == "yield" else 10_000
    size = Fraction(floor(abs(mean) * scale + Fraction(1, 2)), scale)
    return size if mean >= 0 else -size


def serve_non_competitive(terms, book, priced, quantity):
    """Steps 2 to 4: the amount N, its fill, and what is left of each dealer's cap."""
    unpriced = [o for o in book if o.price is None]
    caps = {o.dealer: cap_of(terms, quantity) for o in book}
    r = percent(terms.non_competitive_share)

    bounds = [floor(quantity * r)]
    if r < 1:
        bounds.append(floor(capped_total(priced, caps) * r / (1 - r)))
    unpriced_caps = caps
    if terms.side == "sell" and terms.edition != "2026":
        best = levels(terms, priced)[0]
        bounds.append(max(0, quantity - capped_total(best, caps)))
        unpriced_caps = {d: max(0, cap - total(own(best, d))) for d, cap in caps.items()}
    n = min(capped_total(unpriced, unpriced_caps), *bounds)

    while True:
        got = fill_capped(terms, terms.allocation, unpriced, n, unpriced_caps)
        left = {d: cap - held(unpriced, got, d) for d, cap in caps.items()}
        p = min(quantity - n, capped_total(priced, left))
        if n <= r * (n + p):
            return n, got, left
        n = floor(r * (n + p))


def multiple_price(terms, book, order):
    priced = eligible(terms, book, order.price)
    if not priced:
        return {}
    n, unpriced_got, caps = serve_non_competitive(terms, book, priced, order.quantity)
    got = fill_capped(terms, terms.allocation, priced, order.quantity - n, caps)

    if terms.allocation == "bgs":
        for dealer in caps:
            others = got.total() - held(priced, got, dealer)
            if held(priced, got, dealer) > others:
                kept = Counter({o.id: got[o.id] for o in priced if o.dealer != dealer})
                got = kept + fill(terms, "bgs", own(priced, dealer), others)
                break

    trades = {o.id: (got[o.id], Fraction(o.price)) for o in priced if got[o.id]}
    best = Fraction(levels(terms, priced)[0][0].price)
    price = average(terms, trades.values()) if trades else best
    return trades | {key: (quantity, price) for key, quantity in unpriced_got.items()}


def fixed_price(terms, book, order):
    caps = {o.dealer: cap_of(terms, order.quantity) for o in book}
    got = fill_capped(terms, terms.allocation, list(book), order.quantity, caps)
    return {key: (quantity, Fraction(order.price)) for key, quantity in got.items()}


def uncross(buys, sells, tick, base_price):
    """The (price, volume) of two lists of (price, quantity), or None."""

    def demand(price):
        return sum(q for p, q in buys if p >= price)

    def supply(price):
        return sum(q for p, q in sells if p <= price)

    prices = {p for p, _ in buys + sells}
    volume = max((min(demand(p), supply(p)) for p in prices), default=0)
    if volume == 0:
        return None
    prices = [p for p in prices if min(demand(p), supply(p)) == volume]
    unfilled = min(abs(demand(p) - supply(p)) for p in prices)
    prices = [p for p in prices if abs(demand(p) - supply(p)) == unfilled]
    if all(demand(p) > supply(p) for p in prices):
        return max(prices), volume
    if all(demand(p) < supply(p) for p in prices):
        return min(prices), volume
    mean = sum(prices) / len(prices)
    rounded = ceil if base_price is not None and base_price > mean else floor
    return rounded(mean / tick) * tick, volume


def equilibrium(terms, book, order):
    sign = -1 if terms.quote == "yield" else 1
    dealers = [(sign * Fraction(o.price), o.quantity) for o in book]
    auctioneer = [(sign * Fraction(order.price), order.quantity)]
    buys, sells = (dealers, auctioneer) if terms.side == "sell" else (auctioneer, dealers)
    base = None if terms.base_price is None else sign * Fraction(terms.base_price)
    crossing = uncross(buys, sells, Fraction(terms.tick), base)
    if crossing is None:
        return {}
    price, volume = sign * crossing[0], crossing[1]
    got = fill(terms, "time", eligible(terms, book, price), volume)
    return {key: (quantity, price) for key, quantity in got.items()}


def allocate(terms, book, order, at_fixed_price=False):
    """The trades, as {counteroffer id: (quantity, price)}."""
    if terms.algorithm == "equilibrium":
        return equilibrium(terms, book, order)
    return (fixed_price if at_fixed_price else multiple_price)(terms, book, order)


def walk(terms, priced, amount, caps):
    """The (quantity, price) taken at each level, the last at exactly the amount left."""
    caps, parts = dict(caps), []
    for level in levels(terms, priced):
        taken = min(amount, capped_total(level, caps))
        if taken:
            parts.append((taken, Fraction(level[0].price)))
        amount -= taken
        caps = {d: max(0, cap - total(own(level, d))) for d, cap in caps.items()}
    return parts


def ladder_row(terms, book, quantity, limit=None):
    """The worst price, the average price, N and the whole tradable quantity."""
    priced = eligible(terms, book, limit)
    if not priced:
        return None, None, 0, 0
    n, _, caps = serve_non_competitive(terms, book, priced, quantity)
    if terms.allocation == "bgs":
        for dealer in caps:
            others = capped_total([o for o in priced if o.dealer != dealer], caps)
            if min(caps[dealer], total(own(priced, dealer))) > others:
                caps[dealer] = others
    parts = walk(terms, priced, quantity - n, caps)
    if not parts:
        best = levels(terms, priced)[0][0].price if n else None
        return best, best, n, n
    return parts[-1][1], average(terms, parts), n, n + sum(q for q, _ in parts)

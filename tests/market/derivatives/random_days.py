"""Seeded random cases. They run on the reference as they are made, to aim at what is there."""

from datetime import date, timedelta
from fractions import Fraction
from itertools import combinations, count, islice
from random import Random

from tests.market.code2011.random_days import VALIDITIES
from tests.market.code2011.reference import text
from tests.market.derivatives.reference import attempt, market_of
from tests.market.derivatives.reference_day import regular_move
from tests.market.derivatives.reference_matching import generated
from tests.market.derivatives.reference_state import MODES, OPPOSITE, PHASES, SIDES

SEEDS = range(80)
"""Those that the suite runs."""
ACCOUNTS = ("A", "B", "C")
FUTURE, OPTION = ("equity", "future"), ("equity", "option")
LISTINGS = (
    [FUTURE],
    [FUTURE, OPTION],
    [FUTURE] * 2,
    [FUTURE] * 3,
    [FUTURE] * 3,
    [FUTURE] * 4,
    [("financial", "future"), ("financial", "option")],
    [("grain", "future"), ("commodity", "future")],
    [("grain", "future"), ("grain", "option"), ("grain", "spot")],
    [("grain", "future"), ("grain", "future"), ("commodity", "future"), ("grain", "option")],
    list(MODES),
)


def random_case(seed):
    """A case without its result."""
    return Story(seed).case


class Story:
    """A case, and the reference market after its last operation."""

    def __init__(self, seed):
        self.random = random = Random(seed)
        self.ids = map(str, count(1))
        self.tick = Fraction(random.choice(["1", "1", "5", "0.5", "0.01"]))
        self.centre = random.choice([12, 100, 100, 1000])
        """In ticks, as are the distances between prices."""
        self.sizes = random.choice([1, 3, 8])
        self.depth = random.choice([2, 4, 7])
        # Percentages of the orders.
        self.stops = random.choice([3, 25, 50])
        self.carried = random.choice([5, 40, 85])
        self.closing = random.choice([5, 40, 80])
        self.named = random.choice([50, 100])
        self.spreading = random.choice([1, 2, 5])
        """The weight of a spread, where an instrument has 2."""
        self.haste = random.choice([0, 1, 3, 6])
        """The weight of ending continuous trading."""
        self.case = {
            "name": f"random-{seed}",
            "rules": "code-2011-derivatives",
            "source": "derived",
            "market": self.terms(),
            "phase": random.choices(PHASES, [8, 10, 1, 1])[0],
            "orders": [],
        }
        self.market, self.refusals = market_of(self.case), []
        for operation in islice(self.operations(), random.randint(40, 150)):
            self.case["orders"].append(operation)
            code, _ = attempt(self.market, operation)
            self.refusals += [code] if code else []

    def chance(self, percent):
        return self.random.randrange(100) < percent

    def some(self, **options):
        """Of the options, each a percentage and a value, those that chance picks."""
        return {name: value for name, (percent, value) in options.items() if self.chance(percent)}

    def few(self, things):
        return self.random.sample(things, min(self.random.choice([1, 1, 2, 4]), len(things)))

    def ticks(self, *choices):
        return text(Fraction(self.random.choice(choices)) * self.tick)

    # The market

    def terms(self):
        random = self.random
        today = date.fromisoformat(random.choice(["2011-07-01", "2011-07-01", "2012-02-27"]))
        rows = random.choice(LISTINGS) + random.sample(list(MODES), random.choice([0, 0, 1]))
        listed = [self.listing(f"I{n}", *row, today) for n, row in enumerate(rows)]
        futures = [i for i, row in zip(listed, rows, strict=True) if row == FUTURE]
        futures.sort(key=lambda future: future.get("last_day", "9999"))
        spreads = [
            {"id": f"{near['id']}-{far['id']}", "near": near["id"], "far": far["id"]}
            for near, far in combinations(futures, 2)
            if self.chance(90)
        ]
        random.shuffle(listed)
        random.shuffle(spreads)
        return {
            "instruments": listed,
            "accounts": {name: self.holdings(listed) for name in ACCOUNTS},
            **({"spreads": spreads} if spreads else {}),
            **({"date": str(today)} if today.year > 2011 else {}),
            **self.some(intraday_clearing=(40, self.chance(90))),
        }

    def listing(self, id, group, kind, today):
        choice, around = self.random.choice, range(self.centre - 3, self.centre + 4)
        days = choice(
            [-1, 0, 1, 4] if self.chance(50 if group == "grain" else 15) else range(9, 99)
        )
        terms = self.some(
            base_price=(90, self.ticks(*around, self.centre + Fraction(1, 2))),
            max_move=(90, self.ticks(3, 5, "6.5", 10, 15)),
            band=(60 if kind == "future" else 10, self.ticks(1, 2, "3.5", 5, 8)),
            mid=(25, choice([None, self.ticks(*around), self.ticks(self.centre + 8)])),
            size=(70, choice([1, 3, 10, 100])),
            last_day=(85, str(today + timedelta(days))),
            maker=(35, {"size": choice([1, 2]), "spread": self.ticks(2, 4, 7)}),
        )
        if kind == "option":
            terms |= self.some(
                strike=(90, choice(["95", "5000"])), step=(90, choice(["2.5", "50"]))
            )
        usual = {"kind": "future", "group": "equity", "tick": "1"}
        given = {"kind": kind, "group": group, "tick": text(self.tick)}
        return {"id": id} | {k: v for k, v in given.items() if v != usual[k]} | terms

    def holdings(self, listed):
        positions = {
            terms["id"]: [self.random.choice([0, 1, 2, 5]) * self.sizes for _ in SIDES]
            for terms in listed
            if terms.get("kind") != "spot" and self.chance(80)
        }
        return self.some(close_only=(12, True), positions=(90, positions))

    # Operations

    def operations(self):
        """Single ones, and now and then a plot. Each is run before the next is made."""
        while True:
            plots = (self.stop_run, self.spreads_in_a_race, self.position_taken_away)
            if self.market.phase == "continuous" and self.chance(6):
                yield from self.random.choice(plots)()
                yield from self.late_amendment()
            yield self.operation()

    def operation(self):
        market = self.market
        ended, continuous = market.phase == "ended", market.phase == "continuous"
        idle = not any(self.is_open(instrument) for instrument in market.instruments)
        weights = {
            self.order: 25 if idle else 80,
            self.taker: 12 if self.targets() else 0,
            self.amendment: (25 if self.held_back() else 12) if market.product_of else 0,
            self.cancellation: 2 * bool(market.product_of),
            self.regular_move: self.haste if continuous else 150 if idle and not ended else 12,
            self.any_move: 1,
            self.next_day: 200 if ended else self.haste / 2,
            self.halt: 1.5 if continuous else 4,
            self.resumption: (80 if idle else 15) if self.halted() else 1,
            self.end_of_clearing: 15 if any(i.clearing for i in market.instruments) else 0.5,
            self.setting: 10 if ended else 3,
            self.restriction: 1,
            self.logout: 1,
            self.reflag: 5 if market.trades else 0.5,
            self.adjustment: 90 if ended else 0,
            self.showing: 20 if ended else 6,
        }
        [make] = self.random.choices(list(weights), list(weights.values()))
        return make()

    def is_open(self, product):
        return product.mode != "closed" and not product.halted

    def held_back(self):
        return [order for order in self.market.in_state("pending") if self.is_open(order.product)]

    def halted(self):
        return [instrument for instrument in self.market.instruments if instrument.halt]

    def plain(self, product, side, price, quantity=None):
        order = {"id": next(self.ids), "instrument": product.id, "side": side}
        return order | {"quantity": quantity or self.quantity(), "price": price}

    def held(self, product, side, price, quantity=None):
        order = self.plain(product, side, price, quantity)
        return order | self.holder(product, side, order["quantity"])

    def order(self):
        """Mostly one that the product and its phase take."""
        products = list(self.market.products.values())
        weights = [
            (25 if self.is_open(p) else 1) * (self.spreading if p.kind == "spread" else 2)
            for p in products
        ]
        [product], side = self.random.choices(products, weights), self.random.choice(SIDES)
        order = self.plain(product, side, self.limit(product, side))
        if (product.mode == "continuous" and product.kind != "spread") or self.chance(6):
            stops = self.stops if product.group == "equity" else 3
            order |= self.some(stop=(stops, self.stop(product, side)))
            if "stop" in order:
                order["price"] = self.price(product, side, -1, 5)
            order |= self.some(price=(55 if "stop" in order else 8, None))
            order |= self.some(quantity=(15, 3 * order["quantity"]))
        if order["price"] or "stop" in order or self.chance(25):
            order |= self.validity(product)
        if product.kind != "spread" and product.maker:
            order |= self.some(quote=(70 if order["price"] and "stop" not in order else 5, True))
        if self.chance(self.named):
            order |= self.holder(product, side, order["quantity"])
        order |= self.some(position=(5, self.random.choice(["open", "close"])))
        return order | self.some(cancel_on_logout=(25, self.chance(90)))

    def holder(self, product, side, quantity):
        """Mostly an account that may open, or one that holds what it is to close."""
        accounts = self.market.accounts
        holders = [
            name
            for name, account in accounts.items()
            if all(
                (account.short if its_side == "buy" else account.long)[leg.id] >= quantity
                for leg, its_side in product.legs(side)
            )
        ]
        if holders and self.chance(self.closing):
            name = self.random.choice(holders)
            return {"account": name} | ({} if accounts[name].close_only else {"position": "close"})
        free = [name for name, account in accounts.items() if not account.close_only]
        return {"account": self.random.choice(free) if free and self.chance(85) else self.account()}

    def targets(self):
        return [order for order in self.market.in_state("booked") if self.is_open(order.product)]

    def taker(self):
        """One that reaches a booked order, and so often a stop or the band."""
        other = self.random.choice(self.targets())
        quantity = self.quantity() + self.quantity()
        return self.held(other.product, other.opposite, text(other.price), quantity)

    def validity(self, product):
        is_spread = product.kind == "spread"
        if self.chance(self.carried) and not is_spread and product.group != "grain":
            validity = self.random.choice(["until-date", "until-cancelled", "until-cancelled"])
        elif self.chance(6 if is_spread else 20):
            validity = self.random.choice(VALIDITIES)
        else:
            return {}
        dated = 96 if validity == "until-date" else 2
        return {"validity": validity} | self.some(until=(dated, self.until()))

    def amendment(self):
        orders = list(self.market.orders.values())
        if not orders or self.chance(6):
            return {"amend": self.any_id(), "quantity": self.quantity()}
        order = self.random.choice((self.chance(50) and self.held_back()) or orders)
        changes = {}
        while not changes:
            changes = self.some(
                quantity=(35, self.quantity()),
                price=(3 if order.price is None else 35, self.limit(order.product, order.side)),
                stop=(40 if order.waits else 2, self.stop(order.product, order.side)),
                until=(20 if order.until else 1, self.until()),
                account=(12, self.account()),
                position=(15, self.random.choice(["open", "close"])),
            ) | (self.validity(order.product) if self.chance(25) else {})
        return {"amend": order.id} | changes

    def cancellation(self):
        return {"cancel": self.random.choice([*self.market.orders, self.any_id()])}

    def regular_move(self):
        return self.move(regular_move(self.market) or "ended")

    def any_move(self):
        return self.move(self.random.choice(PHASES))

    def move(self, phase):
        priced = [i for i in self.market.instruments if i.kind != "spot"]
        return {"phase": phase} | (self.prices(priced) if phase == "ended" else {})

    def next_day(self):
        day = self.market.today + timedelta(self.random.choice([*[1] * 16, 3, 3, 29, 30, 31]))
        return {"do": "next-day", "date": str(day)}

    def halt(self):
        ids = [instrument.id for instrument in self.few(self.market.instruments)]
        return {"do": self.random.choice(["pause", "suspend"]), "instruments": ids}

    def resumption(self):
        among = (self.chance(85) and self.halted()) or self.market.instruments
        return {"do": "resume", "instruments": [instrument.id for instrument in self.few(among)]}

    def end_of_clearing(self):
        futures = [i for i in self.market.instruments if i.kind == "future"]
        return {"do": "end-clearing"} | self.prices(futures)

    def setting(self):
        instrument, figures = self.random.choice(self.market.instruments), {}
        while not figures:
            figures = self.some(
                base_price=(40, None if self.chance(20) else self.figure(instrument)),
                max_move=(40, None if self.chance(15) else self.ticks(1, 2, "3.5", 6, 20)),
                band=(30, None if self.chance(25) else self.ticks(1, "2.5", 6)),
            )
        return {"do": "set", "instrument": instrument.id} | figures

    def restriction(self):
        return {"do": "restrict", "accounts": self.few(ACCOUNTS)[:2], "on": self.chance(35)}

    def logout(self):
        return {"do": "logout", "accounts": self.few(ACCOUNTS)}

    def reflag(self):
        made = len(self.market.trades)
        index = self.random.randint(0 if self.chance(20) else max(made - 5, 0), made)
        return {"do": "reflag", "trade": index, "side": self.random.choice(SIDES)}

    def adjustment(self):
        """At, under and over each event's threshold."""
        choice = self.random.choice
        ratio = {"p": choice([1, 1, 2, 3, 10, 20]), "q": choice([1, 1, 2])}
        event = choice(
            [
                {"event": "split", "old": choice([1, 2, 3]), "new": choice([1, 2, 5])},
                {"event": "bonus"} | ratio,
                {"event": "rights", "price": self.ticks(50, 80, 90, 91)} | ratio,
                {"event": "dividend", "amount": self.ticks(9, 10, "10.5", 13, 25)},
            ]
        )
        if event["event"] in ("rights", "dividend"):
            event["average"] = self.ticks(100)
        shares = [i.id for i in self.market.instruments if i.group == "equity"]
        derivatives = [i.id for i in self.market.instruments if i.kind != "spot"]
        ids = (self.chance(60) and shares) or self.few(derivatives)
        return {"do": "adjust", "instruments": ids} | event

    def showing(self):
        return {"do": "show", "instrument": self.random.choice(list(self.market.products))}

    # Plots: what chance alone would seldom bring together

    def stop_run(self):
        """Stops that set each other off, along a thin book and towards the band."""
        shares = [i for i in self.market.instruments if i.group == "equity" and self.is_open(i)]
        for share in self.few(shares)[:1]:
            side = self.random.choice(SIDES)
            if share.mid is not None and self.chance(50):
                band = abs(self.level(share) * self.tick - share.mid) + 2 * self.tick
                yield {"do": "set", "instrument": share.id, "band": text(band)}
            for away in self.random.sample(range(1, 6), 3):
                yield self.held(share, OPPOSITE[side], self.price(share, side, away, away), 1)
                limit = self.price(share, side, 2, 6) if self.chance(30) else None
                yield self.held(share, side, limit) | {"stop": self.price(share, side, 1, 1)}
            yield self.held(share, side, self.price(share, side, 2, 2), self.sizes)

    def spreads_in_a_race(self):
        """Orders just short of the generated ones, stops in the legs, then a better leg price."""
        spreads = [spread for spread in self.market.spreads if self.is_open(spread)]
        for leg in self.few([leg for spread in spreads for leg in (spread.near, spread.far)])[:1]:
            side = self.random.choice(SIDES)
            yield self.held(leg, side, self.price(leg, side, -3, -3))
            for spread in (spread for spread in spreads if leg in (spread.near, spread.far)):
                other = spread.far if leg is spread.near else spread.near
                its_side = side if leg is spread.near else OPPOSITE[side]
                yield self.held(other, OPPOSITE[side], self.price(other, side, 0, 1))
                if found := generated(spread, its_side):
                    price = found.price + (self.tick if its_side == "buy" else -self.tick)
                    yield self.held(spread, OPPOSITE[its_side], text(price))
                for each in (leg, other) if self.chance(self.stops + 20) else ():
                    way = self.random.choice(SIDES)
                    yield self.held(each, way, None) | {"stop": self.price(each, way, -3, 1)}
            yield self.held(leg, side, self.price(leg, side, -1, 0), 2 * self.quantity())

    def position_taken_away(self):
        """A closing order reserves nothing for a time, and another uses its position."""
        market, name = self.market, self.random.choice(ACCOUNTS)
        long = market.accounts[name].long
        held = [i for i in market.instruments if long[i.id] and self.is_open(i) and i.has_limits]
        for instrument in self.few(held)[:1]:
            closing = {"account": name, "position": "close", "validity": "until-cancelled"}
            price, base = self.price(instrument, "sell", -2, 0), instrument.base
            if instrument.group == "equity" and self.chance(50):
                stop = self.stop(instrument, "sell")
                yield self.plain(instrument, "sell", None, 1) | closing | {"stop": stop}
            else:
                yield self.plain(instrument, "sell", price, 1) | closing
                away = instrument.ceiling + 4 * self.tick
                yield {"phase": "ended", "prices": {instrument.id: text(away)}}
                yield self.next_day()
                yield {"phase": "continuous"}
            price = self.price(instrument, "sell", -9, -5)
            yield self.plain(instrument, "sell", price, long[instrument.id]) | closing
            if self.chance(60):
                yield {"do": "set", "instrument": instrument.id, "base_price": text(base)}

    def late_amendment(self):
        """A pending order that now crosses the book is amended, and keeps its older stamp."""
        for order in self.few([o for o in self.held_back() if not (o.waits or o.is_outside)])[:1]:
            better = order.price + (-self.tick if order.buys else self.tick)
            yield self.plain(order.product, order.opposite, text(better))
            yield {"amend": order.id, "position": "open"}

    # Figures

    def any_id(self):
        """Of whatever came before: live, gone or refused."""
        return self.random.choice(list(self.market.product_of))

    def account(self):
        return "stranger" if self.chance(2) else self.random.choice(ACCOUNTS)

    def quantity(self):
        return self.random.randint(1, self.sizes)

    def level(self, product):
        """About where it trades, in ticks."""
        if product.kind == "spread":
            return self.level(product.near) - self.level(product.far)
        near = product.last_price or product.base or self.centre * self.tick
        return min(max(near, product.floor), product.ceiling) // self.tick

    def price(self, product, side, low, high):
        """So many ticks above its level for a buy, or below it for a sell."""
        away = self.random.randint(low, high) * (1 if side == "buy" else -1)
        if self.chance(4):
            away = self.random.randint(-20, 20)
        ticks = 0 if self.chance(1) else self.level(product) + away
        return text((ticks + Fraction(self.chance(1), 2)) * self.tick)

    def limit(self, product, side):
        if product.mode == "call":
            return self.price(product, side, -2, 3)
        if product.kind != "spread":
            return self.price(product, side, -self.depth, 2)
        # At a generated order's price, or just short of it, so that the legs' next move counts.
        if (other := generated(product, self.random.choice(SIDES))) and self.chance(60):
            short = self.random.randint(0, 2) * (other.side == OPPOSITE[side])
            return text(other.price + short * (-self.tick if side == "buy" else self.tick))
        return self.price(product, side, -self.depth, 3)

    def stop(self, product, side):
        return self.price(product, side, -1 if self.chance(25) else 1, 2)

    def figure(self, instrument):
        """The operator's, which need not be on the tick."""
        ticks = max(self.level(instrument) + self.random.randint(-10, 10), 1)
        return text((ticks + Fraction(self.chance(25), 4)) * self.tick)

    def prices(self, instruments):
        return self.some(prices=(45, {i.id: self.figure(i) for i in self.few(instruments)}))

    def until(self):
        days = self.random.choice([-1, 0, 1, 1, 2, 3, 14, 29, 30, 30, 31])
        return str(self.market.today + timedelta(days))

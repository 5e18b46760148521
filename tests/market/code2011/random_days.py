"""Seeded random cases. They run on the reference as they are made, to aim at what is there."""

from datetime import timedelta
from fractions import Fraction
from itertools import count
from random import Random

from tests.market.code2011.reference import attempt, market_of, regular_move, text
from tests.market.code2011.reference_state import CALLS

SEEDS = range(150)
"""Those that the suite runs."""
MEMBERS = ("A", "B", "C")
ACCOUNTS = ("own", "own", "client")
PHASES = (*CALLS, "collection", "continuous", "closing-price", "ended")
VALIDITIES = ("ioc", "phase", "day", "until-date", "until-cancelled")


def random_case(seed):
    """A case without its result."""
    return Story(seed).case


class Story:
    """A case, and the reference market after its last operation."""

    def __init__(self, seed):
        self.random = random = Random(seed)
        self.ids = map(str, count(1))
        self.tick = Fraction(random.choice(["1", "1", "5", "0.5", "0.01", "0.0001"]))
        # A step of price is about 1% or 2% of it, so that the limits are within reach.
        self.step = self.tick * (10_000 if self.tick < Fraction(1, 100) else 1)
        self.centre = self.step * random.choice([50, 100, 100])
        self.lot = random.choice([1, 1, 10])
        self.sizes = random.choice([1, 3, 8, 20])
        self.depth = random.choice([3, 5, 9])
        # Percentages of the orders.
        self.stops, self.conditions = random.choice([(5, 5), (50, 5), (5, 45), (30, 30)])
        self.carried = random.choice([5, 30, 80])
        self.haste = random.choice([0, 1, 3])
        """The weight of ending a day, or its continuous trading."""
        terms = self.terms()
        self.case = {
            "name": f"random-{seed}",
            "rules": "code-2011",
            "source": "derived",
            "market": terms,
            "phase": self.first_phase(terms.get("kind")),
            "orders": [],
        }
        self.market = market_of(self.case)
        for _ in range(random.randint(40, 150)):
            operation = self.operation()
            self.case["orders"].append(operation)
            attempt(self.market, operation)

    def chance(self, percent):
        return self.random.randrange(100) < percent

    def some(self, **options):
        """Of the options, each a percentage and a value, those that chance picks."""
        return {name: value for name, (percent, value) in options.items() if self.chance(percent)}

    # The market

    def terms(self):
        choice = self.random.choice
        kinds = ["a", "b", "other", "structured", "debt", "debt"]
        terms = {
            "tick": text(self.tick),
            "base_price": None if self.chance(15) else text(self.centre),
        } | self.some(
            kind=(90, choice(kinds)),
            date=(30, choice(["2011-12-15", "2012-02-10"])),
            first_day=(20, True),
            base_age=(30, self.random.randint(1, 5)),
            min_quantity=(10, 2 * self.lot),
            max_conditional=(40, choice([2, 5, 8])),
            maker=(40, {"size": choice([1, 3]) * self.lot, "spread": text(self.step * 5)}),
            entry_limit=(35, choice([None, "4", "6", "7.5", "50"])),
            pause_limit=(60, choice([None, "2", "3.5", "4", "6"])),
        )
        value = 2 * self.lot * self.centre
        if terms.get("kind") == "debt":
            terms |= self.some(face_value=(30, "1000"))
            value *= Fraction(terms.get("face_value", 10000)) / 100
        least = self.some(min_all_or_none_value=(20, text(value)), min_fix_value=(30, text(value)))
        return terms | least | ({"lot": self.lot} if self.lot > 1 else {})

    def first_phase(self, kind):
        if self.chance(45):
            return "continuous"
        if kind == "debt":
            return "collection"
        return self.random.choice([*["opening-call"] * 6, "call", "closing-call"])

    # Operations

    def operation(self):
        market = self.market
        continuous = market.phase == "continuous"
        weights = {
            self.order: 70,
            self.awkward_order: 12 if continuous and self.conditional() else 0,
            self.amendment: 14 if market.orders else 1,
            self.cancellation: 3,
            self.proposal: 3 if continuous else 1,
            self.acceptance: 6 if market.proposals else 1,
            self.regular_move: 2 * self.haste if continuous else 12,
            self.any_move: 1,
            self.halt: 2,
            self.resumption: 150 if market.halt else 1,
            self.unfreezing: 15 if market.frozen else 1,
            self.setting: 1 + self.haste,
            self.clearing: 1,
            self.next_day: 200 if market.phase == "ended" else self.haste,
        }
        [make] = self.random.choices(list(weights), list(weights.values()))
        return make()

    def order(self):
        """Mostly one that the phase and the section take."""
        market, side = self.market, self.random.choice(["buy", "sell"])
        order = {"id": next(self.ids), "side": side, "quantity": self.quantity()}
        order["price"] = self.limit(side)
        if market.phase in ("continuous", "collection") or self.chance(8):
            order |= self.some(stop=(self.stops, self.stop(side)))
            if "stop" in order:
                order["price"] = self.price(-1, self.random.choice([5, 18]), side)
            order |= self.some(price=(55 if "stop" in order else 8, None))
            order |= self.some(quantity=(15, 3 * order["quantity"]))
            order |= self.condition(order["quantity"])
        elif market.phase == "closing-price":
            order |= self.some(price=(20, None))
        if order["price"] or "stop" in order or self.chance(15):
            order |= self.validity()
        if market.instrument.maker:
            order |= self.some(quote=(70 if len(order) == 4 and order["price"] else 4, True))
        return order | self.some(member=(50, self.random.choice(MEMBERS)))

    def conditional(self):
        return [order for order in self.market.orders if not order.plain and not order.waits]

    def awkward_order(self):
        """One that a conditional order can fill only with the help of others."""
        other = self.random.choice(self.conditional())
        quantity = other.need + self.random.randint(0, 3) * self.lot
        order = {"id": next(self.ids), "side": other.opposite, "quantity": quantity}
        order["price"] = text(other.price)
        if self.chance(40):
            return order | {"side": other.side}
        if self.market.instrument.is_debt and self.chance(50):
            return order | {"minimum": other.need}
        return order | {"all_or_none": True}

    def condition(self, quantity):
        if not self.chance(self.conditions):
            return {}
        minimum = {"minimum": self.quantity() if self.chance(8) else min(quantity, self.quantity())}
        if self.chance(2):
            return {"all_or_none": True} | minimum
        takes_minimum = self.market.instrument.is_debt
        return minimum if self.chance(60 if takes_minimum else 3) else {"all_or_none": True}

    def validity(self):
        if self.chance(self.carried) and not self.market.instrument.is_debt:
            validity = self.random.choice(["until-date", "until-cancelled"])
        elif self.chance(20):
            validity = self.random.choice(VALIDITIES)
        else:
            return {}
        dated = 96 if validity == "until-date" else 2
        return {"validity": validity} | self.some(until=(dated, self.until()))

    def amendment(self):
        order = self.random.choice(self.market.orders or [None])
        if order is None or self.chance(5):
            return {"amend": self.any_id(), "quantity": self.quantity()}
        changes = {}
        while not changes:
            changes = self.some(
                quantity=(35, self.quantity()),
                price=(35 if order.price else 3, self.limit(order.side)),
                stop=(40 if order.waits else 2, self.stop(order.side)),
                minimum=(40 if order.minimum else 2, self.quantity()),
                until=(25 if order.until else 1, self.until()),
                account=(5, self.random.choice(ACCOUNTS)),
            ) | (self.validity() if self.chance(35) else {})
        return {"amend": order.id} | changes

    def cancellation(self):
        live = [o.id for o in self.market.orders] + [p["id"] for p in self.market.proposals]
        return {"cancel": self.random.choice([*live, self.any_id()])}

    def proposal(self):
        choice = self.random.choice
        return {
            "id": next(self.ids),
            "side": choice(["buy", "sell"]),
            "quantity": self.quantity(),
            "price": self.price(-8, 8),
            "member": choice(MEMBERS[:2]),
            "counterparty": choice(MEMBERS[:2]),
        } | self.some(settlement=(25, choice([1, 2, 3, 7, 8])), account=(70, choice(ACCOUNTS)))

    def acceptance(self):
        choice = self.random.choice
        proposal = choice(self.market.proposals or [{"id": self.any_id(), "counterparty": "A"}])
        member = proposal["counterparty"] if self.chance(85) else choice(MEMBERS)
        acceptance = {"accept": proposal["id"], "id": next(self.ids), "member": member}
        return acceptance | self.some(account=(70, choice(ACCOUNTS)))

    def regular_move(self):
        return {"phase": regular_move(self.market) or "ended"}

    def any_move(self):
        return {"phase": self.random.choice(PHASES)}

    def halt(self):
        return {"do": self.random.choice(["pause", "suspend", "suspend"])}

    def resumption(self):
        return {"do": "resume"} | self.some(call=(30, False))

    def unfreezing(self):
        return {"do": "unfreeze"}

    def setting(self):
        if self.chance(50):
            return {"do": "set", "base_price": self.base_price()}
        return {"do": "set", "entry_limit": self.random.choice([None, "1", "2.5", "4", "25"])}

    def clearing(self):
        return {"do": "clear"} | self.some(member=(80, self.random.choice(MEMBERS)))

    def next_day(self):
        day = self.market.today + timedelta(self.random.choice([*[1] * 8, 3, 14, 29, 30, 31]))
        return {"do": "next-day", "date": str(day)} | self.some(base_price=(25, self.base_price()))

    # Figures

    def any_id(self):
        """Of whatever came before: live, gone or refused."""
        return self.random.choice([o["id"] for o in self.case["orders"] if "id" in o] or ["0"])

    def quantity(self):
        return self.random.randint(1, self.sizes) * self.lot + self.chance(2)

    def price(self, low, high, side="buy"):
        """So many steps above the last price for a buy, or below it for a sell."""
        steps = self.random.randint(low, high) * (1 if side == "buy" else -1)
        if self.chance(3):
            steps = self.random.randint(-32, 32)
        near = self.market.last_price or self.market.base or self.centre
        price = max(near // self.step + steps, 1) * self.step
        if self.step > self.tick and self.chance(20):
            return text(price + self.tick * self.random.randint(1, 3))
        return text(price + self.tick / 2 * self.chance(1))

    def limit(self, side):
        if self.market.phase == "closing-price" and self.chance(80):
            return text(self.market.last_price)
        if self.market.phase in CALLS:
            return self.price(-2, 4, side)
        return self.price(-self.depth, 3, side)

    def stop(self, side):
        return self.price(-1 if self.chance(20) else 1, 3, side)

    def base_price(self):
        return None if self.chance(20) else self.price(-8, 8)

    def until(self):
        days = self.random.choice([-1, 0, 1, 1, 2, 3, 14, 29, 30, 30, 31])
        return str(self.market.today + timedelta(days))

"""Short ways to write an auction, and strategies that make them up."""

from decimal import Decimal
from fractions import Fraction

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from domain.allocation import Offer, Order, Terms, allocate

METHODS = ["pro-rata", "card-dealing", "bgs", "bgs2"]
KINDS = [*METHODS, "fixed-price", "equilibrium"]
EDITIONS = ["2011", "2022", "2023", "2026"]
MAX_QUANTITY = 10**15 - 1


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


def terms_for(method, **fields):
    if method == "equilibrium":
        chosen = {"algorithm": method}
    else:
        chosen = {"algorithm": "multiple-price", "allocation": method}
    return Terms(**{"side": "sell", "tick": "1"} | chosen | fields)


def book_of(text):
    """Read "A 10@99, B 5": A wants 10 at 99, and then B wants 5 at any price."""
    book = []
    for number, entry in enumerate(text.split(", "), 1):
        dealer, wish = entry.split()
        quantity, _, price = wish.partition("@")
        book.append(Offer(str(number), dealer, int(quantity), Decimal(price) if price else None))
    return book


def trades(terms, book, order, at_fixed_price=False):
    """The real engine's trades, in the shape that the reference gives them."""
    matches = allocate(terms, book, order, at_fixed_price=at_fixed_price)
    return {match.offer.id: (match.quantity, Fraction(match.price)) for match in matches}


def make_up(random, kind, huge=False):
    """Valid arguments for `allocate`. Few dealers, prices and sizes make ties and caps common."""
    fixed = kind == "fixed-price"
    method = random.choice(METHODS[:2]) if fixed else kind
    has_shares = method in METHODS[:2]
    quote = random.choice(["price", "yield"])
    tick = Decimal("0.000001" if huge else random.choice(["1", "0.05", "0.0001"]))
    if huge:
        ticks = [random.randrange(10**17, 10**18) for _ in range(4)]
    else:
        ticks = random.sample(range(-6 if quote == "yield" else 1, 12), random.randint(1, 5))
    prices = [count * tick for count in ticks]
    lot = random.choice([1, 5]) if method == "equilibrium" and not huge else 1
    largest = MAX_QUANTITY if huge else random.choice([3, 12, 100, 1000])

    fields = {"edition": random.choice(EDITIONS), "quote": quote, "tick": tick, "lot": lot}
    fields["side"] = "sell" if method == "card-dealing" else random.choice(["sell", "buy"])
    if has_shares:
        fields["max_share"] = random.choice([None, "10", "25", "33.333333", "40", "60", "100"])
        fields["non_competitive_share"] = random.choice([None, "0", "10", "33.3", "50", "90"])
    if method == "equilibrium":
        fields["base_price"] = random.choice([None, *prices])

    unpriced = 1 if fixed else random.choice([0, 0.3, 0.6]) if has_shares else 0
    dealers = "ABCDEF"[: random.randint(1, 6)]
    book = [
        Offer(
            str(number),
            random.choice(dealers),
            lot * random.randint(1, largest),
            None if random.random() < unpriced else random.choice(prices),
        )
        for number in range(random.randint(0, 14))
    ]
    wanted = sum(offer.quantity for offer in book) // lot
    quantity = lot * random.randint(1, min(wanted + wanted // 4 + 2, MAX_QUANTITY))
    has_price = fixed or method == "equilibrium" or random.random() < 0.4
    order = Order(quantity=quantity, price=random.choice(prices) if has_price else None)
    return terms_for(method, **fields), book, order, fixed


def batches(kind, huge=False):
    """Ten auctions to a seed, because a Hypothesis example costs more than an allocation."""
    return st.randoms(use_true_random=True).map(
        lambda random: [make_up(random, kind, huge) for _ in range(10)]
    )

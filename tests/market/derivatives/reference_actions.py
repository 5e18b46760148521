"""Corporate actions in the reference market."""

from fractions import Fraction

from tests.market.derivatives.reference_state import rounded


def adjust(market, action):
    """The instruments that it adjusted."""
    event, instruments = action["event"], market.named(action["instruments"])
    names = ("old", "new", "p", "q", "price", "average", "amount")
    old, new, p, q, price, share, amount = (Fraction(action.get(name, 0)) for name in names)
    if (
        (event == "bonus" and q / p <= Fraction(1, 10))
        or (event == "rights" and price > share * Fraction(9, 10))
        or (event == "dividend" and amount <= share / 10)
    ):
        market.seen[f"no adjustment for {event}"] += 1
        return []
    for instrument in instruments:
        match event:
            case "split":
                resize(instrument, old / new)
            case "bonus" if q % p == 0:
                multiply_positions(market, instrument, 1 + q // p)
                reprice(instrument, ratio=p / (p + q), factor=p / (p + q))
            case "bonus":
                resize(instrument, p / (p + q))
            case "rights":
                resize(instrument, (p * share + q * price) / (p + q) / share)
            case "dividend":
                deduct(instrument, amount - share / 10)
    market.delete(lambda order: order.product in instruments)
    market.seen[f"an adjustment for {event}"] += 1
    return instruments


def whole(number):
    return max(rounded(number, 1), Fraction(1))


def change(instrument, figures, to):
    for figure in figures:
        if (value := getattr(instrument, figure)) is not None:
            setattr(instrument, figure, to(value))


def multiply_positions(market, instrument, times):
    for account in market.accounts.values():
        account.long[instrument.id] *= times
        account.short[instrument.id] *= times
    market.seen["a bonus multiplies positions"] += 1


def resize(instrument, factor):
    old, instrument.size = instrument.size, int(whole(instrument.size / factor))
    reprice(instrument, Fraction(old, instrument.size), factor)


def reprice(instrument, ratio, factor):
    change(instrument, ["base", "mid", "strike"], lambda price: whole(price * ratio))
    change(instrument, ["step"], lambda step: rounded(step * factor, "0.0001"))


def deduct(instrument, amount):
    figures = ["base", "mid"] if instrument.kind == "future" else ["strike"]
    change(instrument, figures, lambda price: whole(price - amount))

"""A slow, obvious cash market by the 2011 Code. It shares no code with the real one.

`result_of` runs a case in the format of `licit check`, and gives the four keys of its result.
"""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import floor

from tests.market.code2011 import reference_refusals as refusals
from tests.market.code2011.reference_matching import after_match, arrive, settle, uncross
from tests.market.code2011.reference_state import CALLS, Market, Order, exact


class Refused(Exception):
    pass


def result_of(case):
    market, refused = market_of(case), []
    for at, operation in enumerate(case["orders"]):
        if code := attempt(market, operation):
            refused.append({"at": at, "code": code})
    if case["phase"] == "call" and market.phase == "opening-call":
        move(market, "continuous")
    return {
        "trades": [trade | {"price": text(trade["price"])} for trade in market.trades],
        "refusals": refused,
        "book": book_of(market),
        "state": state_of(market),
    }


def market_of(case):
    return Market(case["market"], "opening-call" if case["phase"] == "call" else case["phase"])


def attempt(market, operation):
    """The code of its refusal, if any."""
    try:
        do(market, operation)
    except Refused as refusal:
        return str(refusal)
    return None


def do(market, operation):
    match operation:
        case {"amend": id}:
            amend(market, market.order(id), operation)
        case {"cancel": id}:
            market.delete(lambda order: order.id == id)
            market.proposals = [p for p in market.proposals if p["id"] != id]
        case {"accept": id}:
            accept(market, market.proposal(id), operation)
        case {"counterparty": _}:
            propose(market, operation | {"price": Fraction(operation["price"])})
        case {"side": _}:
            enter(market, operation)
        case {"phase": phase}:
            move(market, phase)
        case {"do": "pause"}:
            if not market.halt and market.phase != "ended":
                market.halt = "pause"
        case {"do": "suspend"}:
            market.halt = "suspension"
        case {"do": "resume"}:
            resume(market, operation.get("call", True))
        case {"do": "unfreeze"}:
            market.frozen = False
        case {"do": "set"}:
            set_figures(market, operation)
        case {"do": "clear", "member": member}:
            market.delete(lambda order: order.member == member)
            market.proposals = [p for p in market.proposals if p["member"] != member]
        case {"do": "clear"}:
            market.orders, market.proposals = [], []
        case {"do": "next-day"}:
            next_day(market, operation)
        case _:
            raise ValueError(f"no such operation: {operation}")


def refuse(codes):
    for code in codes:
        raise Refused(code)


# Orders


def terms_in(operation):
    readers = {"price": exact, "stop": exact, "until": date.fromisoformat, "validity": str}
    readers |= {"quantity": int, "minimum": int, "all_or_none": bool, "quote": bool, "member": str}
    return {name: read(operation[name]) for name, read in readers.items() if name in operation}


def enter(market, operation):
    is_market = operation["price"] is None and "stop" not in operation
    terms = {"validity": "ioc" if is_market else "day"} | terms_in(operation)
    order = Order(operation["id"], operation["side"], entered=market.today, **terms)
    refuse(refusals.of_new_order(market, order))
    order.stamp = next(market.stamps)
    arrive(market, order)


def amend(market, old, operation):
    changes = ({"until": None} if "validity" in operation else {}) | terms_in(operation)
    new = old and replace(old, **changes)
    refuse(refusals.of_amendment(market, old, new))
    same_terms = (new.price, new.stop, new.minimum) == (old.price, old.stop, old.minimum)
    if new.quantity > old.quantity or not same_terms:
        new.stamp = next(market.stamps)
    market.remove(old)
    arrive(market, new)


# The fix board


def propose(market, proposal):
    refuse(refusals.of_proposal(market, proposal))
    market.proposals.append(proposal)


def accept(market, proposal, acceptance):
    refuse(refusals.of_acceptance(market, proposal, acceptance))
    market.proposals.remove(proposal)
    sides = {"buy": acceptance["id"], "sell": acceptance["id"], proposal["side"]: proposal["id"]}
    terms = {"quantity": proposal["quantity"], "price": proposal["price"], "fix": True}
    market.trades.append(sides | terms)
    market.seen["a fix trade"] += 1


# The day


def regular_move(market):
    if market.phase == "reopening-call":
        return "continuous"
    phases = market.instrument.phases
    return None if market.phase == "ended" else phases[phases.index(market.phase) + 1]


def move(market, new):
    old, regular = market.phase, new == regular_move(market)
    cut_short = new == "ended" and old != "ended"
    if not (regular or cut_short or (old, new) == ("reopening-call", "closing-call")):
        return
    prices = uncross(market) if old in CALLS and regular and not market.halt else []
    reopens = (old, new) == ("reopening-call", "continuous")
    if not reopens:
        market.delete(lambda order: order.validity == "phase")
        market.proposals = []
    if new == "closing-price" and market.last_price is None:
        new = "ended"
    market.phase, market.frozen = new, reopens
    if (old, new) == ("opening-call", "continuous"):
        market.delete(lambda o: not o.waits and not o.plain and market.outside(o.side, o.price))
    after_match(market, prices)
    settle(market)
    if new == "ended":
        market.delete(lambda order: order.last_day(market.today) == market.today)
        if market.halt == "pause":
            market.halt = None


def resume(market, call):
    lifted, market.halt = market.halt, None
    has_calls = market.instrument.kind not in ("structured", "debt")
    if lifted == "suspension" and market.phase == "continuous" and has_calls and call:
        market.phase, market.frozen = "reopening-call", False
    settle(market)


def set_figures(market, figures):
    if "base_price" in figures:
        market.base, market.base_age = exact(figures["base_price"]), 1
        market.base_waived = market.base is None
    if "entry_limit" in figures:
        market.entry_limit = exact(figures["entry_limit"])


def next_day(market, operation):
    move(market, "ended")
    market.base_age += 1
    if market.last_price is not None:
        market.base, market.base_age = market.last_price, 1
    if market.base_age > 5:
        market.base = None
    market.today, market.todays_trades = date.fromisoformat(operation["date"]), []
    market.phase, market.entry_limit = market.instrument.phases[0], market.instrument.entry_limit
    market.base_waived = market.paused_itself = False
    set_figures(market, operation)
    market.delete(lambda order: order.last_day(market.today) < market.today)
    market.delete(lambda o: o.is_plain_limit and market.outside(o.side, o.price))


# The result


def text(number):
    if number is None:
        return None
    return f"{(Decimal(number.numerator) / number.denominator).normalize():f}"


def book_of(market):
    def shown(side):
        orders = market.booked(side)
        return [{"id": o.id, "quantity": o.open, "price": text(o.price)} for o in orders]

    return {
        "buy": shown("buy"),
        "sell": shown("sell"),
        "stops": [order.id for order in market.waiting()],
        "proposals": [proposal["id"] for proposal in market.proposals],
    }


def state_of(market):
    trades = market.todays_trades
    return {
        "phase": market.phase,
        "halt": market.halt,
        "base_price": text(market.base),
        "open": text(trades[0]["price"]) if trades else None,
        "close": text(market.last_price),
        "average": text(average(trades)) if trades else None,
        "quoting": is_quoting(market),
    }


def average(trades):
    mean = sum(t["quantity"] * t["price"] for t in trades) / sum(t["quantity"] for t in trades)
    return Fraction(floor(mean * 10_000 + Fraction(1, 2)), 10_000)


def is_quoting(market):
    maker = market.instrument.maker
    if maker is None or market.phase != "continuous" or market.halt:
        return None
    size, spread = maker["size"], Fraction(maker["spread"])
    bid, ask = (
        next((o.price for o in market.booked(side) if o.quote and o.open >= size), None)
        for side in ("buy", "sell")
    )
    return bool(
        (bid and ask and ask - bid <= spread)
        or (bid and market.above_ceiling(bid + spread))
        or (ask and market.below_floor(ask - spread))
    )

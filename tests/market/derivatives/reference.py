"""Slow, obvious derivatives and grain markets by the 2011 Code. They share no code with the real.

`result_of` runs a case in the format of `licit check`, and gives the six keys of its result.
"""

from dataclasses import replace
from datetime import date
from fractions import Fraction
from math import inf

from tests.market.code2011.reference import Refused, refuse, terms_in, text
from tests.market.code2011.reference_state import exact
from tests.market.derivatives import reference_day as day
from tests.market.derivatives import reference_positions as positions
from tests.market.derivatives import reference_refusals as refusals
from tests.market.derivatives.reference_actions import adjust
from tests.market.derivatives.reference_matching import arrive, generated
from tests.market.derivatives.reference_state import SIDES, Market, Order


def result_of(case):
    market, refused, answers = market_of(case), [], []
    for at, operation in enumerate(case["orders"]):
        code, answer = attempt(market, operation)
        if code:
            refused.append({"at": at, "code": code})
        if answer:
            answers.append({"at": at} | answer)
    return {
        "trades": [shown_trade(trade) for trade in market.trades],
        "refusals": refused,
        "answers": answers,
        "left": [
            {"id": o.id, "quantity": o.open, "state": o.state} for o in market.orders.values()
        ],
        "positions": shown_positions(market),
        "halted": [instrument.id for instrument in market.unexpired if instrument.halted],
    }


def market_of(case):
    market = Market(case["market"], case["phase"])
    day.forget_the_expired(market)
    return market


def attempt(market, operation):
    """The code of its refusal and its answer, either of which may be None."""
    try:
        return None, do(market, operation)
    except Refused as refusal:
        return str(refusal), None


def do(market, operation):
    prices = {id: exact(price) for id, price in operation.get("prices", {}).items()}
    match operation:
        case {"amend": id}:
            amend(market, id, operation)
        case {"cancel": id}:
            market.delete(lambda order: order.id == id)
        case {"id": _}:
            enter(market, operation)
        case {"phase": phase}:
            if (settled := day.move(market, phase, prices)) is not None:
                averages = {id: day.average(market.products[id]) for id in settled}
                return {"settlement": texts(settled), "average": texts(averages)}
        case {"do": "next-day"}:
            day.next_day(market, date.fromisoformat(operation["date"]))
        case {"do": "pause", "instruments": ids}:
            for instrument in market.named(ids):
                if not instrument.halted and market.phase != "ended":
                    instrument.halt = "pause"
        case {"do": "suspend", "instruments": ids}:
            for instrument in market.named(ids):
                instrument.halt = "suspension"
        case {"do": "resume", "instruments": ids}:
            for instrument in market.named(ids):
                instrument.halt = None
            day.catch_up(market)
        case {"do": "end-clearing"}:
            return {"settlement": texts(day.end_clearing(market, prices))}
        case {"do": "set", "instrument": id}:
            set_figures(market, market.products[id], operation)
        case {"do": "restrict", "accounts": names, "on": on}:
            for name in names:
                positions.account_of(market, name).close_only = on
            market.delete(lambda order: on and order.account in names)
        case {"do": "logout", "accounts": names}:
            gone = market.delete(lambda order: order.cancel_on_logout and order.account in names)
            market.seen["a logout deletes an order"] += gone
        case {"do": "reflag", "trade": index, "side": side}:
            if code := positions.reflag(market, index, side):
                raise Refused(code)
        case {"do": "adjust"}:
            if market.phase == "ended":
                return {"adjusted": {i.id: shown_terms(i) for i in adjust(market, operation)}}
        case {"do": "show", "instrument": id}:
            return shown_product(market.products[id])
        case _:
            raise ValueError(f"no such operation: {operation}")
    return None


def set_figures(market, instrument, figures):
    instrument.base = exact(figures.get("base_price", instrument.base))
    instrument.max_move = exact(figures.get("max_move", instrument.max_move))
    instrument.band = exact(figures.get("band", instrument.band))
    gone = market.delete(lambda order: order.state != "pending" and order.is_outside)
    market.seen["new limits delete an order"] += gone
    day.catch_up(market)


# Orders


def given_in(operation):
    more = ("account", "position", "cancel_on_logout")
    return terms_in(operation) | {name: operation[name] for name in more if name in operation}


def enter(market, operation):
    id, product = operation["id"], market.products[operation["instrument"]]
    market.product_of[id] = product
    is_market = operation["price"] is None and "stop" not in operation
    closes = positions.account_of(market, operation.get("account")).close_only
    terms = {
        "validity": "phase" if product.kind == "spread" else "ioc" if is_market else "day",
        "position": "close" if closes and product.kind != "spot" else "open",
    } | given_in(operation)
    order = Order(id, operation["side"], product=product, entered=market.today, **terms)
    refuse(refusals.of_new_order(market, order))
    order.stamp = next(market.stamps)
    arrive(market, order)


def amend(market, id, operation):
    old = market.orders.get(id)
    changes = ({"until": None} if "validity" in operation else {}) | given_in(operation)
    new = old and replace(old, **changes)
    refuse(refusals.of_amendment(market, market.product_of[id], old, new))
    if new.quantity > old.quantity or (new.price, new.stop) != (old.price, old.stop):
        new.stamp = next(market.stamps)
    market.seen[f"an amendment of a {old.state} order"] += 1
    arrive(market, new)


# What is shown


def texts(prices):
    return {id: text(price) for id, price in prices.items()}


def shown_trade(trade):
    return {
        "instrument": trade.instrument.id,
        **{side: trade.parties[side].order for side in SIDES},
        "quantity": trade.quantity,
        "price": text(trade.price),
        "kind": trade.kind,
    }


def shown_positions(market):
    shown = {}
    for name, account in market.accounts.items():
        for instrument in market.instruments:
            if any(pair := [account.long[instrument.id], account.short[instrument.id]]):
                shown.setdefault(name, {})[instrument.id] = pair
    return shown


def shown_terms(instrument):
    prices = {"base_price": instrument.base, "strike": instrument.strike, "step": instrument.step}
    return texts(prices) | {"size": instrument.size}


def shown_product(product):
    limits = {"floor": product.floor, "ceiling": product.ceiling}
    shown = {name: None if abs(limit) == inf else text(limit) for name, limit in limits.items()}
    if product.kind == "spread":
        return shown | {side: shown_generated(product, side) for side in SIDES}
    return shown | {"quoting": is_quoting(product)}


def shown_generated(spread, side):
    order, real = generated(spread, side), spread.first(side)
    if order is None or (real and real.priority[0] < order.priority[0]):
        return None
    totals = (
        sum(o.open for o in first.product.booked(first.side) if o.price == first.price)
        for first in (order.near, order.far)
    )
    return {"price": text(order.price), "quantity": min(totals)}


def is_quoting(instrument):
    if instrument.maker is None or instrument.mode != "continuous" or instrument.halted:
        return None
    size, spread = instrument.maker["size"], Fraction(instrument.maker["spread"])
    bid, ask = (
        next((o.price for o in instrument.booked(side) if o.quote and o.open >= size), None)
        for side in SIDES
    )
    if bid and ask and ask - bid <= spread:
        return True
    base, move = instrument.base, instrument.max_move
    if instrument.group not in ("equity", "financial") or base is None or move is None:
        return False
    return bool((bid and bid + spread > base + move) or (ask and ask - spread < base - move))

"""Longs and shorts in the reference market: what changes them, and what they allow."""

from tests.market.derivatives.reference_state import Account


def account_of(market, name):
    """Without a name, one that holds nothing and is forgotten."""
    return market.accounts.get(name) or Account({})


def record(market, trade):
    if trade.instrument.kind == "spot":
        return
    for side, party in trade.parties.items():
        account = account_of(market, party.account)
        if party.position == "open":
            held = account.long if side == "buy" else account.short
            held[trade.instrument.id] += trade.quantity
        else:
            held = account.short if side == "buy" else account.long
            held[trade.instrument.id] -= trade.quantity


def reserved(market, name, instrument, side, but=None):
    return sum(
        order.open
        for order in market.in_state("booked", "queued")
        if order.id != but and order.account == name and order.position == "close"
        if (instrument, side) in order.product.legs(order.side)
    )


def refusal_of(market, order):
    """The position check: its code, or None if the order passes."""
    account = account_of(market, order.account)
    if order.position == "open":
        return "close-only" if account.close_only else None
    for instrument, side in order.product.legs(order.side):
        long, short = account.long[instrument.id], account.short[instrument.id]
        needed = order.open + reserved(market, order.account, instrument, side, but=order.id)
        if account.close_only and needed > (short - long if side == "buy" else long - short):
            return "close-only"
        if needed > (short if side == "buy" else long):
            return "no-position"
    return None


def reflag(market, index, side):
    """The code of its refusal, if any."""
    if index >= len(market.trades):
        return "unknown-trade"
    trade = market.trades[index]
    instrument, party = trade.instrument, trade.parties[side]
    day_has_ended = trade.day < market.today or market.phase == "ended"
    if instrument.kind == "spot" or party.account is None or day_has_ended:
        return "unknown-trade"
    account = market.accounts[party.account]
    change = trade.quantity if party.position == "close" else -trade.quantity
    long, short = account.long[instrument.id] + change, account.short[instrument.id] + change
    if party.position == "close" and account.close_only:
        return "close-only"
    if party.position == "open" and (
        long < reserved(market, party.account, instrument, "sell")
        or short < reserved(market, party.account, instrument, "buy")
    ):
        return "no-position"
    account.long[instrument.id], account.short[instrument.id] = long, short
    party.position = "open" if party.position == "close" else "close"
    market.seen[f"a reflag to {party.position}"] += 1
    return None

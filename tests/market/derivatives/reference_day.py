"""The reference market's day: moves, catching up, clearings and settlement prices."""

from tests.market.derivatives import reference_positions as positions
from tests.market.derivatives.reference_matching import after_match, settle, uncross
from tests.market.derivatives.reference_state import PHASES, rounded


def regular_move(market):
    return None if market.phase == "ended" else PHASES[PHASES.index(market.phase) + 1]


def move(market, new, prices):
    """The settlement prices, if it ends the day."""
    regular, trades = new == regular_move(market), []
    if market.phase == "ended" or not (regular or new == "ended"):
        return None
    for instrument in market.instruments:
        if regular and instrument.mode == "call" and not instrument.halted:
            trades += uncross(market, instrument)
    settled = fix_the_days_prices(market, prices) if new == "ended" else None
    market.delete(lambda order: order.validity == "phase")
    market.phase = new
    if new == "ended":
        end_day(market)
    else:
        catch_up(market, trades)
    return settled


def end_day(market):
    market.delete(lambda order: order.last_day(market.today) == market.today)
    for order in market.orders.values():
        order.state = "pending"
    for instrument in market.instruments:
        instrument.clearing = False
        if instrument.halt == "pause":
            instrument.halt = None


def next_day(market, day):
    move(market, "ended", {})
    market.today, market.phase = day, "opening-call"
    for instrument in market.instruments:
        instrument.counted, instrument.closing, instrument.paused_itself = [], [], False
    market.delete(lambda order: order.last_day(day) < day)
    forget_the_expired(market)
    catch_up(market)


def forget_the_expired(market):
    for instrument in market.instruments:
        if instrument.expired:
            for account in market.accounts.values():
                del account.long[instrument.id], account.short[instrument.id]
    market.seen["orders go with their instrument"] += market.delete(lambda o: o.product.expired)


def catch_up(market, opening_trades=()):
    for order in market.in_state("pending"):
        if order.product.mode == "closed" or order.product.halted:
            continue
        if order.is_outside:
            market.seen["a pending order is outside"] += 1
        elif order.stop is not None:
            if order.product.mode == "continuous":
                order.state = "waiting"
                market.seen["a pending stop starts to wait"] += 1
        elif positions.refusal_of(market, order):
            market.seen["a pending order has no position"] += 1
        else:
            order.state = "booked"
    after_match(market, opening_trades)
    settle(market)


# Settlement prices


def fix_the_days_prices(market, prices):
    priced = [instrument for instrument in market.unexpired if instrument.kind != "spot"]
    settled = fix_prices(market, priced, prices)
    for instrument in priced:
        instrument.base = settled[instrument.id]
    return settled


def end_clearing(market, prices):
    """The settlement prices."""
    futures = [i for i in market.unexpired if i.clearing and i.kind == "future"]
    settled = fix_prices(market, futures, prices)
    for instrument in market.instruments:
        if instrument.clearing:
            instrument.clearing, instrument.closing = False, []
    catch_up(market)
    return settled


def fix_prices(market, instruments, prices):
    settled = {}
    for instrument in instruments:
        source, price = settlement_price(instrument, prices.get(instrument.id))
        market.seen[f"settled by {source}"] += 1
        settled[instrument.id] = price
        if price is not None:
            instrument.mid = price
    return settled


def settlement_price(instrument, operators):
    """Where it comes from, and the price."""
    if operators is not None:
        return "the operator", operators
    if instrument.closing:
        return "the closing trades", rounded(mean(instrument.closing), instrument.tick)
    price = instrument.last_price if instrument.counted else instrument.base
    if price is None:
        return "nothing", None
    buy, sell = instrument.first("buy"), instrument.first("sell")
    if buy and buy.price > price:
        return "the best buy", buy.price
    if sell and sell.price < price:
        return "the best sell", sell.price
    return "the last or base price", price


def mean(trades):
    return sum(t.quantity * t.price for t in trades) / sum(t.quantity for t in trades)


def average(instrument):
    return rounded(mean(instrument.counted), "0.0001") if instrument.counted else None

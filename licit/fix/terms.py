"""An order's terms in FIX's tags, both ways."""

from decimal import Decimal

from domain.auction.form import OrderForm
from domain.core.arithmetic import EXACT
from domain.market.terms import Terms
from infrastructure.fix.dictionary import Fields
from infrastructure.fix.values import spelt
from licit.fix.mifid import read_mifid
from licit.fix.tags import Tags, cannot_honour, key_of

SIDES = {"1": "buy", "2": "sell"}
MARKET, LIMIT, STOP, STOP_LIMIT, PEGGED = "1234P"
IN_YIELDS = "9"
DURATIONS: dict[str | None, Fields] = {
    None: {},
    "0": {"validity": "day"},
    "1": {"validity": "until-cancelled"},
    "2": {"only_in": "opening"},
    "3": {"condition": "ioc"},
    "4": {"condition": "fok"},
    "6": {"validity": "until-date"},
    "7": {"only_in": "closing"},
}
CALLS = {"2": "opening", "4": "closing", "6": "intraday", "8": "auctions"}
BOOK_OR_CANCEL, ALL_OR_NONE, TRAILING = "6", "G", "a"
POSITIONS = {"O": "open", "C": "close"}
SELF_TRADES = {"1": "cancel-incoming", "2": "cancel-resting"}
FLAGS = {
    "OneCancelsOther": "one_cancels_other",
    "AtClosingPrice": "at_closing_price",
    "MakersQuote": "quote",
    "CancelOnLogout": "cancel_on_logout",
}


def read_side(tags: Tags) -> str:
    return tags.choice("Side", SIDES)


def read_self_trade(tags: Tags) -> str | None:
    meanings: dict[str | None, str | None] = {None: None, "0": None}
    return tags.choice("SelfTradePrevention", meanings | dict(SELF_TRADES.items()))


def read_order(tags: Tags) -> Fields:
    """The fields of an order in a market. Its rule set refuses those that it does not have."""
    instructions = set((tags.text("ExecInst") or "").split())
    terms = {
        "side": read_side(tags),
        "quantity": tags.whole("OrderQty"),
        "account": tags.text("Account"),
        "peak": tags.whole("MaxFloor"),
        "minimum": tags.whole("MinQty"),
        "all_or_none": ALL_OR_NONE in instructions,
        "position": tags.choice("PositionEffect", {None: None, **POSITIONS}),
        "mifid": read_mifid(tags),
        "self_trade": read_self_trade(tags),
        "confirmed": tags.flag("Confirmed"),
        **{field: tags.flag(name) for name, field in FLAGS.items()},
    }
    terms |= _prices(tags, instructions, has_a_stop=bool(terms["one_cancels_other"]))
    terms |= _duration(tags, instructions)
    if instructions - {BOOK_OR_CANCEL, ALL_OR_NONE}:
        raise cannot_honour("ExecInst", "should be 6 or G, or a with OrdType P")
    return terms


def _prices(tags: Tags, instructions: set[str], *, has_a_stop: bool) -> Fields:
    kind = tags.choice("OrdType", {k: k for k in (MARKET, LIMIT, STOP, STOP_LIMIT, PEGGED)})
    field, prices = "yield_percent" if _is_in_yields(tags) else "price", Fields()
    if kind in (LIMIT, STOP_LIMIT):
        prices[field] = tags.number("Price", is_needed=True)
    if kind in (STOP, STOP_LIMIT) or has_a_stop:
        prices["stop"] = tags.number("StopPx", is_needed=True)
    if kind == PEGGED:
        if TRAILING not in instructions:
            raise cannot_honour("ExecInst", "should be a, for a trailing stop")
        instructions.remove(TRAILING)
        distance = Decimal(tags.needed("PegOffsetValue"))
        in_percent = tags.choice("PegOffsetType", {None: False, "0": False, "1": True})
        prices |= (
            {"trail_percent": EXACT.scaleb(distance, -2)} if in_percent else {"trail": distance}
        )
    return prices


def _is_in_yields(tags: Tags) -> bool:
    return tags.choice("PriceType", {None: False, "1": False, "2": False, IN_YIELDS: True})


def _duration(tags: Tags, instructions: set[str]) -> Fields:
    found = tags.choice("TimeInForce", DURATIONS) | {"until": tags.day("ExpireDate")}

    def add(field: str, value: str, name: str) -> None:
        if found.setdefault(field, value) != value:
            raise cannot_honour(name, "cannot be combined with this TimeInForce")

    if BOOK_OR_CANCEL in instructions:
        add("condition", "boc", "ExecInst")
    if tags.flag("ForThePhase"):
        add("validity", "phase", "ForThePhase")
    if "NoTradingSessions" in tags:
        session = tags.only("NoTradingSessions")
        session.choice("TradingSessionID", {"1": None})
        add("only_in", session.choice("TradingSessionSubID", CALLS), "TradingSessionSubID")
    return found


def read_counteroffer(tags: Tags, form: OrderForm) -> Fields:
    tags.choice("Side", {dealers_side(form): None})
    tags.choice("TimeInForce", {None: None, "0": None})
    is_competitive = tags.choice("OrdType", {MARKET: False, LIMIT: True})
    in_yields, wanted = _is_in_yields(tags), form.quote == "yield"
    if in_yields != wanted and (is_competitive or in_yields):
        why = "should be 9: this auction is in yields" if wanted else "should be 1 or 2"
        raise cannot_honour("PriceType", why)
    return {
        "quantity": tags.whole("OrderQty"),
        "price": tags.number("Price", is_needed=True) if is_competitive else None,
        "account": tags.text("Account"),
        "mifid": read_mifid(tags),
        "in_exchange": tags.text("InExchange"),
        "confirmed": tags.flag("Confirmed"),
    }


def dealers_side(form: OrderForm) -> str:
    return key_of(SIDES, "buy" if form.side == "sell" else "sell") or ""


def written_order(terms: Terms, stop: Decimal | None) -> dict[str, str]:
    """With the stop as it now stands."""
    in_yields, trailing = terms.yield_percent is not None, terms.trailing
    kind = LIMIT if terms.price is not None or in_yields else MARKET
    if trailing:
        kind = PEGGED
    elif terms.stop is not None and not terms.one_cancels_other:
        kind = STOP_LIMIT if kind == LIMIT else STOP
    instructions = {
        BOOK_OR_CANCEL: terms.condition == "boc",
        ALL_OR_NONE: terms.all_or_none,
        TRAILING: trailing,
    }
    fields: Fields = {
        "Account": terms.account,
        "Side": key_of(SIDES, terms.side),
        "OrdType": kind,
        "PriceType": in_yields and IN_YIELDS,
        "Price": terms.yield_percent if in_yields else terms.price,
        "StopPx": stop,
        "MaxFloor": terms.peak,
        "MinQty": terms.minimum,
        "ExecInst": " ".join(name for name, holds in instructions.items() if holds),
        "PositionEffect": key_of(POSITIONS, terms.position),
        "SelfTradePrevention": key_of(SELF_TRADES, terms.self_trade),
        **_written_duration(terms),
        **{name: getattr(terms, field) for name, field in FLAGS.items()},
    }
    if trailing:
        distance, in_percent = trailing
        fields["PegOffsetValue"] = EXACT.scaleb(distance, 2 * in_percent)
        fields["PegOffsetType"] = int(in_percent)
    return as_text(fields)


def _written_duration(terms: Terms) -> Fields:
    at_once = "ioc" if terms.validity == "ioc" else terms.condition
    lasts = {"condition": at_once} if at_once in ("ioc", "fok") else {"validity": terms.validity}
    return {
        "TimeInForce": key_of(DURATIONS, lasts),
        "ExpireDate": terms.until,
        "ForThePhase": terms.validity == "phase",
        "TradingSessionID": terms.only_in and "1",
        "TradingSessionSubID": key_of(CALLS, terms.only_in),
    }


def written_counteroffer(
    form: OrderForm, price: Decimal | None, account: str | None, in_exchange: str | None
) -> dict[str, str]:
    return as_text(
        {
            "Account": account,
            "Side": dealers_side(form),
            "OrdType": MARKET if price is None else LIMIT,
            "PriceType": form.quote == "yield" and IN_YIELDS,
            "Price": price,
            "InExchange": in_exchange,
        }
    )


def as_text(fields: Fields) -> dict[str, str]:
    given = (
        (name, v) for name, v in fields.items() if v is not None and v is not False and v != ""
    )
    return {name: spelt(value) for name, value in given}

"""A symbol's depth, trades and phase as FIX's market data. It is what the public feed shows."""

from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal

from domain.market.day import Trade
from infrastructure.fix.dictionary import Fields
from infrastructure.fix.values import spelt
from licit.fix.symbols import IN_A_MARKET, IN_AN_AUCTION, Place
from projections.auction.view import AuctionView
from projections.market.contracts import ProductDepth
from projections.market.public import Depth

BID, OFFER, TRADE, INDICATIVE = "0124"
"""MDEntryType."""
NEW, CHANGE, DELETE = "012"
"""MDUpdateAction."""
HALTED, TRADING, NOT_TRADING, IN_A_CALL = 2, 17, 18, 21
"""SecurityTradingStatus."""
THEORETICAL = "5"
Levels = Mapping[tuple[str, Decimal | None], Fields]
"""By entry type and price."""


def levels(depth: Depth, most: int, types: Collection[str]) -> Levels:
    found: dict[tuple[str, Decimal | None], Fields] = {}
    is_of_a_product = isinstance(depth, ProductDepth)
    for type, real, name in ((BID, depth.buys, "buy"), (OFFER, depth.sells, "sell")):
        generated = getattr(depth, f"generated_{name}") if is_of_a_product else None
        side: dict[Decimal | None, tuple[int, int]] = {}
        for level in [generated, *real] if generated else real:
            quantity, orders = side.get(level.price, (0, 0))
            side[level.price] = quantity + level.quantity, orders + level.orders
        for price, (quantity, orders) in list(side.items())[: most + (None in side)]:
            found[type, price] = {
                "MDEntryPx": price,
                "MDEntrySize": quantity,
                "NumberOfOrders": orders,
            }
    if depth.indicative_price is not None:
        found[INDICATIVE, None] = {
            "MDEntryPx": depth.indicative_price,
            "MDEntrySize": depth.indicative_volume,
            "OpenCloseSettlFlag": THEORETICAL,
        }
    return {key: fields for key, fields in found.items() if key[0] in types}


def differences(symbol: str, before: Levels, after: Levels) -> Iterator[Fields]:
    for key, fields in before.items():
        if key not in after:
            yield update(symbol, DELETE, key[0], {"MDEntryPx": fields["MDEntryPx"]})
    for key, fields in after.items():
        if fields != before.get(key):
            yield update(symbol, CHANGE if key in before else NEW, key[0], fields)


def update(symbol: str, action: str, type: str, fields: Fields, id: str | None = None) -> Fields:
    return {
        "MDUpdateAction": action,
        "MDEntryType": type,
        "MDEntryID": id,
        "Symbol": symbol,
    } | fields


def trade_entry(trade: Trade, product: str | None, *, with_names: bool) -> Fields | None:
    """None if it is not that product's. A spread's is its near leg, at the spread's price."""
    leg, price = trade.leg, trade.price
    if leg and leg.spread == product and leg.is_near:
        price = leg.price
    elif trade.product != product:
        return None
    day, time = spelt(trade.at).split("-")
    return {
        "MDEntryPx": price,
        "MDEntrySize": trade.quantity,
        "MDEntryDate": day,
        "MDEntryTime": time,
        "MDEntryBuyer": trade.buyer if with_names else None,
        "MDEntrySeller": trade.seller if with_names else None,
        "Text": trade.kind,
    }


def status(place: Place) -> Fields:
    view = place.view
    if isinstance(view, AuctionView):
        phase = str(view.auction.phase)
        is_collecting = phase in ("competitive", "non-competitive")
        kind, trading = IN_AN_AUCTION, TRADING if is_collecting else NOT_TRADING
    else:
        depth = view.depth_of(place.product)
        phase, kind, trading = depth.phase, IN_A_MARKET, _trading(depth, view.day.is_halted)
    return {
        "Symbol": place.symbol,
        "SecuritySubType": kind,
        "TradingSessionSubID": phase,
        "SecurityTradingStatus": trading,
    }


def _trading(depth: Depth, is_halted: bool) -> int:
    if depth.phase == "ended":
        return NOT_TRADING
    if isinstance(depth, ProductDepth):
        by_mode = {"call": IN_A_CALL, "closed": NOT_TRADING}
        return HALTED if depth.product.halted_by else by_mode.get(depth.product.trading, TRADING)
    if is_halted or depth.phase.endswith("-call"):
        return HALTED if is_halted else IN_A_CALL
    return TRADING if depth.phase in ("continuous", "closing-price", "collection") else NOT_TRADING

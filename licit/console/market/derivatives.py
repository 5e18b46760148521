"""What the pages of a derivatives contract and its products have of their own."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from domain.core.phrases import Phrase, phrase
from domain.market.day import TradingDay
from domain.market.derivatives.state import book_of
from licit.console.market.code2011 import CODE_2011
from licit.console.market.derivatives_steps import CONTRACT_STEPS
from licit.console.market.manners import Manners
from licit.console.market.tickets import order_ticket
from projections.market.contracts import ProductDepth
from projections.market.public import Depth
from projections.market.view import MarketView

_LASTING = "position", "validity", "until", "cancel_on_logout"
_STOPS = {"stop-limit", "stop-market"}


def _withheld(day: TradingDay, product: str | None) -> set[str]:
    book = book_of(day)
    if product is None:
        return set(DERIVATIVES.tickets)
    if product in book.spreads:
        return {*_STOPS, "market", "validity", "until", "quote"}
    standing = book.standings[product]
    refused = set() if standing.group == "equity" else set(_STOPS)
    if standing.group == "grain":
        refused |= {"until", "until-date", "until-cancelled"}
    return refused | {"position"} if standing.product.kind == "spot" else refused


def _explain(day: TradingDay, product: str | None, _: datetime) -> Phrase | None:
    match product and book_of(day).trading(product):
        case "call":
            return phrase(
                "Limit orders with no condition are collected. "
                "When the call ends, they trade at one price."
            )
        case "limit-only":
            return phrase("Only limit orders that can rest are taken. They trade as they come.")
    return None


def _prices(_: MarketView, depth: Depth) -> Mapping[str, Decimal | None]:
    if not isinstance(depth, ProductDepth):
        return {}
    traded = "last_price", "opening_price", "average_price"
    bounded = "settlement_price", "base_price", "floor", "ceiling"
    names = {"future": (*traded, "mid", *bounded), "option": (*traded, *bounded), "spot": traded}
    kind = getattr(depth.product.terms, "kind", "")
    return {name: getattr(depth.product, name) for name in names.get(kind, ("floor", "ceiling"))}


DERIVATIVES = Manners(
    tickets={
        "limit": order_ticket(["price"], more=[*_LASTING, "quote"]),
        "market": order_ticket([], more=["position"]),
        "stop-limit": order_ticket(["stop", "price"], more=_LASTING),
        "stop-market": order_ticket(["stop"], more=_LASTING),
    },
    amendment=replace(
        CODE_2011.amendment,
        needed=["quantity", "price", "stop"],
        possible=(),
        more=["position", "validity", "until", "account", "mifid"],
        hint=phrase(
            "The quantity includes what has traded. "
            "A larger one loses priority, and so does a new price or stop."
        ),
    ),
    amends_quotes=True,
    withheld=_withheld,
    steps=CONTRACT_STEPS,
    explain=_explain,
    prices=_prices,
    calls_end_at_random=False,
    deal_mark=None,
)

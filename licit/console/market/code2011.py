"""What the pages of a market under the 2011 Code have of their own."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal

from domain.core.phrases import Phrase, phrase
from domain.core.time import BUDAPEST
from domain.market.code2011.state import own
from domain.market.day import TradingDay
from domain.market.orders import AmendMarketOrder
from licit.console.market.code2011_steps import CODE_STEPS
from licit.console.market.manners import Manners
from licit.console.market.steps import STEPS
from licit.console.market.tickets import Ticket, deal_ticket, order_ticket
from projections.market.public import CodeDepth, Depth
from projections.market.view import MarketView

_PRICED = "price", "yield_percent"
_LASTING = "validity", "until"
_CONDITIONS = "all_or_none", "minimum"


def _withheld(day: TradingDay, _: str | None) -> set[str]:
    terms = own(day).terms
    refused = {"settlement", "until", "until-date", "until-cancelled"}
    if not terms.is_debt:
        refused = {"minimum", "fix"} if terms.kind == "structured" else {"minimum"}
    return refused if own(day).settles else refused | {"yield_percent"}


def _explain(day: TradingDay, _: str | None, now: datetime) -> Phrase | None:
    match day.phase:
        case "opening-call" | "reopening-call" | "closing-call":
            return phrase(
                "Limit orders with no condition are collected. "
                "When the call ends, they trade at one price."
            )
        case "collection":
            return phrase("Orders are taken, but none trades before continuous trading.")
        case "closing-price":
            return phrase("Only orders with no condition trade now, at the closing price.")
        case "continuous" if (end := own(day).frozen_until) and now < end:
            return phrase(
                "Trading has reopened. No order can be amended until {end}.",
                end=f"{end.astimezone(BUDAPEST):%H:%M:%S}",
            )
    return None


def _prices(_: MarketView, depth: Depth) -> Mapping[str, Decimal | None]:
    assert isinstance(depth, CodeDepth)
    is_closed = depth.phase in ("closing-price", "ended")
    return {
        "closing_price" if is_closed else "last_price": depth.closing_price,
        "opening_price": depth.opening_price,
        "average_price": depth.average_price,
        "base_price": depth.base_price,
        "floor": depth.floor,
        "ceiling": depth.ceiling,
    }


CODE_2011 = Manners(
    tickets={
        "limit": order_ticket([], _PRICED, [*_LASTING, *_CONDITIONS, "quote"], needs_one=True),
        "market": order_ticket([], more=_CONDITIONS),
        "stop-limit": order_ticket(["stop"], _PRICED, [*_LASTING, *_CONDITIONS], needs_one=True),
        "stop-market": order_ticket(["stop"], more=[*_LASTING, *_CONDITIONS]),
        "fix": deal_ticket("trader", "minutes", "settlement"),
    },
    amendment=Ticket(
        AmendMarketOrder,
        ["quantity", "stop", "minimum"],
        _PRICED,
        [*_LASTING, "account", "mifid"],
        needs_one=True,
        hint=phrase(
            "The quantity includes what has traded. "
            "A larger one loses priority, and so does a new price, stop or minimum."
        ),
        withheld={"ioc"},
    ),
    amends_quotes=True,
    withheld=_withheld,
    steps=CODE_STEPS | STEPS,
    explain=_explain,
    prices=_prices,
    calls_end_at_random=False,
    deal_mark=phrase("Fix"),
)

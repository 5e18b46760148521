"""What the pages of an Xtend market have of their own."""

from domain.core.phrases import Phrase, phrase
from domain.market.day import TradingDay
from domain.market.halting import Halt, Resume
from domain.market.orders import AmendMarketOrder
from domain.market.quotes import Quote, WithdrawQuote
from domain.market.xtend.schedule import EndCall
from domain.market.xtend.state import own
from licit.console.market.manners import Manners
from licit.console.market.steps import (
    STEPS,
    Step,
    about_a_halt,
    about_the_call,
    about_the_phase,
    about_the_quote,
)
from licit.console.market.tickets import Ticket, deal_ticket, order_ticket

_CONDITIONS = "condition", "only_in"
_LASTING = "validity", "until", "at_closing_price"


def _explain(day: TradingDay, *_: object) -> Phrase | None:
    match day.phase:
        case "pre-trading":
            return phrase("Orders are taken, but none trades before the opening auction.")
        case "opening-call" | "closing-call":
            return phrase("Orders are collected. When the call ends, they trade at one price.")
        case "volatility-call":
            return phrase(
                "Trading pauses after a halt, or before a price that is over {percent}% from the "
                "last. Orders are collected. When the call ends, they trade at one price.",
                percent=own(day).parameters.dynamic_range,
            )
        case "extended-volatility-call":
            return phrase(
                "The call would have ended over {percent}% from the last price. "
                "Orders are collected until the exchange ends it.",
                percent=own(day).parameters.extended_range,
            )
        case "closing-price":
            return phrase(
                "Only orders that are marked for the closing price trade now, at that price."
            )
        case "post-trading":
            return phrase("Trading is over for today. Only orders for later days are taken.")
    return None


XTEND = Manners(
    tickets={
        "limit": order_ticket(["price"], more=[*_CONDITIONS, *_LASTING]),
        "market": order_ticket([], more=[*_CONDITIONS, *_LASTING]),
        "iceberg": order_ticket(["price", "peak"], more=_LASTING),
        "stop": order_ticket(["stop"], ["price"], _LASTING),
        "trailing-stop": order_ticket([], ["trail", "trail_percent"], _LASTING, needs_one=True),
        "one-cancels-other": order_ticket(["price", "stop"], more=_LASTING, one_cancels_other=True),
        "quote": Ticket(Quote, ["buy", "sell"]),
        "deal": deal_ticket(),
    },
    amendment=Ticket(
        AmendMarketOrder,
        ["quantity", "price", "peak", "stop"],
        hint=phrase(
            "The quantity includes what has traded. Priority is kept only if you lower a quantity."
        ),
    ),
    amends_quotes=False,
    withheld=lambda day, _: {"ioc", "phase"},
    steps={
        "withdraw-quote": Step(
            WithdrawQuote,
            phrase("Withdraw the quote"),
            STEPS["cancel"].consequence,
            about_the_quote,
            is_destructive=True,
        ),
        "halt": Step(
            Halt,
            phrase("Halt trading"),
            phrase("Every member reads the reason. Orders stay, and can be cancelled."),
            about_a_halt,
            is_destructive=True,
        ),
        "resume": Step(
            Resume,
            phrase("Resume trading"),
            phrase(
                "The market goes on in the phase that the clock gives. "
                "Continuous trading starts with a call."
            ),
            about_the_phase,
            implied={"waive_call": False},
        ),
        **STEPS,
        "end-call": Step(
            EndCall,
            phrase("End the call"),
            phrase("The orders trade at the price that the book then gives."),
            about_the_call,
        ),
    },
    explain=_explain,
    prices=lambda view, depth: {
        "last_price" if view.minutes else "reference_price": depth.reference_price
    },
    calls_end_at_random=True,
    deal_mark=phrase("Negotiated"),
)

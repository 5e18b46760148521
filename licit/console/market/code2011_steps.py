"""The steps of a day under the 2011 Code. To waive something is a step, never an empty field."""

from domain.core.phrases import phrase
from domain.market import halting
from domain.market.code2011 import halts
from domain.market.code2011.base_price import SetBasePrice, SetEntryLimit
from domain.market.code2011.hours import TRADING, ChangeHours
from domain.market.code2011.state import own
from domain.market.halting import EndDay, Halt, Resume
from domain.market.removals import ClearOrders
from licit.console.inputs import Input
from licit.console.market.steps import About, Step, about_a_halt, about_the_phase
from licit.console.market.wording import Wording
from licit.console.page import Page
from projections.market.view import MarketView


async def _about_the_guard(page: Page, view: MarketView, _: str) -> About:
    wording, language, day = Wording(page.language), page.language, view.day
    word = wording.word
    base, limit, last = own(day).guard.base, own(day).guard.entry_limit, own(day).guard.last
    if day.finished:  # Its own base price and entry limit are not the next day's.
        return About([(word("closing_price"), language.number(last) if last else None)])
    lines = [
        (word("base_price"), wording.figure(base)),
        (word("entry_limit"), wording.figure(limit)),
    ]
    return About(lines, {"base_price": base, "entry_limit": limit})


async def _about_the_hours(page: Page, view: MarketView, _: str) -> About:
    word = Wording(page.language).word
    hours = {f"hours/{name}": view.day.hours[name] for name in ("continuous", "closing")}
    return About([(word(name), page.language.time(hour)) for name, hour in hours.items()], hours)


async def _about_clearing(page: Page, view: MarketView, _: str) -> About:
    """Staff are told no count, since their looks at a firm's orders are recorded."""
    word, firm = Wording(page.language).word, page.user.firm
    if firm is None:
        return About()
    count = page.language.number(len(view.day.orders_of.get(firm, ())))
    return About([(word("firm"), firm), (word("open_orders"), count)])


CODE_STEPS = {
    "resume": Step(
        Resume,
        phrase("Resume trading"),
        phrase(
            "Trading goes on in the phase that the clock gives. "
            "A share that was suspended reopens with a call, if that phase is continuous trading."
        ),
        about_the_phase,
        implied={"waive_call": False},
    ),
    "resume-without-call": Step(
        Resume,
        phrase("Resume without a call"),
        phrase("Continuous trading goes on at once, with no reopening call."),
        about_the_phase,
        implied={"waive_call": True},
        applies=lambda day, _: halts.reopens_with_a_call(day),
    ),
    "pause": Step(
        halting.Pause,
        phrase("Pause trading"),
        phrase(
            "It ends by itself, with no call. Unless you give 2 to 15 minutes, it lasts as long as "
            "an automatic pause. Every member reads the reason."
        ),
        about_a_halt,
        is_destructive=True,
        asks=[Input("minutes", "whole", called="pause_minutes")],
    ),
    "halt": Step(
        Halt,
        phrase("Start a technical break"),
        phrase(
            "It lasts until you resume trading, or the day ends. Every member reads the reason."
        ),
        about_a_halt,
        is_destructive=True,
    ),
    "repair-failed": Step(
        halts.GiveUpRepair,
        phrase("Declare the repair failed"),
        phrase(
            "Unless trading resumes, the day ends in three hours at the latest. "
            "Every member reads the reason."
        ),
        about_a_halt,
        is_destructive=True,
    ),
    "suspend": Step(
        halting.Suspend,
        phrase("Suspend trading"),
        phrase(
            "It lasts until you resume trading, on this day or a later one. "
            "Every member reads the reason."
        ),
        about_a_halt,
        is_destructive=True,
        applies=lambda day, _: not day.halt or day.halt.kind != "suspension",
    ),
    "base-price": Step(
        SetBasePrice,
        phrase("Set the base price"),
        phrase(
            "The floor, the ceiling and the pause limit follow it. "
            "An order outside them is deleted only as a day begins."
        ),
        _about_the_guard,
        asks=[Input("price", "number", required=True, called="base_price")],
    ),
    "waive-base-price": Step(
        SetBasePrice,
        phrase("Waive the base price"),
        phrase("For the rest of the day there is no floor, no ceiling and no automatic pause."),
        _about_the_guard,
        is_destructive=True,
        implied={"price": None},
        applies=lambda day, _: day.finished or not own(day).guard.is_waived,
    ),
    "entry-limit": Step(
        SetEntryLimit,
        phrase("Set the entry limit"),
        phrase(
            "The floor and the ceiling follow it, for that day only. "
            "An order outside them is deleted only as a day begins."
        ),
        _about_the_guard,
        asks=[Input("percent", "percent", required=True, called="entry_limit")],
    ),
    "lift-entry-limit": Step(
        SetEntryLimit,
        phrase("Lift the entry limit"),
        phrase("For the rest of the day there is no floor and no ceiling."),
        _about_the_guard,
        is_destructive=True,
        implied={"percent": None},
        applies=lambda day, _: day.finished or own(day).guard.entry_limit is not None,
    ),
    "start-later": Step(
        ChangeHours,
        phrase("Put off continuous trading"),
        phrase("The phase before it lasts until then. The day ends when it would have."),
        _about_the_hours,
        implied={"closing": None},
        asks=[Input("continuous", "hour", required=True, called="hours/continuous")],
        applies=lambda day, _: day.phase not in TRADING,
    ),
    "hours": Step(
        ChangeHours,
        phrase("Shorten or extend the day"),
        phrase("Continuous trading ends then. The later phases keep their lengths."),
        _about_the_hours,
        implied={"continuous": None},
        asks=[Input("closing", "hour", required=True, called="hours/closing")],
    ),
    "end-day": Step(
        EndDay,
        phrase("End the day"),
        phrase(
            "Its last trade is its closing price, and a running call does not trade. "
            "Every member reads the reason. That cannot be undone."
        ),
        about_the_phase,
        is_destructive=True,
    ),
    "clear": Step(
        ClearOrders,
        phrase("Clear a firm's orders"),
        phrase(
            "All the firm's orders in this instrument are deleted, and the deals that it has "
            "proposed. That cannot be undone."
        ),
        _about_clearing,
        is_destructive=True,
        asks=[Input("firm", "choice", required=True, literal=True)],
    ),
    "clear-all": Step(
        ClearOrders,
        phrase("Clear all orders"),
        phrase(
            "Every firm's orders and proposed deals in this instrument are deleted. "
            "That cannot be undone."
        ),
        _about_clearing,
        is_destructive=True,
        implied={"firm": None},
    ),
}

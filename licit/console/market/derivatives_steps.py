"""The steps of a contract's day. On a product's page, they are for that product."""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from functools import partial

from domain.core.phrases import Phrase, phrase
from domain.market.day import TradingDay
from domain.market.derivatives.products import LIMITS_OF, SetProductLimits
from domain.market.derivatives.settlement import EndClearing, SetSettlementPrice, settlement_prices
from domain.market.derivatives.state import book_of, own
from licit.console.confirming import Lines
from licit.console.inputs import Input
from licit.console.market.code2011_steps import CODE_STEPS
from licit.console.market.steps import STEPS, About, Applies, Step, product_asked
from licit.console.market.wording import Wording
from licit.console.page import Page
from licit.console.tables import ROWS_ON_A_PAGE
from projections.market.view import MarketView


def _lines(page: Page, figures: dict[str, Decimal | None]) -> Lines:
    wording = Wording(page.language)
    named = ((wording.word(name), wording.figure(figure)) for name, figure in figures.items())
    return [(wording.word("product"), product_asked(page)), *named]


async def _about_a_halt(page: Page, view: MarketView, _: str) -> About:
    wording, standings = Wording(page.language), book_of(view.day).standings
    if (product := product_asked(page)) not in standings:
        return About([(wording.word("product"), product or page.language.say(phrase("All")))])
    halt = standings[product].halt
    said = f"{wording.word(f'halt/{halt.kind}')}: {wording.cause(halt, product)}" if halt else None
    return About([*_lines(page, {}), (wording.word("halt"), said)])


async def _about_the_limits(page: Page, view: MarketView, _: str) -> About:
    standing = book_of(view.day).standings.get(product_asked(page) or "")
    if standing is None:
        return About()
    now = dict(standing.product) | {"base_price": standing.base}
    limits = {f"limit/{name}": now[name] for name in LIMITS_OF[standing.product.kind]}
    return About(_lines(page, limits), limits)


async def _about_the_price(page: Page, view: MarketView, _: str, *, intraday: bool) -> About:
    day, product = view.day, product_asked(page) or ""
    if _is_overnight(day):
        standing = book_of(day).standings.get(product)
        last = {"settlement_price": standing.base if standing else None}
        return About(_lines(page, last), last)
    given = {"price/operators": own(day).operators_prices.get((product, intraday))}
    now = {"price/now": settlement_prices(day, intraday=intraday).get(product)}
    return About(_lines(page, given | now), given)


async def _about_the_clearing(page: Page, view: MarketView, _: str) -> About:
    figure = Wording(page.language).figure
    prices = list(settlement_prices(view.day, intraday=True).items())[:ROWS_ON_A_PAGE]
    return About([(symbol, figure(price)) for symbol, price in prices])


def _is_overnight(day: TradingDay) -> bool:
    return day.phase in ("scheduled", "ended")


def _on(*kinds: str, when: Callable[[TradingDay], bool] = lambda day: True) -> Applies:
    def applies(day: TradingDay, product: str | None) -> bool:
        standing = book_of(day).standings.get(product or "")
        return standing is not None and standing.product.kind in kinds and when(day)

    return applies


def _of_the_whole(step: Step) -> Step:
    def applies(day: TradingDay, product: str | None) -> bool:
        return product is None and step.applies(day, product)

    return replace(step, applies=applies)


def _halt(path: str, consequence: Phrase | None = None) -> Step:
    """A spread follows its legs."""

    def applies(day: TradingDay, product: str | None) -> bool:
        book = book_of(day)
        if product is None or product in book.spreads:
            return product is None
        halt = book.standings[product].halt
        return bool(halt) if path == "resume" else not halt or halt.kind != "suspension"

    step = CODE_STEPS[path]
    return replace(
        step, about=_about_a_halt, applies=applies, consequence=consequence or step.consequence
    )


def _limits(kind: str) -> Step:
    figures = [Input(name, "number", called=f"limit/{name}") for name in LIMITS_OF[kind]]
    return Step(
        SetProductLimits,
        phrase("Change the limits"),
        phrase(
            "What you leave empty stays. Orders that are then outside the floor or the ceiling "
            "are deleted. But for the base price, the change holds on later days too."
        ),
        _about_the_limits,
        implied={name: None for name in LIMITS_OF["future"] if name not in LIMITS_OF[kind]},
        asks=[*figures, Input("remove", "choices", options=LIMITS_OF[kind], family="limit/")],
        applies=_on(kind),
    )


def _price(title: Phrase, consequence: Phrase, applies: Applies, *, intraday: bool = False) -> Step:
    return Step(
        SetSettlementPrice,
        title,
        consequence,
        partial(_about_the_price, intraday=intraday),
        implied={"intraday": intraday},
        asks=[Input("price", "number", required=True, called="settlement_price")],
        applies=applies,
    )


def _withdrawal(title: Phrase, *, intraday: bool) -> Step:
    def applies(day: TradingDay, product: str | None) -> bool:
        return not day.finished and (product or "", intraday) in own(day).operators_prices

    step = _price(title, phrase("The market's prices count again."), applies, intraday=intraday)
    return replace(step, implied={"intraday": intraday, "price": None}, asks=())


_ALL_PRODUCTS = phrase(
    "The orders in all of this contract's products are deleted. That cannot be undone."
)
CONTRACT_STEPS = {
    "end-clearing": Step(
        EndClearing,
        phrase("End the intraday clearing"),
        phrase(
            "It ends in every contract that it covers, and trading goes on. Each future's "
            "settlement price becomes its clearing mid. Those of this contract are above."
        ),
        _about_the_clearing,
    ),
    "resume": _halt("resume", phrase("Trading goes on at once, with no call.")),
    **{path: _halt(path) for path in ("pause", "halt", "suspend")},
    "limits": _limits("future"),
    "option-limits": _limits("option"),
    "settlement-price": _price(
        phrase("Give the settlement price"),
        phrase("The day's end takes this figure, whatever trades until then."),
        _on("future", "option", when=lambda day: not _is_overnight(day)),
    ),
    "correct-settlement-price": _price(
        phrase("Correct the settlement price"),
        phrase("It becomes the next day's base price, and a future's clearing mid."),
        _on("future", "option", when=_is_overnight),
    ),
    "clearing-price": _price(
        phrase("Give the price for this clearing"),
        phrase("The intraday clearing takes this figure when you end it."),
        _on("future", when=lambda day: bool(book_of(day).clearing)),
        intraday=True,
    ),
    "withdraw-settlement-price": _withdrawal(
        phrase("Withdraw the settlement price"), intraday=False
    ),
    "withdraw-clearing-price": _withdrawal(
        phrase("Withdraw the price for this clearing"), intraday=True
    ),
    **{path: _of_the_whole(CODE_STEPS[path]) for path in ("start-later", "hours")},
    "end-day": _of_the_whole(
        replace(
            CODE_STEPS["end-day"],
            consequence=phrase(
                "The settlement prices are fixed, and a running call does not trade. "
                "Every member reads the reason. That cannot be undone."
            ),
        )
    ),
    "clear": replace(CODE_STEPS["clear"], consequence=_ALL_PRODUCTS),
    "clear-all": _of_the_whole(replace(CODE_STEPS["clear-all"], consequence=_ALL_PRODUCTS)),
    "next-phase": _of_the_whole(STEPS["next-phase"]),
    **{path: STEPS[path] for path in ("cancel", "remove")},
}

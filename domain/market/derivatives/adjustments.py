"""25: what a corporate action does to the contracts on its share."""

from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple, Self

from pydantic import model_validator

from domain.core.arithmetic import round_half_up
from domain.core.messages import Context, Event
from domain.core.phrases import Invalid, phrase
from domain.core.refusals import Rule, refuse_if_any
from domain.core.values import MAX_QUANTITY, Positive, Quantity, Value, part_of
from domain.market.day import DayCommand, TradingDay
from domain.market.decision import removal
from domain.market.derivatives.book import ContractBook, Held
from domain.market.derivatives.events import ContractEvent
from domain.market.derivatives.halts import named
from domain.market.derivatives.standing import Standing
from domain.market.derivatives.state import running_book
from domain.market.halting import Products
from domain.reference.derivatives import Option

TENTH = Fraction(1, 10)  # 25.1.6
HIGHEST_PRICE = 10**12
FIGURES = {
    "split": ("old", "new"),
    "bonus": ("p", "q"),
    "rights": ("p", "q", "price", "average"),
    "dividend": ("amount", "average"),
    "committee": ("size", "base_price", "strike", "step"),
}
ADJUSTED = phrase("a corporate action has changed its product")


class CorporateAction(Value):
    event: Literal["split", "bonus", "rights", "dividend", "committee"]
    old: Quantity | None = None
    new: Quantity | None = None
    """A split turns `old` shares into `new`."""
    p: Quantity | None = None
    q: Quantity | None = None
    """A bonus or rights issue gives `q` shares for each `p`."""
    price: Positive | None = None
    """Of a share in a rights issue."""
    amount: Positive | None = None
    """Of the dividend."""
    average: Positive | None = None
    """The share's average price on the day before the ex-day."""
    size: Quantity | None = None
    base_price: Positive | None = None
    strike: Positive | None = None
    step: Positive | None = None
    """The committee's own figures for one product, in any other event (25.1.8-9)."""

    @model_validator(mode="after")
    def _has_its_figures(self) -> Self:
        given = {name for figures in FIGURES.values() for name in figures if getattr(self, name)}
        wanted = FIGURES[self.event]
        is_enough = bool(given) if self.event == "committee" else given.issuperset(wanted)
        if not (is_enough and given.issubset(wanted)):
            raise Invalid(
                "{event} takes just {figures}", event=self.event, figures=", ".join(wanted)
            )
        return self

    def figures(self) -> list[Fraction]:
        return [Fraction(getattr(self, name)) for name in FIGURES[self.event]]


class Adjustment(NamedTuple):
    standings: tuple[Standing, ...]
    """As they are afterwards. There are none if the event is too small."""
    multiplier: int = 1
    """Of each position."""


def adjustment(action: CorporateAction, standings: list[Standing]) -> Adjustment:
    if action.event == "committee":
        return Adjustment((_as_decided(action, standings),))
    multiplier = 1
    match action.event, action.figures():
        case "split", [old, new]:
            factor = old / new
        case "bonus", [p, q] if q / p > TENTH:
            factor = p / (p + q)
            multiplier = int(1 / factor) if (q / p).denominator == 1 else 1
        case "rights", [p, q, price, average] if price <= (1 - TENTH) * average:
            # 25.6.1 lacks the last division.
            factor = (p * average + q * price) / (p + q) / average
        case "dividend", [amount, average] if amount > TENTH * average:
            return Adjustment(tuple(_less(each, amount - TENTH * average) for each in standings))
        case _:
            return Adjustment(())
    scaled = (_scaled(each, factor, keeps_its_size=multiplier > 1) for each in standings)
    return Adjustment(tuple(scaled), multiplier)


def _as_decided(action: CorporateAction, standings: list[Standing]) -> Standing:
    if len(standings) != 1:
        raise Rule.PRODUCT_TERMS.refuse("name one of this contract's products", "products")
    [standing] = standings
    terms = action.model_dump(include={"size", "strike", "step"}, exclude_none=True)
    for name in terms:
        if not hasattr(standing.product, name):
            raise Rule.PRODUCT_TERMS.refuse("this kind of product has none", name)
    if price := action.base_price:
        terms |= {"base": price, "mid": price if standing.is_future else None}
    return standing.but(**terms)


def _whole(number: Fraction) -> Decimal:
    """25.1.4, whatever the tick."""
    if number >= HIGHEST_PRICE:
        raise Rule.INVALID_VALUE.refuse("would make a price, a size or a position too large")
    return max(round_half_up(number), Decimal(1))


def _scaled(standing: Standing, factor: Fraction, *, keeps_its_size: bool) -> Standing:
    product = standing.product
    size = product.size if keeps_its_size else int(_whole(product.size / factor))
    ratio = factor if keeps_its_size else Fraction(product.size, size)

    def scaled(price: Decimal | None) -> Decimal | None:
        return price and _whole(Fraction(price) * ratio)

    changed = standing.but(size=size, base=scaled(standing.base), mid=scaled(standing.mid))
    if not isinstance(product, Option):
        return changed
    step = product.step and round_half_up(Fraction(product.step) * factor, 4)
    return changed.but(strike=scaled(product.strike), step=step)


def _less(standing: Standing, excess: Fraction) -> Standing:
    """25.4. A premium stays as it is."""

    def less(price: Decimal | None) -> Decimal | None:
        return price and _whole(Fraction(price) - excess)

    if isinstance(standing.product, Option):
        return standing.but(strike=less(standing.product.strike))
    return standing.but(base=less(standing.base), mid=less(standing.mid))


class Adjusted(ContractEvent, stored_as="derivatives.adjusted.v1"):
    action: CorporateAction
    standings: tuple[Standing, ...]
    multiplier: int

    def alter(self, book: ContractBook) -> None:
        changed = {standing.product.symbol: standing for standing in self.standings}
        for symbol, standing in changed.items():
            book.change(symbol, **dict(standing))
        for holder, (long, short) in book.positions.items():
            if holder[2] in changed:
                book.positions[holder] = Held(long * self.multiplier, short * self.multiplier)


class Adjust(DayCommand, CorporateAction, stored_as="derivatives.adjust.v1"):
    """Apply a corporate action, after the last close before its ex-day. The products' orders go."""

    products: Products = ()

    def preview(self, book: ContractBook) -> Adjustment:
        found = adjustment(self, [book.standings[symbol] for symbol in named(book, self.products)])
        if found.multiplier * max(map(max, book.positions.values()), default=0) > MAX_QUANTITY:
            raise Rule.INVALID_VALUE.refuse("would make a price, a size or a position too large")
        return found

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        book = running_book(day)
        if day.phase != "scheduled":
            fault = Rule.NOT_IN_THIS_PHASE.fault("a corporate action is applied between two days")
            refuse_if_any([fault.citing("Code 25.1")])
        standings, multiplier = self.preview(book)
        if not standings:
            fault = Rule.PRODUCT_TERMS.fault("is too small to call for an adjustment", "event")
            refuse_if_any([fault.citing("Code 25.1.6")])
        changed = {standing.product.symbol for standing in standings}
        gone = (order.id for order in book.in_time_order() if order.product in changed)
        adjusted = Adjusted(
            action=part_of(self, CorporateAction), standings=standings, multiplier=multiplier
        )
        return [adjusted, *(removal(day, order, "cleared", str(ADJUSTED)) for order in gone)]

"""What each rule set does its own way when a day comes from a file."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import islice
from statistics import median_low
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from domain.core.arithmetic import is_multiple
from domain.core.messages import Command
from domain.core.refusals import Fault, faults_in
from domain.market.code2011.opening import OpenCodeDay
from domain.market.code2011.schedule import BasePrice
from domain.market.day import Phase
from domain.market.orders import CancelOrder, EnterOrder
from domain.market.phases import Opening
from domain.market.state import MarketDay
from domain.market.xtend.opening import OpenDay
from domain.market.xtend.schedule import EndCall
from domain.market.xtend.state import own
from domain.participants.state import Register
from domain.reference.code2011 import CodeTerms, Kind
from domain.reference.instruments import Instrument, Makers, Rules
from domain.reference.makers import Duty
from domain.reference.securities import Currency
from domain.reference.xtend import Parameters, SecurityTerms, TickRow
from domain.reference.yields import debt_faults
from infrastructure.errors import InputError
from infrastructure.files.orders import OrdersFile

NO_ISIN = "HU000NONE000"
"""A stand-in with a sound check digit."""
FINEST_BAND = 6
FIRST_PRICES = 9
"""The reference price is their median, so that one stray order does not interrupt the day."""
DEBT_TERMS = "face_value", "maturity", "coupon", "issue", "first_coupon", "ex_date"
CODE_TERMS = "kind", "tick", "lot", "min_quantity", "currency"
LIMITS = "entry_limit", "pause_limit"


@dataclass(frozen=True)
class OrNone:
    """A figure of which the user can say that there is none."""

    figure: Decimal | None


class Choices(NamedTuple):
    """Each is named after its option, and is None if that was left out."""

    ticker: str
    rules: Rules | None = None
    isin: str | None = None
    tick: Decimal | None = None
    reference_price: Decimal | None = None
    band: int | None = None
    euro_rate: Decimal | None = None
    kind: Kind | None = None
    lot: int | None = None
    min_quantity: int | None = None
    currency: Currency | None = None
    base_price: OrNone | None = None
    first_day: bool | None = None
    entry_limit: OrNone | None = None
    pause_limit: OrNone | None = None
    face_value: Decimal | None = None
    maturity: date | None = None
    coupon: Decimal | None = None
    issue: date | None = None
    first_coupon: date | None = None
    ex_date: date | None = None
    maker: tuple[Duty, ...] | None = None

    def given(self, *names: str) -> dict[str, object]:
        values = ((name, value) for name in names if (value := getattr(self, name)) is not None)
        return {name: v.figure if isinstance(v, OrNone) else v for name, v in values}


class Opened(NamedTuple):
    command: Opening
    terms: dict[str, object]
    """Those that the user is shown, by their options."""


class ImportRules(NamedTuple):
    options: tuple[str, ...]
    """Those that not every rule set has."""
    opened: Callable[[OrdersFile, Choices, Register], Opened]
    """What was not chosen comes from the listed instrument, the parameters or the file."""
    closes: str
    """The hour at which continuous trading ends."""
    overrun: Callable[[MarketDay], timedelta]
    """By how much its opening call can outlast its hour."""
    operator: Mapping[Phase, Command]
    """What ends each phase that only an operator ends."""


def option(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _bad_options(faults: Iterable[Fault]) -> InputError:
    return InputError(f"{option(f.field)}: {f.detail}" if f.field else f.detail for f in faults)


def _instrument(chosen: Choices, listed: Instrument | None, **more: object) -> Instrument:
    known = {"isin": NO_ISIN, "name": chosen.ticker} if listed is None else dict(listed)
    try:
        return Instrument.model_validate(known | chosen.given("ticker", "isin", "rules") | more)
    except ValidationError as error:
        raise _bad_options(faults_in(error)) from None


def _entered(orders: OrdersFile) -> Iterator[EnterOrder]:
    return (line.command for line in orders.lines if isinstance(line.command, EnterOrder))


def _xtend_day(orders: OrdersFile, chosen: Choices, register: Register) -> Opened:
    ticker, parameters = chosen.ticker, register.parameters
    listed = register.instruments.get(ticker)
    terms = (listed and listed.xtend_terms) or parameters.securities.get(
        ticker, SecurityTerms(band=FINEST_BAND)
    )
    if terms.currency == "EUR" and chosen.euro_rate is None:
        raise InputError(f"{ticker} trades in euros, so give the day's --euro-rate")
    if chosen.tick:
        flat = TickRow(from_price=Decimal(0), ticks=(chosen.tick,) * FINEST_BAND)
        parameters = parameters.model_copy(update={"tick_table": (flat,)})
    band = chosen.band or terms.band
    reference = chosen.reference_price or _usual_price(orders, parameters, band)
    terms = terms.model_copy(update={"band": band})
    opening = OpenDay(
        instrument=_instrument(chosen, listed, reference_price=reference, terms=terms),
        parameters=parameters,
        day=orders.day,
        reference_price=reference,
        euro_rate=chosen.euro_rate,
    )
    return Opened(
        opening, {"reference_price": reference, **(chosen.given("tick") or {"band": band})}
    )


def _usual_price(orders: OrdersFile, parameters: Parameters, band: int) -> Decimal:
    """Only a price on the tick will do, since two market orders trade at it."""
    prices = (order.price for order in _entered(orders))
    valid = (p for p in prices if p and is_multiple(p, parameters.tick_at(p, band)))
    if first := list(islice(valid, FIRST_PRICES)):
        return median_low(first)
    raise InputError(
        f"no order in the file has a price on the ticks of band {band}, "
        "so give a --reference-price, or another --band or --tick"
    )


def _code_day(orders: OrdersFile, chosen: Choices, register: Register) -> Opened:
    listed = register.instruments.get(chosen.ticker)
    terms = _code_terms(orders, chosen, listed.code_terms if listed else None)
    base = (chosen.base_price or OrNone(listed.reference_price if listed else None)).figure
    is_first = terms.first_day == orders.day if chosen.first_day is None else chosen.first_day
    # The book starts from a price, but under the Code no trade depends on it.
    start = base or next(filter(None, (order.price for order in _entered(orders))), Decimal(100))
    makers = [maker.firm for maker in terms.makers]
    if not (makers or listed):
        makers = _quoting(orders)
    opening = OpenCodeDay(
        instrument=_instrument(
            chosen, listed, reference_price=start, terms=terms, market_makers=makers
        ),
        day=orders.day,
        reference_price=start,
        base=BasePrice(price=base, age=1) if base else None,
        is_first=is_first,
    )
    shown = {name: getattr(terms, name) for name in CODE_TERMS} | {
        "base_price": base,
        "first_day": is_first,
        "entry_limit": terms.first_day_limit if is_first else terms.entry_limit,
        "pause_limit": terms.pause_limit,
    }
    shown |= {name: value for name in DEBT_TERMS if (value := getattr(terms, name)) is not None}
    return Opened(opening, shown | ({"maker": ", ".join(makers)} if makers else {}))


def _code_terms(orders: OrdersFile, chosen: Choices, listed: CodeTerms | None) -> CodeTerms:
    priced = [line.command for line in orders.lines if not isinstance(line.command, CancelOrder)]
    has_yields = any(order.yield_percent is not None for order in priced)
    given = chosen.given(*CODE_TERMS, *LIMITS, *DEBT_TERMS)
    if "entry_limit" in given:
        given["first_day_limit"] = given["entry_limit"]
    if chosen.maker:
        given["makers"] = chosen.maker
    known: dict[str, object]
    if listed and chosen.kind in (None, listed.kind):
        known = dict(listed)
    elif chosen.kind == "debt" or (not chosen.kind and (has_yields or given.keys() & DEBT_TERMS)):
        known = {"kind": "debt"}
    else:
        known = {"tick": _tick_of(p for order in priced for p in (order.price, order.stop) if p)}
    try:
        terms = CodeTerms.model_validate(known | given)
    except ValidationError as error:
        raise _bad_options(faults_in(error)) from None
    if faults := list(
        debt_faults(terms, max(orders.day, terms.issue or orders.day), terms.ex_date)
    ):
        raise _bad_options(faults)
    if has_yields and not terms.maturity:
        raise InputError(
            "the file has yields, which need --kind debt and a --maturity; "
            "a bond also needs its --coupon, --issue and --first-coupon"
        )
    return terms


def _tick_of(prices: Iterable[Decimal]) -> Decimal:
    """The largest of 1, 0.1, 0.01 and so on that they all fit."""
    places = (len(f"{price:f}".partition(".")[2].rstrip("0")) for price in set(prices))
    return Decimal(1).scaleb(-max(places, default=0))


def _quoting(orders: OrdersFile) -> list[str]:
    entries = ((line.dealer, line.command) for line in orders.lines)
    firms = sorted({firm for firm, new in entries if isinstance(new, EnterOrder) and new.quote})
    try:
        TypeAdapter(Makers).validate_python(firms)
    except ValidationError:
        raise InputError(
            "at most 200 dealers can quote, and each needs a firm's code as its name: "
            "up to 35 letters without accents, digits, '.', '_' or '-'"
        ) from None
    return firms


IMPORT_RULES: Mapping[Rules, ImportRules] = {
    "xtend": ImportRules(
        options=("reference_price", "band", "euro_rate"),
        opened=_xtend_day,
        closes="closing_call",
        overrun=lambda day: timedelta(seconds=own(day).parameters.random_end_seconds),
        operator={"extended-volatility-call": EndCall()},
    ),
    "code-2011": ImportRules(
        options=(
            *("kind", "lot", "min_quantity", "currency", "base_price", "first_day", "maker"),
            *LIMITS,
            *DEBT_TERMS,
        ),
        opened=_code_day,
        closes="closing",
        overrun=lambda day: timedelta(),
        operator={},
    ),
}

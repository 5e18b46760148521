"""What the user has chosen for a day from a file, and what every rule set makes of it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from domain.core.messages import Command
from domain.core.record import Record
from domain.core.refusals import Fault, faults_in
from domain.market.day import Phase
from domain.market.orders import CancelOrder, EnterOrder
from domain.market.phases import Opening
from domain.market.state import MarketDay
from domain.participants.state import Register
from domain.reference.code2011 import Kind
from domain.reference.derivatives import Group
from domain.reference.instruments import Instrument, Makers, Rules
from domain.reference.makers import Duty
from domain.reference.master import Terms, filled
from domain.reference.recorded_terms import master_faults
from domain.reference.securities import Currency
from infrastructure.errors import InputError
from infrastructure.files.orders import OrdersFile

NO_ISIN = "HU000NONE000"
"""A stand-in with a sound check digit."""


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
    group: Group | None = None
    products: Path | None = None
    positions: Path | None = None
    decimal_mark: str | None = None

    def given(self, *names: str) -> dict[str, object]:
        values = ((name, value) for name in names if (value := getattr(self, name)) is not None)
        return {name: v.figure if isinstance(v, OrNone) else v for name, v in values}


class Opened(NamedTuple):
    command: Opening
    terms: dict[str, object]
    """Those that the user is shown, by their options."""
    warnings: Sequence[str] = ()


class Halt(NamedTuple):
    product: str
    at: datetime
    until: datetime | None
    reason: str


class ImportRules(NamedTuple):
    options: tuple[str, ...]
    """Those that not every rule set has."""
    opened: Callable[[OrdersFile, Choices, Register], Opened]
    """What was not chosen comes from the listed instrument, the parameters or the file."""
    closes: str
    """The hour at which continuous trading ends."""
    overrun: Callable[[MarketDay], timedelta] = lambda day: timedelta()
    """By how much its opening call can outlast its hour."""
    operator: Mapping[Phase, Command] = {}
    """What ends each phase that only an operator ends."""
    halts: Callable[[Iterable[Record]], Iterable[Halt]] | None = None
    """Where products are halted one by one."""
    by_product: tuple[str, ...] = ()
    """Other rule sets' options, which it takes for each product from a file."""


def option(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def bad_options(faults: Iterable[Fault]) -> InputError:
    return InputError(
        f"{option(f.field.removeprefix('terms.'))}: {f.detail}" if f.field else f.detail
        for f in faults
    )


def instrument_of(chosen: Choices, listed: Instrument | None, **more: object) -> Instrument:
    known = {"name": chosen.ticker} if listed is None else dict(listed)
    try:
        return Instrument.model_validate(known | more | chosen.given("ticker", "isin", "rules"))
    except ValidationError as error:
        raise bad_options(faults_in(error)) from None


def on_record(chosen: Choices, register: Register) -> Terms:
    """The master's terms for `--isin`. An instrument that is listed under it keeps its own."""
    listed = register.instruments.get(chosen.ticker)
    if chosen.isin is None or (listed and listed.isin == chosen.isin):
        return {}
    return register.master()(chosen.isin) or {}


def security_of(chosen: Choices, register: Register, **more: object) -> Instrument:
    listed, recorded = register.instruments.get(chosen.ticker), on_record(chosen, register)
    more["isin"] = listed.isin if listed else NO_ISIN
    security = instrument_of(chosen, listed, **filled(more, recorded, "name"))
    if recorded and (
        faults := list(master_faults(security, lambda _: recorded, register.parameters))
    ):
        raise bad_options(faults)
    return security


def entered(orders: OrdersFile) -> Iterator[EnterOrder]:
    return (line.command for line in orders.lines if isinstance(line.command, EnterOrder))


def tick_of(orders: OrdersFile) -> Decimal:
    """The largest of 1, 0.1, 0.01 and so on that all its prices fit."""
    priced = (line.command for line in orders.lines if not isinstance(line.command, CancelOrder))
    prices = {price for order in priced for price in (order.price, order.stop) if price}
    places = (len(f"{price:f}".partition(".")[2].rstrip("0")) for price in prices)
    return Decimal(1).scaleb(-max(places, default=0))


def makers_of(orders: OrdersFile, duties: Sequence[Duty], listed: Instrument | None) -> list[str]:
    """With neither a contract nor a listing, whoever quotes is one."""
    if duties or listed:
        return list(dict.fromkeys(duty.firm for duty in duties))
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

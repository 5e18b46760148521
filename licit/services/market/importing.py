"""Taking a market day from a file of orders through to its end, in one commit."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from hashlib import sha256
from itertools import count, islice
from pathlib import Path
from statistics import median_low
from typing import NamedTuple

from pydantic import ValidationError

from domain.core.arithmetic import is_multiple
from domain.core.messages import Actor, Command, Refusal
from domain.core.refusals import Fault, faults_in
from domain.core.streams import REGISTER, auction_stream, market_stream
from domain.core.time import YEARS, day_of, in_budapest
from domain.market.day import Trade, day_name
from domain.market.orders import AmendMarketOrder, CancelOrder, EnterOrder
from domain.market.state import MarketDay
from domain.market.xtend.opening import OpenDay
from domain.market.xtend.schedule import EndCall
from domain.market.xtend.state import own
from domain.participants.state import Register
from domain.reference.instruments import Instrument
from domain.reference.xtend import Parameters, SecurityTerms, TickRow
from infrastructure.auth.keys import SigningKey
from infrastructure.clock import Clock
from infrastructure.engine.ledger import Ledger
from infrastructure.errors import InputError
from infrastructure.files.book import unread_warnings
from infrastructure.files.orders import Instruction, OrderLine, OrdersFile, read_orders
from infrastructure.files.table import plain
from infrastructure.progress import Steps, Track
from infrastructure.store.location import Location
from infrastructure.store.store import Store
from licit.runtime.keys import read_register, signing_key
from projections.market.replayed import trades_in

USER = "import"
OPERATOR = Actor(USER, "operator")
NO_ISIN = "HU000NONE000"
"""A stand-in with a sound check digit."""
FINEST_BAND = 6
FIRST_PRICES = 9
"""The reference price is their median, so that one stray order does not interrupt the day."""
Lines = Iterable[OrderLine]


class Choices(NamedTuple):
    ticker: str
    isin: str | None = None
    reference_price: Decimal | None = None
    band: int | None = None
    tick: Decimal | None = None
    euro_rate: Decimal | None = None


class ImportedDay(NamedTuple):
    day: MarketDay
    trades: list[Trade]
    refused: list[tuple[OrderLine, Sequence[Fault]]]


class ImportedFile(NamedTuple):
    opening: OpenDay
    is_dated: bool
    """Whether the day was given, by the file or by the caller."""
    warnings: list[str]
    played: ImportedDay
    stored_in: str


def import_file(
    location: Location,
    path: Path,
    day: date | None,
    chosen: Choices,
    decimal_mark: str | None,
    step: Steps,
) -> ImportedFile:
    file = read_orders(path, day_of(Clock().now()), day, decimal_mark, step("Reading"))
    with location.open(create_as="real") as store:
        opening = opening_of(file, chosen, read_register(store))
        key = signing_key(store, location.key_file, Clock())
        played = import_day(store, key, opening, file.lines, step("Trading"))
    warnings = unread_warnings(path, file.ignored)
    return ImportedFile(opening, file.is_dated, warnings, played, store.database.name)


def ticker_from(file_name: str) -> str:
    return re.sub("[^A-Z0-9]", "", plain(file_name).upper())[:20] or "ORDERS"


def opening_of(orders: OrdersFile, chosen: Choices, register: Register) -> OpenDay:
    """What was not chosen comes from the listed instrument, the parameters or the file."""
    ticker, parameters = chosen.ticker, register.parameters
    if orders.day.year not in YEARS:
        raise InputError(f"--date: should be in the years {YEARS[0]} to {YEARS[-1]}")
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
    reference = chosen.reference_price or _usual_price(orders.lines, parameters, band)
    usual_isin = listed.isin if listed else NO_ISIN
    try:
        instrument = Instrument(
            ticker=ticker,
            isin=usual_isin if chosen.isin is None else chosen.isin,
            name=listed.name if listed else ticker,
            reference_price=reference,
            market_makers=listed.market_makers if listed else (),
            terms=terms.model_copy(update={"band": band}),
        )
    except ValidationError as error:
        raise InputError(f"--{fault}" for fault in faults_in(error)) from None
    return OpenDay(
        instrument=instrument,
        parameters=parameters,
        day=orders.day,
        reference_price=reference,
        euro_rate=chosen.euro_rate,
    )


def _usual_price(lines: Lines, parameters: Parameters, band: int) -> Decimal:
    """Only a price on the tick will do, since two market orders trade at it."""
    prices = (line.command.price for line in lines if isinstance(line.command, EnterOrder))
    valid = (p for p in prices if p and is_multiple(p, parameters.tick_at(p, band)))
    if first := list(islice(valid, FIRST_PRICES)):
        return median_low(first)
    raise InputError(
        f"no order in the file has a price on the ticks of band {band}, "
        "so give a --reference-price, or another --band or --tick"
    )


class _Player:
    """Gives a day's commands in every party's name. Nothing is stored before the commit."""

    def __init__(self, store: Store, key: SigningKey, name: str, lines: Lines) -> None:
        ids = _ids(lines)
        self.ledger = Ledger(store, "imported", lambda: next(ids), key)
        self.stream, self.recorded = self.ledger.stream(market_stream(name)), Clock().now()
        self.day: MarketDay = self.stream.state

    def give(
        self, command: Command, actor: Actor, at: datetime, id: str | None = None
    ) -> Sequence[Fault]:
        first, *_ = self.ledger.execute(
            self.stream.name, command, actor, at, recorded=self.recorded, id=id
        )
        return first.event.faults if isinstance(first.event, Refusal) else ()

    def wait_until(self, moment: datetime) -> None:
        """Only an operator ends an extended call, and this one does so at once."""
        while (due := self.day.due) and due <= moment:
            self.ledger.catch_up(self.stream, due, self.recorded)
            if self.day.phase == "extended-volatility-call":
                self.give(EndCall(), OPERATOR, due)

    def wait_for_continuous_trading(self) -> None:
        day = self.day
        while day.phase != "continuous" and day.due and day.due < day.hours["closing_call"]:
            self.wait_until(day.due)

    def without_repeats(self, command: Instruction) -> Instruction:
        """A row may repeat its order's stop or price, which a trigger has since taken away."""
        if not isinstance(command, AmendMarketOrder) or command.id not in self.day.tickets:
            return command
        terms, order = self.day.tickets[command.id].terms, self.day.book.orders[command.id]
        gone = (name for name in ("price", "stop") if getattr(order, name) is None)
        repeated = (name for name in gone if getattr(command, name) == getattr(terms, name))
        return command.model_copy(update=dict.fromkeys(repeated))

    def timed(self, lines: Sequence[OrderLine]) -> list[OrderLine]:
        """In time order. A row without a time follows the one above it, in continuous trading."""
        random_end = timedelta(seconds=own(self.day).parameters.random_end_seconds)
        above = opens = self.day.hours["continuous"] + random_end
        timed = []
        for line in lines:
            above = line.time or max(above, opens)
            timed.append((above, line._replace(time=above)))
        return [line for _, line in sorted(timed, key=lambda pair: pair[0])]


def _ids(lines: Lines) -> Iterator[str]:
    """From what the rows say, so that the random ends do not depend on how the file was saved."""
    said = ((line.id, line.command.TYPE, _quantity(line.command)) for line in lines)
    seed = sha256(repr(list(said)).encode()).hexdigest()
    return (sha256(f"{seed}/{number}".encode()).hexdigest()[:32] for number in count())


def _quantity(command: Instruction) -> int | None:
    return None if isinstance(command, CancelOrder) else command.quantity


def import_day(
    store: Store,
    key: SigningKey,
    opening: OpenDay,
    lines: Sequence[OrderLine],
    track: Track = iter,
) -> ImportedDay:
    """A row that breaks an entry rule is refused and recorded, as it would have been live."""
    store.become_writer()
    name = day_name(opening.instrument.ticker, opening.day)
    player = _Player(store, key, name, lines)
    _require_free(store, player, opening, name)
    player.give(opening, OPERATOR, in_budapest(opening.day, time()))
    gap, refused = min(timedelta(seconds=1), timedelta(hours=1) / len(lines)), []
    for line in track(player.timed(lines) if any(line.time for line in lines) else lines):
        if line.time is None:
            player.wait_for_continuous_trading()
        at = line.time or player.stream.at + gap
        player.wait_until(at)
        id = line.id if isinstance(line.command, EnterOrder) else None
        command = player.without_repeats(line.command)
        if faults := player.give(command, Actor(USER, "trader", line.dealer), at, id):
            refused.append((line, faults))
    player.wait_until(player.day.hours["ended"])
    trades = list(trades_in(player.ledger.pending))
    player.ledger.commit()
    return ImportedDay(player.day, trades, refused)


def _require_free(store: Store, player: _Player, opening: OpenDay, name: str) -> None:
    if player.stream.version or store.known_version(auction_stream(name)):
        raise InputError(f"the store already holds {name}; give another --ticker or --date")
    ticker = opening.instrument.ticker
    listed = ticker in player.ledger.stream(REGISTER).state.instruments
    if listed and opening.day >= day_of(player.recorded):
        raise InputError(
            f"{ticker} is listed here, and this would take the place of its trading on "
            f"{opening.day}; give an earlier --date or another --ticker"
        )

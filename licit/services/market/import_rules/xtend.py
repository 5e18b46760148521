"""A day from a file under Xtend."""

from datetime import timedelta
from decimal import Decimal
from itertools import islice
from statistics import median_low

from domain.core.arithmetic import is_multiple
from domain.market.xtend.opening import OpenDay
from domain.market.xtend.schedule import EndCall
from domain.market.xtend.state import own
from domain.participants.state import Register
from domain.reference.xtend import Parameters, SecurityTerms, TickRow
from infrastructure.errors import InputError
from infrastructure.files.orders import OrdersFile
from licit.services.market.import_rules.choices import (
    Choices,
    ImportRules,
    Opened,
    entered,
    on_record,
    security_of,
)

FINEST_BAND = 6
FIRST_PRICES = 9
"""The reference price is their median, so that one stray order does not interrupt the day."""


def _xtend_day(orders: OrdersFile, chosen: Choices, register: Register) -> Opened:
    ticker, parameters = chosen.ticker, register.parameters
    listed = register.instruments.get(ticker)
    in_euros = on_record(chosen, register).get("currency") == "EUR"
    terms = (listed and listed.xtend_terms) or parameters.securities.get(
        ticker, SecurityTerms(band=FINEST_BAND, currency="EUR" if in_euros else "HUF")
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
        instrument=security_of(chosen, register, reference_price=reference, terms=terms),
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
    prices = (order.price for order in entered(orders))
    valid = (p for p in prices if p and is_multiple(p, parameters.tick_at(p, band)))
    if first := list(islice(valid, FIRST_PRICES)):
        return median_low(first)
    raise InputError(
        f"no order in the file has a price on the ticks of band {band}, "
        "so give a --reference-price, or another --band or --tick"
    )


XTEND = ImportRules(
    options=("isin", "reference_price", "band", "euro_rate"),
    opened=_xtend_day,
    closes="closing_call",
    overrun=lambda day: timedelta(seconds=own(day).parameters.random_end_seconds),
    operator={"extended-volatility-call": EndCall()},
)

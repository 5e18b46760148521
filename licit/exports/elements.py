"""The parts that the two ISO 20022 reports share, within their schemas' limits."""

from decimal import Decimal
from hashlib import sha256

from domain.audit.long_codes import LongCode
from domain.core.arithmetic import EXACT
from domain.core.phrases import phrase
from licit.exports.identities import Identities
from projections.core.order_events import Instrument, OrderEvent

Element = dict[str, object]


def fits(number: Decimal, digits: int, decimals: int) -> bool:
    whole, _, fraction = format(number.copy_abs(), "f").partition(".")
    places = len(fraction.rstrip("0"))
    return places <= decimals and len(whole.lstrip("0")) + places <= digits


def shortened(text: str, longest: int) -> str:
    """An id from a file can be longer than a schema allows. Different ones stay different."""
    if len(text) <= longest:
        return text
    return f"{text[: longest - 17]}~{sha256(text.encode()).hexdigest()[:16]}"


def isins(event: OrderEvent, known: Identities) -> list[str]:
    """Its instrument's, or those of a spread's two legs. If one is missing there are none."""
    instrument = event.instrument
    if instrument.isin:
        return [instrument.isin]
    if not instrument.products:
        known.lacks(
            phrase(
                "the product of a refused request in {name}, which names none that is listed",
                name=event.book,
            )
        )
    found = [product.isin for product in instrument.products if product.isin]
    for product in instrument.products:
        if not product.isin:
            known.lacks(
                phrase("the ISIN of {symbol}, which is listed without one", symbol=product.symbol)
            )
    return found if len(found) == len(instrument.products) else []


def multiplier(instrument: Instrument) -> int | None:
    """A spread has one only while its legs are of one size."""
    sizes = {product.size for product in instrument.products}
    return sizes.pop() if len(sizes) == 1 else None


def nominal(pieces: int, instrument: Instrument) -> Decimal | None:
    return EXACT.multiply(pieces, instrument.par) if instrument.par else None


def quantity(pieces: int | None, instrument: Instrument) -> Element | None:
    """Debt is counted at face value, unless that has too many digits."""
    if pieces is None:
        return None
    value = nominal(pieces, instrument)
    if value is None or not fits(value, 18, 5):
        return {"Unit": pieces}
    return {"NmnlVal": ({"Ccy": instrument.currency}, value)}


def price(value: Decimal | None, instrument: Instrument, known: Identities) -> Element | None:
    if value is None:
        return None
    if instrument.price_notation == "MONE":
        amount = {"Ccy": instrument.currency}, value.copy_abs()
        return {"MntryVal": {"Amt": amount, "Sgn": False if value < 0 else None}}
    if not fits(value, 11, 10):
        known.lacks(
            phrase(
                "the price {price}, which has too many digits for the schema",
                price=format(value, "f"),
            )
        )
        return None
    return {"Yld" if instrument.in_yields else "Pctg": value}


def national_id(person: LongCode) -> Element:
    scheme = "Prtry" if person.scheme == "CONCAT" else "Cd"
    return {"Id": person.national_id, f"SchmeNm/{scheme}": person.scheme}

"""SecurityListRequest: every symbol that a dealer can name."""

from collections.abc import Iterator

from domain.core.time import day_of
from domain.participants.state import Register
from domain.reference.derivatives import Option
from domain.reference.instruments import Instrument
from infrastructure.fix.answers import Answer
from infrastructure.fix.dictionary import Fields
from infrastructure.fix.journal import Work
from infrastructure.fix.outbox import PAGE
from infrastructure.fix.session import saying
from licit.fix.request import Desk, Handler, Request, refuse_plainly
from licit.fix.symbols import IN_A_MARKET, IN_AN_AUCTION, ISIN
from licit.services.auction import auctions
from licit.services.boundary import random_id
from licit.services.market import markets

FOUND, NONE_FOUND = 0, 2
"""SecurityRequestResult."""
TYPES = {"future": "FUT", "option": "OPT"}


def _entry(symbol: str, isin: str | None, type: str | None, kind: str, **more: object) -> Fields:
    source = {"SecurityID": isin, "SecurityIDSource": isin and ISIN}
    return {"Symbol": symbol, **source, "SecurityType": type, "SecuritySubType": kind, **more}


def _listed(desk: Desk) -> Iterator[tuple[str, Fields]]:
    """Each with its ticker, or else its own name."""
    venue = desk.venue
    for instrument in list(venue.register.instruments.values()):
        ticker = instrument.ticker
        if instrument.contract_terms:
            yield from ((ticker, each) for each in _products(desk, venue.register, instrument))
        else:
            running = markets.running(venue, ticker)
            currency = running and running.day.security.currency
            described = {"SecurityDesc": instrument.name, "Currency": currency}
            yield ticker, _entry(ticker, instrument.isin, None, IN_A_MARKET, **described)
    for form in auctions.announced(venue):
        security = form.security
        described = {"SecurityDesc": security.name, "Currency": security.currency}
        yield form.auction, _entry(form.auction, security.isin, None, IN_AN_AUCTION, **described)


def _products(desk: Desk, register: Register, contract: Instrument) -> Iterator[Fields]:
    assert contract.contract_terms
    described = {"SecurityDesc": contract.name, "Currency": contract.contract_terms.currency}
    products = register.products_of(contract.ticker, day_of(desk.venue.clock.now()))
    for product in products:
        series = product if isinstance(product, Option) else None
        yield _entry(
            *(product.symbol, product.isin, TYPES.get(product.kind), IN_A_MARKET),
            MaturityDate=product.last_day,
            PutOrCall=series and int(series.right == "call"),
            StrikePrice=series and series.strike,
            ContractMultiplier=product.size,
            **described,
        )
    symbols = {product.symbol for product in products}
    for spread in register.spreads.values():
        if {spread.near, spread.far} <= symbols:
            legs = [
                {"LegSymbol": spread.near, "LegSide": 1},
                {"LegSymbol": spread.far, "LegSide": 2},
            ]
            yield _entry(spread.symbol, None, "MLEG", IN_A_MARKET, **described, NoLegs=legs)


async def _list(request: Request) -> Answer:
    desk, tags = request.desk, request.tags
    is_for_one = tags.choice("SecurityListRequestType", {"0": True, "4": False})
    wanted = tags.text("Symbol") if is_for_one else None
    tags.choice("SubscriptionRequestType", {None: None, "0": None})
    tags.require_all_taken()
    found = [each for name, each in _listed(desk) if wanted in (None, name, each["Symbol"])]
    desk.venue.count_as(desk.actor, 1 + len(found) // 10)
    for start in range(0, len(found), PAGE):
        page = {
            "LastFragment": start + PAGE >= len(found),
            "NoRelatedSym": found[start : start + PAGE],
        }
        await desk.session.page(_answer(request, FOUND, TotNoRelatedSym=len(found), **page))
    return None if found else _answer(request, NONE_FOUND, TotNoRelatedSym=0, LastFragment=True)


def _answer(request: Request, result: int, **more: object) -> Work:
    ids = {"SecurityReqID": request.name, "SecurityResponseID": random_id()}
    return saying("y", **ids, SecurityRequestResult=result, **more)


SECURITY_HANDLERS = {"x": Handler(_list, refuse_plainly, "SecurityReqID")}

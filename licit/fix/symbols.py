"""What a Symbol stands for: a security, a contract's product or an auction."""

import re
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from domain.core.denials import Denied, Failure
from domain.core.messages import Actor
from domain.core.values import CODE
from domain.market.day import day_name
from licit.fix.tags import Tags, cannot_honour
from licit.runtime.venue import Venue
from licit.services.auction import auctions
from licit.services.market import markets
from projections.auction.view import AuctionView
from projections.market.view import MarketView

IN_A_MARKET, IN_AN_AUCTION, ISIN = "MARKET", "AUCTION", "4"
_IS_A_NAME = re.compile(CODE).fullmatch


class Place(NamedTuple):
    symbol: str
    name: str
    """Under which a command is given."""
    view: MarketView | AuctionView
    product: str | None = None

    @property
    def isin(self) -> str | None:
        if isinstance(self.view, AuctionView):
            return self.view.auction.form.security.isin
        day = self.view.day
        standing = getattr(day.book, "standings", {}).get(self.product)
        return standing.product.isin if standing else day.instrument.isin

    @property
    def currency(self) -> str:
        view = self.view
        return (view.auction.form if isinstance(view, AuctionView) else view.day).security.currency


async def place_of(venue: Venue, actor: Actor, tags: Tags, day: date | None = None) -> Place:
    """In that day, if the market had one. It yields only for what has ended."""
    symbol = tags.needed("Symbol")
    if not _IS_A_NAME(symbol):
        raise _unknown()
    wanted = tags.choice("SecuritySubType", {k: k for k in (None, IN_A_MARKET, IN_AN_AUCTION)})
    register = venue.register
    product = register.product(symbol) or register.spreads.get(symbol)
    ticker = product.contract if product else symbol
    is_listed = ticker in register.instruments or ticker in register.delisted
    if is_listed and not wanted and auctions.is_announced(venue, symbol):
        raise cannot_honour("SecuritySubType", "should be MARKET or AUCTION: both have this name")
    if wanted == IN_AN_AUCTION or not (is_listed or wanted):
        try:
            place = Place(symbol, symbol, await auctions.view(venue, actor, symbol))
        except Denied:
            raise _unknown() from None
    else:
        name, view = await _day(venue, actor, ticker, day)
        place = Place(symbol, name, view, symbol if product else None)
    _require_the_same(place, tags)
    return place


def _unknown() -> Denied:
    return Failure.NOT_FOUND.because("no market, product or auction has this name")


async def _day(venue: Venue, actor: Actor, ticker: str, day: date | None) -> tuple[str, MarketView]:
    if day:
        with suppress(Denied):
            return day_name(ticker, day), await markets.view(venue, actor, day_name(ticker, day))
    return ticker, await markets.view(venue, actor, ticker)


def _require_the_same(place: Place, tags: Tags) -> None:
    if "SecurityID" in tags or "SecurityIDSource" in tags:
        tags.choice("SecurityIDSource", {None: None, ISIN: None})
        tags.choice("SecurityID", {place.isin: None})
    if "Currency" in tags:
        tags.choice("Currency", {place.currency: None})

"""A derivatives contract's products, positions and alerts, and what is done to its trades."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal

from domain.core.denials import Denied, Failure
from domain.core.messages import Actor
from domain.core.record import Record
from domain.core.refusals import Rule
from domain.core.roles import DEALING, only_reads, require_role
from domain.core.values import Text, Value
from domain.market.day import Trade
from domain.market.derivatives.adjustments import Adjust
from domain.market.derivatives.logout import LogOut, tied_to
from domain.market.derivatives.positions import Reflag
from domain.market.derivatives.standing import Standing
from domain.market.derivatives.state import book_of
from domain.market.terms import Flagged, Side
from domain.reference.derivatives import Option, Position
from infrastructure.clock import random_id
from licit.runtime.venue import Venue, accepted
from licit.services.commands import give
from licit.services.market import markets
from licit.services.market.reading import whose_part
from licit.services.subjects import shared
from projections.core.trading_view import EVERYONE
from projections.market.contracts import Alert, ProductState, alerts, product_states
from projections.market.own import TradeSide
from projections.market.view import PRODUCT_TRADES, MarketView


async def view(venue: Venue, actor: Actor, market: str) -> MarketView:
    found = await markets.view(venue, actor, market)
    if found.day.instrument.contract_terms is None:
        raise Failure.NOT_FOUND.because("this market is no derivatives contract")
    return found


async def latest_days(venue: Venue, actor: Actor) -> list[MarketView]:
    """Of each listed contract that has had one."""
    listed = list(venue.register.instruments.values())
    found = []
    for ticker in sorted(each.ticker for each in listed if each.contract_terms):
        with suppress(Denied):
            found.append(await view(venue, actor, ticker))
    return found


def products(found: MarketView) -> Sequence[ProductState]:
    return shared(found, found.version, "products", lambda: list(product_states(found.day)))


class OwnPosition(Position):
    market: str
    """The day that it is of."""
    reserved_to_buy: int
    reserved_to_sell: int
    """By booked closing orders."""
    close_only: bool


async def positions(
    venue: Venue, actor: Actor, market: str | None, firm: str | None
) -> list[OwnPosition]:
    """In one day, or in each contract's latest."""
    if actor.role not in DEALING or firm not in (None, actor.firm):
        require_role(actor, "operator", "auditor")
    rows = []
    for found in [await view(venue, actor, market)] if market else await latest_days(venue, actor):
        whose = await whose_part(venue, actor, found, firm, "positions")
        book = book_of(found.day)
        for held in book.open_positions(None if whose == EVERYONE else whose):
            holder = held.firm, held.account, held.product
            rows.append(
                OwnPosition.model_construct(
                    **dict(held),
                    market=found.day.name,
                    reserved_to_buy=book.reserved[*holder, True],
                    reserved_to_sell=book.reserved[*holder, False],
                    close_only=holder[:2] in book.close_only,
                )
            )
    return sorted(rows, key=lambda row: (row.firm, row.account, row.product))


async def staff_alerts(venue: Venue, actor: Actor) -> list[Alert]:
    require_role(actor, "operator", "auditor")
    return [alert for found in await latest_days(venue, actor) for alert in alerts(found.day)]


async def trade_by_id(venue: Venue, found: MarketView, id: str) -> Trade | None:
    """Whoever asks must check that its user may see it."""
    place = PRODUCT_TRADES.place(id)
    return (await asyncio.to_thread(venue.views.stored.find, found, PRODUCT_TRADES, [place])).get(
        place
    )


class Reflagging(Value):
    """Turn your side of one of today's trades from opening to closing, or back."""

    trade: Text
    side: Side
    position: Flagged | None = None
    """What it is to become. With none, the other."""


async def reflag(venue: Venue, actor: Actor, market: str, asked: Reflagging, key: str) -> Record:
    """A rival's trade answers as an unknown one does."""
    require_role(actor, "trader")
    found = await view(venue, actor, market)
    trade = await trade_by_id(venue, found, asked.trade)
    if trade is None or actor.firm != (trade.buyer if asked.side == "buy" else trade.seller):
        raise Rule.UNKNOWN_TRADE.refuse(
            "your firm has no such side of a trade on this day", "trade"
        )
    booking = TradeSide(asked.side, trade).booking
    assert trade.product and booking
    command = Reflag(**dict(asked), product=trade.product, quantity=trade.quantity, traded=booking)
    return accepted(await give(venue, actor, found.day.name, command, key))


async def cancel_on_logout(venue: Venue, secret: str | None) -> None:
    """It comes before the token is revoked, so that a logout which fails can be sent again."""
    try:
        actor = await venue.logins.authenticate(secret, before_enrolment=True)
    except Denied:
        return  # A token that is revoked already speaks for nobody.
    await log_out(venue, actor)


async def log_out(venue: Venue, actor: Actor) -> None:
    trades = actor.role == "trader" and not only_reads(actor)
    for found in await latest_days(venue, actor) if trades else ():
        if tied_to(found.day, actor):
            await give(venue, actor, found.day.instrument.ticker, LogOut(), random_id())


class AdjustedTerms(Value):
    base_price: Decimal | None
    mid: Decimal | None
    size: int
    strike: Decimal | None
    step: Decimal | None

    @classmethod
    def of(cls, standing: Standing) -> "AdjustedTerms":
        product = standing.product
        strike, step = (
            (product.strike, product.step) if isinstance(product, Option) else (None, None)
        )
        return cls(
            base_price=standing.base, mid=standing.mid, size=product.size, strike=strike, step=step
        )


class AdjustedProduct(Value):
    product: str
    before: AdjustedTerms
    after: AdjustedTerms


class AdjustmentPreview(Value):
    products: list[AdjustedProduct]
    """There are none if the event is too small to call for an adjustment."""
    multiplier: int
    """Of each position."""
    orders: int
    """That would be deleted."""
    is_final: bool
    """Not while the day runs, since its settlement will change the prices."""


async def preview(venue: Venue, actor: Actor, market: str, command: Adjust) -> AdjustmentPreview:
    require_role(actor, "operator", "auditor")
    day = (await view(venue, actor, market)).day
    book = book_of(day)
    standings, multiplier = command.preview(book)
    after = {standing.product.symbol: standing for standing in standings}
    return AdjustmentPreview(
        products=[
            AdjustedProduct(
                product=symbol,
                before=AdjustedTerms.of(book.standings[symbol]),
                after=AdjustedTerms.of(standing),
            )
            for symbol, standing in after.items()
        ],
        multiplier=multiplier,
        orders=sum(order.product in after for order in book.orders.values()),
        is_final=day.phase in ("scheduled", "ended"),
    )

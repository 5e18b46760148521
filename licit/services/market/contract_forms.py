"""The contract form of each spot grain trade: who may see it, and who has signed it."""

import asyncio
from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from domain.core.denials import Failure
from domain.core.messages import Actor
from domain.core.roles import DEALING, require_may_change, require_role
from domain.core.streams import log_stream
from domain.core.values import Text, Value
from domain.market.day import Trade
from domain.market.derivatives.signings import ContractFormSigned, SignContractForm
from domain.market.terms import Side
from domain.participants.standing import require_trader_may_act
from infrastructure.engine.access_log import append_to_log
from infrastructure.store.store import Store
from licit.runtime.venue import Venue
from licit.services.commands import context_now
from licit.services.market import markets
from licit.services.market.contracts import trade_by_id
from licit.services.market.reading import whose_part
from licit.services.paging import Part, Span
from projections.core.trading_view import EVERYONE
from projections.market.view import TRADE_SIDES, TRADES, MarketView


class Signature(Value):
    at: datetime
    user: str | None
    """Who recorded it. The other party is not told."""


class ContractForm(Value):
    market: str
    trade: str
    at: datetime
    product: str
    quantity: int
    price: Decimal
    buyer: str
    seller: str
    buyer_signed: Signature | None
    seller_signed: Signature | None
    is_valid: bool
    """Once both have signed."""


class Signing(Value):
    """Record that one side has signed a spot trade's form. Doing so again changes nothing."""

    trade: Text
    side: Side


class Opened(NamedTuple):
    """For a reader who may see it."""

    view: MarketView
    trade: Trade
    form: ContractForm


Signatures = Mapping[tuple[str, Side], Signature]
"""By trade and side."""


async def forms(
    venue: Venue, actor: Actor, market: str, firm: str | None, span: Span
) -> Part[ContractForm]:
    """A firm's list has a row for each of its sides, so two where it has traded with itself."""
    view = await _spot_day(venue, actor, market)
    whose = await whose_part(venue, actor, view, firm, "contract forms")
    if whose == EVERYONE:
        length = view.trade_count
        trades = await venue.views.items(view, TRADES, EVERYONE, span.within(length))
    else:
        length = view.past.length(TRADE_SIDES, whose)
        sides = await venue.views.items(view, TRADE_SIDES, whose, span.within(length))
        trades = [side.trade for side in sides]
    signed = await asyncio.to_thread(_signatures, venue.store, view.day.name)
    return span.of([_form(actor, view, trade, signed) for trade in trades], length)


async def opened(venue: Venue, actor: Actor, market: str, id: str) -> Opened:
    """A rival's trade answers as an unknown one does."""
    view = await _spot_day(venue, actor, market)
    whose = await whose_part(venue, actor, view, None, "contract form")
    trade = await trade_by_id(venue, view, id)
    if trade is None or whose not in (EVERYONE, trade.buyer, trade.seller):
        raise Failure.NOT_FOUND.because("there is no such trade on this day")
    signed = await asyncio.to_thread(_signatures, venue.store, view.day.name)
    return Opened(view, trade, _form(actor, view, trade, signed))


async def sign(venue: Venue, actor: Actor, market: str, asked: Signing) -> ContractForm:
    """A trader records its own firm's signing, and an operator either side's."""
    require_role(actor, "trader", "operator")
    require_may_change(actor)
    view, trade, form = await opened(venue, actor, market, asked.trade)
    firm = trade.buyer if asked.side == "buy" else trade.seller
    if actor.role == "trader":
        require_trader_may_act(context_now(venue, actor, venue.register))
        if actor.firm != firm:
            raise Failure.FORBIDDEN.because("a trader signs only for its own firm's side")
    if form.buyer_signed if asked.side == "buy" else form.seller_signed:
        return form
    command, day = SignContractForm(**dict(asked), firm=firm), view.day.name
    await asyncio.to_thread(append_to_log, venue.store, _subject(day), command, actor, venue.clock)
    return _form(actor, view, trade, await asyncio.to_thread(_signatures, venue.store, day))


async def _spot_day(venue: Venue, actor: Actor, market: str) -> MarketView:
    require_role(actor, *DEALING, "operator", "auditor")
    view = await markets.view(venue, actor, market)
    terms = view.day.instrument.contract_terms
    if terms is None or terms.kind != "spot":
        raise Failure.NOT_FOUND.because("only spot grain has contract forms")
    return view


def _subject(day: str) -> str:
    return f"contract-forms/{day}"


def _signatures(store: Store, day: str) -> Signatures:
    """Of two that were recorded at once, the first counts."""
    found: dict[tuple[str, Side], Signature] = {}
    for record in store.read(log_stream(_subject(day))):
        if isinstance(event := record.event, ContractFormSigned):
            found.setdefault(
                (event.trade, event.side), Signature(at=record.at, user=record.actor.user)
            )
    return found


def _form(actor: Actor, view: MarketView, trade: Trade, signed: Signatures) -> ContractForm:
    def shown(side: Side, firm: str) -> Signature | None:
        found = signed.get((trade.id, side))
        is_rivals = found and actor.firm not in (None, firm)
        return Signature(at=found.at, user=None) if found and is_rivals else found

    buyers, sellers = shown("buy", trade.buyer), shown("sell", trade.seller)
    return ContractForm(
        market=view.day.name,
        trade=trade.id,
        at=trade.at,
        product=trade.product or "",
        quantity=trade.quantity,
        price=trade.price,
        buyer=trade.buyer,
        seller=trade.seller,
        buyer_signed=buyers,
        seller_signed=sellers,
        is_valid=bool(buyers and sellers),
    )

"""Reading a firm's orders in an auction or a market day, whether they stand or are gone."""

import asyncio
from collections.abc import Callable, Sequence
from itertools import islice

from domain.core.messages import Aggregate
from infrastructure.store.tables import wrong_rows
from licit.runtime.venue import Venue
from licit.services.paging import Part, Span
from projections.core.trading_view import EVERYONE, ORDER_IDS, Order, TradingView


def standing(
    view: TradingView[Aggregate, Order], firm: str, span: Span, stands: Callable[[Order], bool]
) -> Part[Order]:
    """Its cursor is that of the whole list, so it stays good as orders go."""
    wanted = ((at, order) for at, order in view.held(firm, span.after) if stands(order))
    found = list(islice(wanted, span.limit))
    end = found[-1][0] + 1 if len(found) == span.limit else view.entered(firm)
    return Part([order for _, order in found], end if end < view.entered(firm) else None)


async def ever_entered(
    venue: Venue, view: TradingView[Aggregate, Order], firm: str, span: Span
) -> Part[Order]:
    length = view.entered(firm)
    return span.of(await at_positions(venue, view, firm, span.within(length)), length)


async def at_positions(
    venue: Venue, view: TradingView[Aggregate, Order], firm: str, positions: Sequence[int]
) -> list[Order]:
    ids = await venue.views.items(view, ORDER_IDS, firm, positions)
    found = await _by_id(venue, view, ids)
    if len(found) < len(ids):
        raise wrong_rows(view.stream, view.GONE.name)
    return [found[id] for id in ids]


async def one(
    venue: Venue, view: TradingView[Aggregate, Order], firm: str, id: str
) -> Order | None:
    """A rival's id takes the same way as an unknown one. With `EVERYONE`, none is a rival's."""
    if id in view.positions.get(firm, ()):
        return view.orders[id]
    found = (await _gone(venue, view, [id])).get(id)
    return found if found and firm in (EVERYONE, found.dealer) else None


async def _by_id(
    venue: Venue, view: TradingView[Aggregate, Order], ids: list[str]
) -> dict[str, Order]:
    held = {id: view.orders[id] for id in ids if id in view.orders}
    rest = [id for id in ids if id not in held]
    return held | await _gone(venue, view, rest) if rest else held


async def _gone(
    venue: Venue, view: TradingView[Aggregate, Order], ids: list[str]
) -> dict[str, Order]:
    places = [view.GONE.place(id) for id in ids]
    found = await asyncio.to_thread(venue.views.stored.find, view, view.GONE, places)
    return {place.key: order for place, order in found.items()}

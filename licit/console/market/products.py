"""What a contract's page shows of its products: expiries and spreads, or an option chain."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from domain.core.roles import DEALING
from domain.market.derivatives.state import book_of, own
from domain.reference.derivatives import Option, Spread
from licit.console.market.visit import Visit
from licit.services.market import contracts
from projections.auction.visibility import STAFF
from projections.market.contracts import ProductState, alerts

MOST_TABS = 12


class Strike(NamedTuple):
    """After a corporate action, two series of one right may share a strike. Each has its row."""

    strike: Decimal
    call: ProductState | None
    put: ProductState | None


async def contracts_part(visit: Visit) -> dict[str, object]:
    page, day = visit.page, visit.view.day
    states, is_staff = contracts.products(visit.view), page.user.role in STAFF
    part: dict[str, object] = {
        "siblings": [] if states[MOST_TABS:] else [state.symbol for state in states],
        "is_being_cleared": bool(book_of(day).clearing),
        "alerts": list(alerts(day)) if is_staff else [],
        "given_price": own(day).operators_prices.get((visit.product or "", False))
        if is_staff and not day.finished
        else None,
    }
    if page.user.role in DEALING:
        part["positions"] = await contracts.positions(page.venue, page.user, day.name, None)
    if visit.product:
        return part
    if own(day).terms.kind == "option":
        return part | _chain(states, page.request.query_params.get("expiry"))
    outrights = [state for state in states if not isinstance(state.terms, Spread)]
    return part | {
        "outrights": sorted(outrights, key=lambda state: getattr(state.terms, "ends", date.max)),
        "spreads": [state for state in states if isinstance(state.terms, Spread)],
    }


def _chain(states: Sequence[ProductState], asked: str | None) -> dict[str, object]:
    series = [(state.terms, state) for state in states if isinstance(state.terms, Option)]
    expiries = sorted({terms.last_day for terms, _ in series})
    expiry = next((day for day in expiries if str(day) == asked), min(expiries, default=None))
    rows: list[Strike] = []
    for terms, state in sorted(series, key=lambda each: (each[0].strike, each[0].right)):
        if terms.last_day != expiry:
            continue
        if terms.right == "call":
            rows.append(Strike(terms.strike, state, None))
        elif rows and rows[-1].strike == terms.strike and rows[-1].put is None:
            rows[-1] = rows[-1]._replace(put=state)
        else:
            rows.append(Strike(terms.strike, None, state))
    return {"expiries": expiries, "expiry": expiry, "chain": rows}

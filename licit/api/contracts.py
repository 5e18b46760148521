"""What a derivatives contract has beyond any market. `{market}` is its ticker, or a day's name."""

from inspect import getdoc
from typing import Annotated

from fastapi import APIRouter, Query

from domain.core.values import Code
from domain.market.derivatives.adjustments import Adjust
from licit.api.markets import MARKET, Firm
from licit.services.market import contracts
from licit.services.market.contracts import AdjustmentPreview, OwnPosition, Reflagging
from licit.web.parameters import Asker, Caller, Done, Key, Name, Page, Paging, Shaped, TheVenue
from projections.market.contracts import ProductState

router = APIRouter(prefix="/v1", tags=["derivatives"])


@router.get(f"{MARKET}/products", response_model=Page[ProductState])
async def list_products(venue: TheVenue, caller: Caller, market: Name, paging: Paging) -> Shaped:
    """Each expiry, series and spread, with its limits, best prices and figures."""
    return paging.page(contracts.products(await contracts.view(venue, caller, market)))


@router.get("/positions", response_model=Page[OwnPosition])
async def list_positions(
    venue: TheVenue,
    caller: Caller,
    paging: Paging,
    firm: Firm = None,
    market: Annotated[
        Code | None, Query(description="By default, each contract's latest day.")
    ] = None,
) -> Shaped:
    return paging.page(await contracts.positions(venue, caller, market, firm))


@router.post(f"{MARKET}/trades/reflag", status_code=201, description=getdoc(Reflagging))
async def reflag(
    venue: TheVenue, caller: Caller, market: Name, key: Key, asked: Reflagging
) -> Done:
    return Done.of(await contracts.reflag(venue, caller, market, asked, key))


@router.post(f"{MARKET}/adjustments/preview")
async def preview_adjustment(
    venue: TheVenue, caller: Asker, market: Name, command: Adjust
) -> AdjustmentPreview:
    """What `…/adjustments` would do with the same body. It changes nothing."""
    return await contracts.preview(venue, caller, market, command)

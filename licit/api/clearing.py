"""What passes between the exchange and the clearing house, and spot grain's contract forms."""

from inspect import getdoc
from typing import Annotated

from fastapi import APIRouter, Query, Request
from fastapi.responses import HTMLResponse, StreamingResponse

from domain.core.time import Day
from licit.api.markets import MARKET, Firm
from licit.api.reports import SELF_CONTAINED
from licit.documents.contract_form import contract_form
from licit.exports.requests import MEDIA_TYPES
from licit.language import LanguageCode
from licit.services.market import clearings, contract_forms, loading
from licit.services.market.contract_forms import ContractForm, Signing
from licit.web.bodies import TAKES_A_FILE
from licit.web.clearings import clearing_download
from licit.web.parameters import Caller, Id, Key, Name, Page, Paging, Shaped, TheVenue
from projections.market.clearings import Clearing

router = APIRouter(prefix="/v1", tags=["derivatives"])


@router.post("/positions", status_code=201, openapi_extra=TAKES_A_FILE)
async def load_positions(
    request: Request,
    venue: TheVenue,
    caller: Caller,
    key: Key,
    day: Annotated[Day | None, Query(description="It must be the next day to start.")] = None,
) -> loading.Loaded:
    """The body is a CSV or xlsx file of all accounts and positions. A bad one changes nothing."""
    return await loading.load_positions(venue, caller, await request.body(), day, key)


@router.get("/clearings", response_model=Page[Clearing])
async def list_clearings(venue: TheVenue, caller: Caller, paging: Paging, day: Day) -> Shaped:
    """A date's intraday clearings, and its end once every contract's day has ended."""
    return paging.page(await clearings.of_a_date(venue, caller, day))


@router.get(
    "/clearings/{id}",
    response_class=StreamingResponse,
    responses={200: {"content": {MEDIA_TYPES["csv"]: {}, MEDIA_TYPES["xlsx"]: {}}}},
)
async def download_clearing(
    venue: TheVenue, caller: Caller, id: Name, format: clearings.Format = "csv", trades: bool = True
) -> StreamingResponse:
    """Its settlement prices, positions and trades. It is the same whenever it is fetched."""
    return await clearing_download(venue, caller, id, format, with_trades=trades)


@router.get(f"{MARKET}/contract-forms", response_model=Page[ContractForm])
async def list_contract_forms(
    venue: TheVenue, caller: Caller, market: Name, paging: Paging, firm: Firm = None
) -> Shaped:
    """A day's spot grain trades, and who has signed each. A firm gets its own."""
    return paging.of(await contract_forms.forms(venue, caller, market, firm, paging.span))


@router.post(f"{MARKET}/contract-forms/sign", description=getdoc(Signing))
async def sign_contract_form(
    venue: TheVenue, caller: Caller, market: Name, key: Key, asked: Signing
) -> ContractForm:
    return await contract_forms.sign(venue, caller, market, asked)


@router.get(f"{MARKET}/contract-forms/{{id}}", response_class=HTMLResponse)
async def get_contract_form(
    venue: TheVenue, caller: Caller, market: Name, id: Id, language: LanguageCode = "hu"
) -> HTMLResponse:
    """A page to print on A4, by the trade's id."""
    page = await contract_form(venue, caller, market, id, language)
    return HTMLResponse(page, headers=SELF_CONTAINED)

"""What follows from an auction on paper: documents, settlement instructions and fee statements."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from fastapi.responses import HTMLResponse

from domain.core.values import MAX_TEXT
from licit.documents import issuing
from licit.language import LanguageCode
from licit.services.auction import settlement
from licit.services.register import statements
from licit.web.parameters import Caller, Month, Name, Page, Paging, Shaped, TheVenue
from projections.auction.settlement import Instruction

router = APIRouter(prefix="/v1", tags=["reports"])
# Not a code, since an imported book names its dealers as it likes.
Firm = Annotated[str | None, Query(min_length=1, max_length=MAX_TEXT)]
SELF_CONTAINED = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}


class XmlResponse(Response):
    media_type = "application/xml"


@router.get("/auctions/{auction}/documents/{kind}", response_class=HTMLResponse)
async def get_document(
    venue: TheVenue,
    caller: Caller,
    auction: Name,
    kind: issuing.Kind,
    language: LanguageCode = "hu",
    firm: Firm = None,
) -> HTMLResponse:
    """A page to print on A4. `firm` says whose confirmation; a trader need not give it."""
    page = await issuing.document(venue, caller, auction, kind, language, firm)
    return HTMLResponse(page, headers=SELF_CONTAINED)


@router.get("/auctions/{auction}/settlement", response_model=Page[Instruction])
async def list_instructions(
    venue: TheVenue, caller: Caller, auction: Name, paging: Paging
) -> Shaped:
    """One for each side of each trade. A firm gets its own side."""
    return paging.page(*await settlement.own_legs(venue, caller, auction))


@router.get("/auctions/{auction}/settlement/{id}", response_class=XmlResponse)
async def get_instruction(venue: TheVenue, caller: Caller, auction: Name, id: Name) -> XmlResponse:
    """As ISO 20022's sese.023.001.12."""
    instruction = await settlement.own_instruction(venue, caller, auction, id)
    return XmlResponse(settlement.as_xml(instruction))


@router.get("/statements", response_model=Page[statements.Statement])
async def list_statements(
    venue: TheVenue,
    caller: Caller,
    paging: Paging,
    month: Month,
    firm: Firm = None,
    include_imported: bool = False,
) -> Shaped:
    """What each firm is charged in a month. A firm gets its own."""
    return paging.page(await statements.monthly(venue, caller, month, firm, include_imported))

"""An auction's form, book, trades and history."""

import asyncio
from datetime import datetime
from decimal import Decimal
from typing import Annotated, Any

from fastapi import APIRouter, Query

from domain.allocation.ladder import Rung
from domain.auction.form import OrderForm
from domain.core.identifiers import Isin
from domain.core.refusals import Fault
from domain.core.time import Day, Instant
from domain.core.values import MAX_QUANTITY, Code, Number, Value
from licit.services.auction import auctions, books
from licit.services.register.securities import whole_form
from licit.web.bodies import AS_SENT, Waiver
from licit.web.parameters import (
    Caller,
    Done,
    Key,
    Name,
    Page,
    Paging,
    Shaped,
    TheVenue,
    as_dict,
    page_of,
)
from projections.auction.book import Level, levels
from projections.auction.counteroffers import Allotment
from projections.auction.result import DealerTotal, Result
from projections.auction.summary import AuctionSummary
from projections.auction.visibility import Sight
from projections.core.audit import AuditRow

router = APIRouter(prefix="/v1/auctions", tags=["auctions"])
Amount = Query(gt=0, le=MAX_QUANTITY)
At = Annotated[
    Instant | None, Query(description="For staff: the book as it was then. Write a + as %2B.")
]
Signed = Annotated[
    bool | None,
    Query(description="For an operator: false if the form did not come signed on paper."),
]
FilledInForm = Annotated[OrderForm, AS_SENT]


class BookEntry(Value):
    """In a public book, a rival's shows only its quantity and price."""

    id: str | None
    dealer: str | None
    quantity: int
    price: Decimal | None
    account: str | None
    since: datetime | None
    filled: int | None


class BookPage(Page[BookEntry]):
    sight: Sight
    hash: str | None


class PreviewedTrade(Value):
    counteroffer: str
    dealer: str
    quantity: int
    price: Decimal


class Preview(Page[PreviewedTrade]):
    result: Result
    dealers: list[DealerTotal]
    warnings: list[str]
    faults: list[Fault]
    book_hash: str


@router.post("", status_code=201)
async def submit_form(
    venue: TheVenue, caller: Caller, key: Key, form: FilledInForm, signed: Signed = None
) -> Done:
    """Submit an order form. Its periods may be Budapest times of day, such as "10:00"."""
    whole = await whole_form(venue, caller, dict(form), key)
    return Done.of(await auctions.submit_form(venue, caller, whole, key, signed))


@router.post("/{auction}/fee/waive", status_code=201)
async def waive_fee(venue: TheVenue, caller: Caller, auction: Name, key: Key, body: Waiver) -> Done:
    """Credit the fee of an auction that an outage made invalid before it was abandoned (16.5)."""
    return Done.of(await auctions.waive_fee(venue, caller, auction, body.reason, key))


@router.get("", response_model=Page[AuctionSummary])
async def list_auctions(
    venue: TheVenue, caller: Caller, paging: Paging, isin: Annotated[Isin | None, Query()] = None
) -> Shaped:
    return paging.page(await auctions.list_auctions(venue, caller, isin))


@router.get("/{auction}")
async def get_auction(venue: TheVenue, caller: Caller, auction: Name) -> auctions.AuctionDetails:
    return await auctions.details(venue, caller, auction)


@router.get("/{auction}/draft")
async def get_draft(
    venue: TheVenue,
    caller: Caller,
    auction: Name,
    name: Annotated[Code | None, Query(description="Of the next auction.")] = None,
    date: Annotated[Day | None, Query(description="Of the next auction.")] = None,
) -> dict[str, Any]:
    """For the auction's own parties and staff: its order form, as the draft of the next."""
    return await auctions.draft(venue, caller, auction, name, date)


@router.get("/{auction}/result")
async def get_result(venue: TheVenue, caller: Caller, auction: Name) -> Result:
    return await auctions.result(venue, caller, auction)


@router.get("/{auction}/book", response_model=BookPage)
async def get_book(
    venue: TheVenue, caller: Caller, auction: Name, paging: Paging, at: At = None
) -> Shaped:
    """As much of the book as the caller may see, best first."""
    book = await books.book(venue, caller, auction, at)
    return paging.page(book.rows, as_dict) | {"sight": book.sight, "hash": book.hash}


@router.get("/{auction}/book/levels", response_model=page_of(Level))
async def get_levels(
    venue: TheVenue, caller: Caller, auction: Name, paging: Paging, at: At = None
) -> Shaped:
    book = await books.book(venue, caller, auction, at)
    return paging.page(await asyncio.to_thread(levels, book.rows), as_dict)


@router.get("/{auction}/ladder", response_model=page_of(Rung))
async def get_ladder(
    venue: TheVenue,
    caller: Caller,
    auction: Name,
    paging: Paging,
    step: Annotated[int, Amount],
    start: Annotated[int | None, Amount] = None,
) -> Shaped:
    return paging.page(await books.ladder(venue, caller, auction, step, start), as_dict)


@router.get("/{auction}/preview", response_model=Preview)
async def preview(
    venue: TheVenue,
    caller: Caller,
    auction: Name,
    paging: Paging,
    quantity: Annotated[int, Amount],
    price: Annotated[Number | None, Query()] = None,
) -> Shaped:
    """The trades that this auction order would make. `faults` says why it could not be signed."""
    outcome, faults, book_hash = await books.preview(venue, caller, auction, quantity, price)
    trades = paging.page(
        outcome.matches,
        lambda m: PreviewedTrade(
            counteroffer=m.offer.id, dealer=m.offer.dealer, quantity=m.quantity, price=m.price
        ),
    )
    notes = {"warnings": list(map(str, outcome.warnings)), "faults": faults}
    return outcome._asdict() | trades | notes | {"book_hash": book_hash}


@router.get("/{auction}/trades", response_model=Page[Allotment])
async def list_trades(venue: TheVenue, caller: Caller, auction: Name, paging: Paging) -> Shaped:
    """A trader gets its own firm's."""
    return paging.page(await books.trades(venue, caller, auction))


@router.get("/{auction}/pending")
async def get_pending(venue: TheVenue, caller: Caller, auction: Name) -> books.Pending:
    """The proposals and the requests for deletion that wait for an operator."""
    return await books.pending(venue, caller, auction)


@router.get("/{auction}/audit", response_model=page_of(AuditRow))
async def get_audit_trail(
    venue: TheVenue, caller: Caller, auction: Name, paging: Paging, trail: books.Trail = "events"
) -> Shaped:
    """The auction's events, the refusals outside its life, or staff's looks at its book."""
    rows = await books.audit_trail(venue, caller, auction, trail, paging.after, paging.limit + 1)
    return paging.cut([as_dict(row) for row in rows])

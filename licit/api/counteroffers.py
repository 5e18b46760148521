"""Bidding."""

from datetime import datetime
from decimal import Decimal

from fastapi import APIRouter
from pydantic import BaseModel

from domain.auction.batch import Batch
from domain.auction.bidding import AmendCounteroffer, CancelCounteroffer, EnterCounteroffer
from domain.core.mifid import Mifid
from domain.core.values import Flag, Number, Quantity, Text, Value
from licit.client.models import Receipt
from licit.services.auction import books
from licit.services.auction.bidding import bid
from licit.web.parameters import Caller, Id, Key, Name, Page, Paging, Shaped, TheVenue
from projections.auction.counteroffers import Standing, Status
from projections.core.receipts import SignedReceipt

router = APIRouter(prefix="/v1/auctions/{auction}/counteroffers", tags=["counteroffers"])
trading = APIRouter(prefix=router.prefix, tags=router.tags)


class Counteroffer(BaseModel):
    id: str
    dealer: str
    quantity: int
    price: Decimal | None
    account: str | None
    status: Status
    filled: int
    changed_at: datetime
    in_exchange: str | None
    reason: str | None
    reference: str | None


class Acknowledgement(BaseModel):
    id: str
    status: Status
    quantity: int | None
    price: str | None
    account: str | None
    receipt: Receipt


class Acknowledgements(BaseModel):
    items: list[Acknowledgement]


class Amendment(Value):
    """What is left out stays as it is."""

    quantity: Quantity | None = None
    price: Number | None = None
    account: Text | None = None
    mifid: Mifid | None = None
    confirmed: Flag = False


def acknowledge(receipt: SignedReceipt) -> Shaped:
    return {
        "id": receipt["id"],
        "quantity": receipt["quantity"],
        "price": receipt["price"],
        "account": receipt["account"],
        "status": "cancelled" if receipt["action"] == "cancel" else "open",
        "receipt": receipt,
    }


@trading.post("", status_code=201, response_model=Acknowledgement)
async def enter(
    venue: TheVenue, caller: Caller, auction: Name, key: Key, command: EnterCounteroffer
) -> Shaped:
    """Enter a counteroffer. Without a price it is non-competitive."""
    [receipt] = await bid(venue, caller, auction, command, key)
    return acknowledge(receipt)


@trading.post("/batch", status_code=201, response_model=Acknowledgements)
async def batch(venue: TheVenue, caller: Caller, auction: Name, key: Key, command: Batch) -> Shaped:
    """Cancel, amend and enter counteroffers, in that order: all of them, or none."""
    receipts = await bid(venue, caller, auction, command, key)
    return {"items": [acknowledge(receipt) for receipt in receipts]}


@trading.patch("/{id}", response_model=Acknowledgement)
async def amend(
    venue: TheVenue, caller: Caller, auction: Name, id: Id, key: Key, changes: Amendment
) -> Shaped:
    """It loses time priority, unless it only lowers the quantity or changes the account."""
    [receipt] = await bid(venue, caller, auction, AmendCounteroffer(id=id, **dict(changes)), key)
    return acknowledge(receipt)


@trading.delete("/{id}", response_model=Acknowledgement)
async def cancel(venue: TheVenue, caller: Caller, auction: Name, id: Id, key: Key) -> Shaped:
    [receipt] = await bid(venue, caller, auction, CancelCounteroffer(id=id), key)
    return acknowledge(receipt)


@router.get("", response_model=Page[Counteroffer])
async def list_counteroffers(
    venue: TheVenue, caller: Caller, auction: Name, paging: Paging, include_gone: bool = False
) -> Shaped:
    """In the order of entry. A trader gets its own firm's."""
    part = await books.counteroffers(venue, caller, auction, paging.span, include_gone=include_gone)
    return paging.of(part, Standing._asdict)


@router.get("/{id}", response_model=Counteroffer)
async def get_counteroffer(venue: TheVenue, caller: Caller, auction: Name, id: Id) -> Shaped:
    return (await books.counteroffer(venue, caller, auction, id))._asdict()

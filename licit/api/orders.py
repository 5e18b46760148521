"""Trading in the order-book market: the routes that answer with receipts."""

from fastapi import APIRouter
from pydantic import BaseModel

from domain.core.refusals import Fault
from domain.market.batch import OrderBatch
from domain.market.deals import ConfirmDeal, ProposeDeal
from domain.market.orders import AmendMarketOrder, CancelOrder, EnterOrder
from domain.market.quotes import Quote
from domain.market.terms import Changes
from licit.client.models import Receipt
from licit.services.market.markets import order, order_batch
from licit.web.parameters import Caller, Id, Key, Name, Shaped, TheVenue
from projections.core.receipts import SignedReceipt

trading = APIRouter(prefix="/v1/markets/{market}", tags=["market"])


class Taken(BaseModel):
    id: str
    receipt: Receipt


class AllTaken(BaseModel):
    items: list[Taken]


class Outcome(Taken):
    faults: list[Fault]
    """Empty if it was accepted."""


class Outcomes(BaseModel):
    items: list[Outcome]


class OrderAmendment(Changes):
    """What is left out stays as it is. The quantity is the total, fills included."""


def _taken(receipt: SignedReceipt) -> Shaped:
    return {"id": receipt["id"], "receipt": receipt}


@trading.post("/orders", status_code=201, response_model=Taken)
async def enter_order(
    venue: TheVenue, caller: Caller, market: Name, key: Key, command: EnterOrder
) -> Shaped:
    [receipt] = await order(venue, caller, market, command, key)
    return _taken(receipt)


@trading.post("/orders/batch", status_code=201, response_model=Outcomes)
async def batch_orders(
    venue: TheVenue, caller: Caller, market: Name, key: Key, batch: OrderBatch
) -> Shaped:
    """Enter, amend and cancel orders, in the order given. A refusal does not stop the others."""
    return {
        "items": [
            _taken(receipt) | {"faults": [fault.model_dump() for fault in faults]}
            for receipt, faults in await order_batch(venue, caller, market, batch, key)
        ]
    }


@trading.patch("/orders/{id}", response_model=Taken)
async def amend_order(
    venue: TheVenue, caller: Caller, market: Name, id: Id, key: Key, changes: OrderAmendment
) -> Shaped:
    [receipt] = await order(venue, caller, market, AmendMarketOrder(id=id, **dict(changes)), key)
    return _taken(receipt)


@trading.delete("/orders/{id}", response_model=Taken)
async def cancel_order(venue: TheVenue, caller: Caller, market: Name, id: Id, key: Key) -> Shaped:
    [receipt] = await order(venue, caller, market, CancelOrder(id=id), key)
    return _taken(receipt)


@trading.post("/quotes", status_code=201, response_model=AllTaken)
async def quote(venue: TheVenue, caller: Caller, market: Name, key: Key, command: Quote) -> Shaped:
    """A market maker's. The receipts are for what it replaces, then its buy and its sell."""
    return {"items": list(map(_taken, await order(venue, caller, market, command, key)))}


@trading.post("/deals", status_code=201, response_model=Taken)
async def propose_deal(
    venue: TheVenue, caller: Caller, market: Name, key: Key, command: ProposeDeal
) -> Shaped:
    [receipt] = await order(venue, caller, market, command, key)
    return _taken(receipt)


@trading.post("/deals/confirm", status_code=201, response_model=Taken)
async def confirm_deal(
    venue: TheVenue, caller: Caller, market: Name, key: Key, command: ConfirmDeal
) -> Shaped:
    [receipt] = await order(venue, caller, market, command, key)
    return _taken(receipt)

"""Explanations, proofs, receipts, bundles and checkpoints."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel

from domain.core.roles import require_role
from licit.client.models import Proof, Receipt
from licit.services.auction import auctions
from licit.services.auction.explaining import explain
from licit.services.audit import evidence
from licit.services.cases import comparing
from licit.services.cases.other_terms import OtherTerms, compare
from licit.services.market import markets
from licit.web.downloads import download
from licit.web.parameters import Caller, Id, Name, Page, Paging, Shaped, TheVenue

router = APIRouter(prefix="/v1", tags=["audit"])
ZIP = "application/zip"


class Step(BaseModel):
    rule: str
    text: str


class Explanation(BaseModel):
    steps: list[Step]


class Checkpoint(BaseModel):
    checkpoint: dict[str, object]
    heads: dict[str, list[int | str]]
    """Each stream's version and hash."""


@router.get("/auctions/{auction}/counteroffers/{id}/explanation")
async def get_explanation(venue: TheVenue, caller: Caller, auction: Name, id: Id) -> Explanation:
    """Why it got what it got. A trader's uses only its firm's data and the published result."""
    steps = await explain(venue, caller, auction, id)
    return Explanation(steps=[Step(rule=step.rule, text=step.worded()) for step in steps])


@router.get("/auctions/{auction}/proofs", response_model=Page[Proof])
async def list_proofs(venue: TheVenue, caller: Caller, auction: Name, paging: Paging) -> Shaped:
    """That your firm's counteroffers were in the book at the close, and in the one matched."""
    return paging.page(await evidence.proofs(venue, caller, auction))


@router.get("/auctions/{auction}/receipts", response_model=Page[Receipt])
async def list_receipts(venue: TheVenue, caller: Caller, auction: Name, paging: Paging) -> Shaped:
    items, after = await evidence.receipt_page(venue, caller, auction, paging.after, paging.limit)
    return {"items": items, "next": after and paging.link(after)}


@router.get("/auctions/{auction}/what-if")
async def what_if(
    venue: TheVenue, caller: Caller, auction: Name, other: Annotated[OtherTerms, Query()]
) -> comparing.WhatIf:
    """Who would gain and lose in a finished auction under other terms. It writes nothing."""
    return await compare(venue, caller, auction, other)


@router.get(
    "/auctions/{auction}/bundle", response_class=Response, responses={200: {"content": {ZIP: {}}}}
)
async def get_bundle(venue: TheVenue, caller: Caller, auction: Name) -> Response:
    """All that an auditor needs to verify a finished auction with no store."""
    require_role(caller, "operator", "auditor")
    view = await auctions.view(venue, caller, auction)
    return await download(f"{auction}.zip", ZIP, evidence.bundle_writer(venue, caller, view))


@router.get(
    "/markets/{market}/bundle", response_class=Response, responses={200: {"content": {ZIP: {}}}}
)
async def get_market_bundle(venue: TheVenue, caller: Caller, market: Name) -> Response:
    """All that an auditor needs to verify a finished market day with no store."""
    require_role(caller, "operator", "auditor")
    view = await markets.view(venue, caller, market)
    return await download(f"{view.day.name}.zip", ZIP, evidence.bundle_writer(venue, caller, view))


@router.get("/checkpoint", response_model=Checkpoint)
async def get_checkpoint(venue: TheVenue, caller: Caller) -> Shaped:
    """The signed head of every stream. Keep it elsewhere, for `licit verify --checkpoint`."""
    return dict(await evidence.checkpoint(venue, caller))

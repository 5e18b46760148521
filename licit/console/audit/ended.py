"""What follows from an auction that has ended: its settlement instructions, and its what-if."""

import asyncio
from collections.abc import Sequence
from dataclasses import replace

from fastapi import Response

from domain.core.refusals import Fault, Refused
from licit.console.audit.asking import Question
from licit.console.inputs import inputs_of
from licit.console.page import ThePage, new_router
from licit.console.tables import ROWS_ON_A_PAGE, After, paged
from licit.services.auction import settlement
from licit.services.cases import other_terms
from licit.services.cases.other_terms import OtherTerms
from licit.web.parameters import Name
from projections.auction.settlement import Instruction

router = new_router()


@router.get("/auctions/{name}/settlement")
async def instructions(page: ThePage, name: Name, after: After = 0) -> Response:
    legs, made = await settlement.own_legs(page.venue, page.user, name)
    found = paged(page, after, legs[after : after + ROWS_ON_A_PAGE + 1])
    rows = await asyncio.to_thread(
        lambda: [(one, _obstacles(one)) for one in map(made, found.rows)]
    )
    return await page.render("audit/settlement.html", name=name, rows=rows, found=found)


def _obstacles(instruction: Instruction) -> Sequence[Fault]:
    """Why its download would be refused."""
    try:
        settlement.as_xml(instruction)
    except Refused as refusal:
        return refusal.faults
    return ()


@router.get("/auctions/{name}/what-if")
async def compare(page: ThePage, name: Name) -> Response:
    auction = await other_terms.as_it_was(page.venue, page.user, name)
    form = auction.form
    quantity, price, *terms = inputs_of(OtherTerms)
    kind = "percent" if form.security.section == "debt" else price.kind
    question = Question(page, [quantity, replace(price, kind=kind, called=form.quote), *terms])
    compared = await question.answer(
        lambda values: other_terms.compare(page.venue, page.user, name, OtherTerms(**values))
    )
    return await page.render(
        "audit/what_if.html",
        question.status,
        name=name,
        form=form,
        order=auction.order,
        ended=auction.finished,
        asked=question.form,
        compared=compared,
    )

"""Downloading the regulator's files, and the log of those that have left the venue."""

from functools import partial
from typing import Any

from fastapi import Response

from domain.core.denials import Denied, Failure
from domain.core.refusals import Rule
from domain.core.roles import require_role
from licit.console.audit.asking import Question
from licit.console.inputs import inputs_of
from licit.console.page import ThePage, new_router
from licit.console.tables import ROWS_ON_A_PAGE, After, paged
from licit.console.wording import plainly
from licit.console.words.audit import EXPORTS, FILES
from licit.exports import requests
from licit.exports.requests import KindName, Wanted
from licit.web.exports import export_download

router = new_router()


@router.get("/exports")
async def exports(
    page: ThePage, kind: KindName = "orders", download: bool = False, after: After = 0
) -> Response:
    """With `download` the answer is the file, unless that is refused."""
    require_role(page.user, "operator", "auditor")

    async def file(values: dict[str, Any]) -> Response:
        wanted = Wanted.model_validate(values)
        try:
            return await export_download(
                page.venue, page.user, kind, wanted, partial(plainly, page.language)
            )
        except Denied as denied:
            if denied.failure is not Failure.NOT_FOUND:
                raise
            raise Rule.NOT_ON_RECORD.refuse(denied.phrase, "auction") from None

    question = Question(page, inputs_of(Wanted), format="csv")
    if download and (answer := await question.answer(file)):
        return answer
    # Neither another language nor the log's next page is to download it.
    page.source = f"/exports?{page.request.url.remove_query_params('download').query}"
    made = await requests.latest(page.venue, page.user, after, ROWS_ON_A_PAGE + 1)
    return await page.render(
        "audit/exports.html",
        question.status,
        asked=question.form,
        kind=kind,
        kinds=EXPORTS,
        files=FILES,
        log=paged(page, after, made),
    )

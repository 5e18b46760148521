"""Reports of record of transactions, and their corrections."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Path
from fastapi.responses import StreamingResponse

from licit.exports import report_requests
from licit.exports.report_requests import WantedReport
from licit.exports.reports import Report
from licit.exports.requests import MEDIA_TYPES
from licit.web.downloads import download
from licit.web.lists import AS_FILES, ListFormat, listed
from licit.web.parameters import Caller, Key, Page, Paging, Shaped, TheVenue

router = APIRouter(prefix="/v1/transaction-reports", tags=["exports"])


@router.post("")
async def make_transaction_report(
    venue: TheVenue, caller: Caller, key: Key, body: WantedReport
) -> Report:
    """Mark what is due as reported, and keep its file. A retry gets the same report."""
    return await report_requests.make(venue, caller, body, key)


@router.get("", response_model=Page[Report], responses=AS_FILES)
async def list_transaction_reports(
    venue: TheVenue, caller: Caller, paging: Paging, format: ListFormat = "json"
) -> Shaped | StreamingResponse:
    """The oldest first."""
    read = partial(report_requests.made, venue, caller)
    return await listed("transaction-reports", Report, read, paging, format)


@router.get(
    "/{number}/file",
    response_class=StreamingResponse,
    responses={200: {"content": {MEDIA_TYPES["xml"]: {}}}},
)
async def download_transaction_report(
    venue: TheVenue, caller: Caller, number: Annotated[int, Path(ge=1, lt=2**31)]
) -> StreamingResponse:
    """The same bytes each time, for as long as the file is kept."""
    write = report_requests.file_writer(venue, caller, number)
    return await download(f"transaction-report-{number}.xml", MEDIA_TYPES["xml"], write)

"""For load balancers and monitoring."""

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse

from infrastructure import metrics
from infrastructure.errors import Unavailable
from licit.services import fix_sessions
from licit.web.parameters import Secret, TheVenue
from projections.auction.visibility import STAFF

router = APIRouter(tags=["health"])


@router.get("/healthz")
@router.head("/healthz", include_in_schema=False)
async def alive() -> dict[str, str]:
    return {"status": "alive"}


@router.get("/readyz")
@router.head("/readyz", include_in_schema=False)
async def ready(venue: TheVenue) -> dict[str, str]:
    """503 while commands cannot be stored."""
    if not venue.ready:
        raise Unavailable
    return {"status": "ready", "role": "writer" if venue.queue.is_writer else "follower"}


@router.get("/metrics", response_class=PlainTextResponse)
async def get_metrics(venue: TheVenue, secret: Secret) -> Response:
    """Counts of requests would tell of bids, so they need an operator's or auditor's token."""
    for_staff = secret is not None and (await venue.admit(secret)).role in STAFF
    metrics.READY.set(venue.ready)
    metrics.WRITER.set(venue.queue.is_writer)
    if for_staff:
        metrics.set_fix_sessions(
            (s.firm, s.comp_id, s.state == "logged-on", s.next_inbound, s.next_outbound)
            for s in fix_sessions.held_here(venue)
        )
    return PlainTextResponse(metrics.exposition(for_staff=for_staff))

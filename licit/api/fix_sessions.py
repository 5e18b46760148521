"""The FIX gateway's sessions, for the exchange's staff."""

from fastapi import APIRouter

from licit.services import fix_sessions
from licit.services.fix_sessions import FixSession
from licit.web.parameters import Caller, Id, Name, Paging, Shaped, TheVenue, as_dict, page_of

router = APIRouter(prefix="/v1/fix-sessions", tags=["logins"])


@router.get("", response_model=page_of(FixSession))
async def list_fix_sessions(venue: TheVenue, caller: Caller, paging: Paging) -> Shaped:
    """A server that follows gives the stored numbers, and the state `unknown`."""
    return paging.page(await fix_sessions.sessions(venue, caller), as_dict)


@router.delete("/{firm}/{comp_id}", status_code=204)
async def end_fix_session(venue: TheVenue, caller: Caller, firm: Name, comp_id: Id) -> None:
    """Send it a Logout, if it is logged on. Only the server that writes can."""
    fix_sessions.end(venue, caller, await fix_sessions.to_end(venue, caller, firm, comp_id))

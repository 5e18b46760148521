"""The FIX sessions as staff see them, and ending one."""

from fastapi import Response

from domain.core.denials import Failure
from domain.core.phrases import phrase
from licit.console.confirming import Confirmation
from licit.console.page import ThePage, go, new_router
from licit.console.tables import ROWS_ON_A_PAGE, After, paged
from licit.services import fix_sessions

router = new_router()
LIST = "/fix-sessions"
STATES = {
    "logged-on": phrase("Logged on"),
    "logging-out": phrase("Logging out"),
    "away": phrase("Not connected"),
    "unknown": phrase("Not known here"),
}


@router.get(LIST)
async def list_sessions(page: ThePage, after: After = 0) -> Response:
    """Those that are connected come first."""
    found = await fix_sessions.sessions(page.venue, page.user)
    found.sort(key=lambda session: session.address is None)
    return await page.render(
        "fix_sessions.html",
        sessions=paged(page, after, found[after : after + ROWS_ON_A_PAGE + 1]),
        states=STATES,
        is_writer=page.venue.term is not None,
    )


@router.get(f"{LIST}/end")
async def ask_to_end(page: ThePage, firm: str, comp_id: str) -> Response:
    session, say = (
        await fix_sessions.to_end(page.venue, page.user, firm, comp_id),
        page.language.say,
    )
    return await Confirmation(
        title=say(phrase("End the session")),
        record=[
            (say(phrase("Firm")), session.firm),
            ("SenderCompID", session.comp_id),
            (say(phrase("User")), session.user),
            (say(phrase("State")), say(STATES[session.state])),
        ],
        consequence=phrase(
            "If it chose cancel on disconnect, its day orders and quotes go. "
            "It can log on again, unless you revoke its login."
        ),
        carried={"logged_on": str(session.logged_on)},
        action=page.here,
        back=LIST,
        is_destructive=True,
    ).render(page)


@router.post(f"{LIST}/end")
async def end(page: ThePage, firm: str, comp_id: str) -> Response:
    """A later Logon than the one that was shown is not ended unasked."""
    fields = await page.posted()
    session = await fix_sessions.to_end(page.venue, page.user, firm, comp_id)
    if fields.get("logged_on") != str(session.logged_on):
        raise Failure.FORBIDDEN.because("this form is out of date; open the page again")
    fix_sessions.end(page.venue, page.user, session)
    return go(LIST)

"""Who has logged on, and which of its requests go where."""

import asyncio
import re
from contextlib import suppress
from dataclasses import dataclass

from domain.core.denials import Denied, Failure
from domain.core.messages import accounts_of, coming_via, via_of
from domain.core.roles import DEALING, only_reads
from infrastructure.fix.acceptor import LogonRefused
from infrastructure.fix.answers import Answer
from infrastructure.fix.dictionary import Message
from infrastructure.fix.session import Session
from infrastructure.fix.tables import SessionName
from licit.fix import request
from licit.fix.deals import DEAL_HANDLERS
from licit.fix.market_data import MARKET_DATA_HANDLERS
from licit.fix.orders import ORDER_HANDLERS
from licit.fix.quotes import QUOTE_HANDLERS
from licit.fix.refusals import Trouble
from licit.fix.reporter import Reporter, is_drop_copy
from licit.fix.request import Desk, Request, business_reject
from licit.fix.securities import SECURITY_HANDLERS
from licit.fix.status import STATUS_HANDLERS
from licit.fix.trades import TRADE_HANDLERS
from licit.runtime.lifelines import Lifeline
from licit.services.boundary import MAX_PASSWORD, Overloaded, StoreError, log_failure
from licit.services.lasting_logins import LastingLogin, log_in
from licit.services.market.contracts import log_out

HANDLERS = {
    **ORDER_HANDLERS,
    **STATUS_HANDLERS,
    **QUOTE_HANDLERS,
    **DEAL_HANDLERS,
    **TRADE_HANDLERS,
    **MARKET_DATA_HANDLERS,
    **SECURITY_HANDLERS,
}
LOGIN_CHECK_SECONDS = 1
LOGOUT_TRIES = 8
UNSUPPORTED = Trouble(("unsupported-message",), "Licit takes no message of this type")
ONLY_READS = Trouble(("forbidden",), "a drop copy gives no commands")
REVOKED = "this login has been revoked"
EXPIRED = Trouble((Failure.UNAUTHENTICATED.value,), "this API key has expired")


async def admit(reporter: Reporter, term: object, logon: Message, address: str) -> "Dealer":
    username, secret = logon.body.get("Username", ""), logon.body.get("Password", "")
    if not (
        username.isprintable() and 0 < len(username) <= 200 and 0 < len(secret) <= 4 * MAX_PASSWORD
    ):
        raise LogonRefused("a Logon needs a Username and a Password")
    try:
        in_utf8 = secret.encode("latin-1").decode(errors="replace")
        login = await log_in(reporter.venue, username, in_utf8, address)
    except (Denied, Overloaded) as error:
        why = Trouble.of(error)
        is_named = why.codes == (Failure.NEEDS_A_CODE.value,)  # A Logout has no field for it.
        raise LogonRefused(f"{why.codes[0]}: {why.text}" if is_named else why.text) from None
    firm, comp_id = login.actor.firm, logon.header["SenderCompID"]
    if login.actor.role not in DEALING or firm is None:
        raise LogonRefused("only a trader or a reader can log on")
    if not re.fullmatch(f"{re.escape(firm)}(-[A-Za-z0-9]{{1,16}})?", comp_id):
        raise LogonRefused(
            f"SenderCompID should be {firm}, perhaps with a hyphen and up to 16 letters or digits"
        )
    name, cancels = SessionName(firm, comp_id), logon.body.get("CancelOnDisconnect") == "Y"
    if only_reads(login.actor) and not is_drop_copy(name):
        raise LogonRefused(f"this login can only read; open a drop copy, as {firm}-DC")
    return Dealer(name, username, login, reporter, term, cancels)


@dataclass
class Dealer:
    name: SessionName
    user: str
    login: LastingLogin
    reporter: Reporter
    term: object
    cancels_on_disconnect: bool
    _desk: Desk | None = None
    _lifeline: Lifeline | None = None

    async def begin(self, session: Session) -> None:
        venue, actor, via = self.login.venue, self.login.actor, f"fix/{self.name.comp_id}"
        # Or its disconnection would remove what a wider login has entered in this session.
        via = f"{via}/{via_of(actor)}" if accounts_of(actor) else via
        actor = coming_via(actor, via, term=self.term)
        if self.cancels_on_disconnect:
            self._lifeline = await venue.lifelines.hold(actor, outlives_the_writer=False)
        else:
            await venue.lifelines.settled(actor)
        self._desk = Desk(venue, actor, self.reporter, session)
        self._watch = asyncio.create_task(self._watch_the_login(session))

    async def take(self, message: Message) -> Answer:
        desk, handler = self._desk, HANDLERS.get(message.type)
        assert desk
        if message.type == "j":  # To answer it in kind could go on for ever.
            await desk.session.connection.pace()
            return None
        name = message.body.get(handler.id, "") if handler else ""
        try:
            desk.venue.count(desk.actor)
        except Denied as denied:
            await desk.session.connection.pace()
            return business_reject(message, name, request.OTHER, Trouble.of(denied))
        if self.login.has_expired:
            return business_reject(message, name, request.NOT_AUTHORISED, EXPIRED)
        if handler is None:
            return business_reject(message, name, request.UNSUPPORTED, UNSUPPORTED)
        if handler.is_command and is_drop_copy(self.name):
            return business_reject(message, name, request.NOT_AUTHORISED, ONLY_READS)
        return await Request(desk, message, handler).answer()

    async def end(self, *, has_logged_out: bool) -> None:
        if self._desk is None:
            return
        for task in (self._watch, *self._desk.subscriptions.values()):
            task.cancel()
        if self._lifeline:
            self._desk.venue.lifelines.end(self._lifeline)
        if has_logged_out and not is_drop_copy(self.name):
            await _log_out(self.login)

    async def _watch_the_login(self, session: Session) -> None:
        while True:
            await asyncio.sleep(LOGIN_CHECK_SECONDS)
            with suppress(StoreError, Overloaded):
                if not await self.login.holds():
                    has_expired = self.login.has_expired
                    return session.log_out(EXPIRED.text if has_expired else REVOKED)


async def _log_out(login: LastingLogin) -> None:
    """The dealer has had its answer and cannot ask again, so a passing failure is waited out."""
    for tries_left in reversed(range(LOGOUT_TRIES)):
        try:
            return await log_out(login.venue, login.actor)
        except (StoreError, Overloaded) as error:
            if not tries_left:
                return log_failure("a FIX Logout has left its `cancel_on_logout` orders", error)
            await asyncio.sleep(1)
    return None

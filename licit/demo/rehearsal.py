"""A rehearsal of the user's own auction: its firms, their logins, and any simulated rivals."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import count, islice
from pathlib import Path

from domain.auction.form import OrderForm
from domain.auction.form_input import counts_on_the_master
from domain.core.messages import Actor, Command
from domain.core.streams import REGISTER
from domain.core.time import clock_face
from domain.core.values import CODE
from domain.participants.access import GrantAccess
from domain.participants.firms import OpenAccount, RegisterFirm
from domain.participants.users import RESERVED, AddUser
from infrastructure.auth.keys import SigningKey
from infrastructure.clock import Clock
from infrastructure.engine.ledger import Ledger
from infrastructure.errors import InputError
from infrastructure.files.form import Decision, read_form, read_toml
from infrastructure.files.text import quoted
from infrastructure.long_codes import LongCodes
from infrastructure.store.store import Store
from licit.demo import rivals
from licit.demo.cast import own_account
from licit.demo.logins import STAFF, Login, draw_passwords, passwords_in
from licit.demo.moving import moved
from licit.demo.register import OPERATOR, invented_lei, invented_long_codes
from licit.runtime.venue import Venue, accepted
from licit.services.auction.importing import Player

MOST_DEALERS = 100
PRACTICE_DEALERS = ("ALFA", "BETA")
"""For a form that lets any firm bid."""
NO_MASTER = (
    "security: is named only by its ISIN, but a rehearsal opens no real store and so has no "
    "securities master; copy its name, section and other terms from the record into [security]"
)


class Rehearsal:
    def __init__(
        self, path: Path, rival_count: int = 0, around: Decimal | None = None, seed: int = 0
    ) -> None:
        """It reads and checks the form, and stores nothing yet."""
        self.written, self._decision = form, _ = _read(path)
        if problems := list(_problems(form)):
            raise InputError(f"{path}: {problem}" for problem in problems)
        named = _named_firms(form).values()
        invented = () if form.dealers else _unused(PRACTICE_DEALERS, named)
        dealers = [*dict.fromkeys((form.submitter, *(form.dealers or invented)))]
        numbered = (f"RIVAL{number}" for number in count(1))
        self.rivals = list(islice(_unused(numbered, named), rival_count))
        if form.dealers:
            form = form.model_copy(update={"dealers": (*form.dealers, *self.rivals)})
        self.form, self._around, self._seed = form, around, seed
        self.middle = rivals.middle_of(form, around)

        self.logins = [*STAFF, Login("auctioneer", "auctioneer", form.auctioneer)]
        for firm in (*dealers, *self.rivals):
            taken = (*RESERVED, *(login.username for login in self.logins))
            others = (f"{firm[:30].lower()}-{number}" for number in count(2))
            username = next(_unused([firm.lower()], taken), None) or next(_unused(others, taken))
            stated = form.main_dealer_account if firm == form.main_dealer else None
            self.logins.append(Login(username, "trader", firm, stated or own_account(firm[:31])))

    @property
    def people(self) -> list[Login]:
        """Those who get a password."""
        return [login for login in self.logins if login.firm not in self.rivals]

    def set_up(self, store: Store, key: SigningKey, logins_file: Path, clock: Clock) -> None:
        """The slow work comes first, so that none of it is taken from the first period."""
        draw_passwords(store, self.people, logins_file)
        self._enrol(store, clock.now() - timedelta(minutes=1))
        start = clock.now().replace(microsecond=0)
        self.form = moved(self.form, start)
        self.middle = rivals.middle_of(self.form, self._around)
        player = Player(store, key, self.form, "rehearsal", "demo")
        player.announce(start - timedelta(seconds=1))
        player.ledger.commit()

    async def run_rivals(self, venue: Venue) -> None:
        if self.rivals:
            traders = {u.firm: Actor(u.username, u.role, u.firm) for u in self.logins if u.firm}
            bids = rivals.bids_of(self.form, self.rivals, self.middle, self._seed)
            await rivals.keep_bidding(venue, self.form.auction, traders, bids)

    def _enrol(self, store: Store, at: datetime) -> None:
        form, ledger = self.form, Ledger(store, "rehearsal")
        commands: list[Command] = []
        for number, firm in enumerate(dict.fromkeys(u.firm for u in self.logins if u.firm), 1):
            name = f"{firm} ({'simulated' if firm in self.rivals else 'rehearsal'})"
            lei, keler = invented_lei(f"{number:012}"), f"DEMO-{number:04}"
            commands.append(RegisterFirm(code=firm, name=name, lei=lei, keler_account=keler))
        for user in self.logins:
            commands.append(AddUser(username=user.username, role=user.role, firm=user.firm))
            if user.firm and user.account:
                commands += (
                    OpenAccount(firm=user.firm, id=user.account, kind="own"),
                    GrantAccess(firm=user.firm, section=form.security.section, basis="member"),
                )
        for command in commands:
            accepted(ledger.execute(REGISTER, command, OPERATOR, at))
        ledger.commit()
        for number, user in enumerate(self.logins):
            if user.firm:
                codes = invented_long_codes(f"F{number}U", user.username, at.date())
                LongCodes(store, OPERATOR).put(user.firm, codes)

    def welcome(self, logins_file: Path) -> str:
        form, passwords = self.form, passwords_in(logins_file)
        lines = [f"This is a rehearsal, and {form.auction} has begun. In Budapest time:", ""]
        lines += (
            f"  {period.kind:<16} {clock_face(period.start)} to {clock_face(period.end)}"
            for period in form.periods
        )
        lines += ["", *self._notes(), "", "Log in as:", ""]
        width = max(map(len, passwords))
        for user in self.people:
            part = "main dealer" if user.account and user.firm == form.main_dealer else user.role
            about = ", ".join(filter(None, (part, user.firm, user.account)))
            lines.append(f"  {user.username:<{width}}  {passwords[user.username]}  {about}")
        hint = f"An operator can skip to the next phase. The logins are also in {logins_file}"
        return "\n".join([*lines, "", hint])

    def _notes(self) -> Iterator[str]:
        form, written = self.form, self.written
        yield f"It settles on {form.settlement_date}."
        for name, value in form.security:
            if value != (was := getattr(written.security, name)):
                yield f"To fit that day, security.{name} is {value or 'left out'}, and not {was}."
        if self._decision != Decision():
            yield "The form's [order] is not used: the auctioneer decides in the console."
        if self.rivals:
            where = "the form's price" if form.at_fixed_price else f"about {self.middle}"
            yield f"Simulated rivals: {len(self.rivals)}. They bid at {where}."


def _read(path: Path) -> tuple[OrderForm, Decision]:
    try:
        return read_form(path)
    except InputError as error:
        if not counts_on_the_master(read_toml(path).get("security")):
            raise
        others = (each for each in error.problems if not each.startswith(f"{path}: security."))
        raise InputError([f"{path}: {NO_MASTER}", *others]) from None


def _named_firms(form: OrderForm) -> dict[str, str]:
    """By field."""
    dealers = {f"dealers.{number}": firm for number, firm in enumerate(form.dealers or ())}
    main_dealer = {"main_dealer": form.main_dealer} if form.main_dealer else {}
    return {"auctioneer": form.auctioneer, **main_dealer, **dealers}


def _problems(form: OrderForm) -> Iterator[str]:
    if len(form.dealers or ()) > MOST_DEALERS:
        yield f"dealers: a rehearsal takes at most {MOST_DEALERS}"
        return
    firms, spellings = _named_firms(form), dict[str, str]()
    for field, code in (firms | {"main_dealer_account": form.main_dealer_account}).items():
        if code and not re.fullmatch(CODE, code):
            yield (
                f"{field}: {quoted(code)} should be a code, as in the register: up to 35 letters "
                "without accents, digits, dots, dashes and underscores"
            )
    for field, firm in firms.items():
        if (first := spellings.setdefault(firm.casefold(), firm)) != firm:
            yield f"{field}: {quoted(firm)} is written as {quoted(first)} too; keep to one spelling"


def _unused(names: Iterable[str], taken: Iterable[str]) -> Iterator[str]:
    known = set(map(str.casefold, taken))
    return (name for name in names if name.casefold() not in known)

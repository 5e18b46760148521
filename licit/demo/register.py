"""The demo's firms and users."""

from datetime import date, datetime

from stdnum.iso7064 import mod_97_10

from domain.audit.long_codes import LongCode
from domain.core.messages import Actor, Command
from domain.core.streams import REGISTER
from domain.participants.access import GrantAccess
from domain.participants.firms import OpenAccount, RegisterFirm
from domain.participants.users import AddUser
from infrastructure.engine.ledger import Ledger
from infrastructure.long_codes import LongCodes
from infrastructure.store.store import Store
from licit.demo.cast import (
    BROKER,
    CLIENT,
    CLIENT_ACCOUNT,
    DEALERS,
    ISSUER,
    MAIN_DEALER,
    PORTFOLIO_MANAGER,
    own_account,
)
from licit.demo.logins import STAFF, Login

OPERATOR = Actor("demo", "operator")
USERS = [
    *STAFF,
    Login("auctioneer", "auctioneer", ISSUER),
    *(
        Login(f.lower(), "trader", f, own_account(f))
        for f in ("ALFA", "BETA", "GAMMA", MAIN_DEALER)
    ),
]
"""Those who get a password."""


def invented_lei(name: str) -> str:
    body = f"DEMO00{name:0<12}"
    return body + mod_97_10.calc_check_digits(body)


def enrol(store: Store, at: datetime) -> None:
    store.become_writer()
    ledger = Ledger(store, "rehearsal")
    if ISSUER in ledger.stream(REGISTER).state.firms:
        return
    commands: list[Command] = [
        RegisterFirm(code=ISSUER, name="Minta Demo Issuer (invented)", lei=invented_lei(ISSUER))
    ]
    for number, firm in enumerate(DEALERS, 1):
        indirect = firm == "EPSZILON"
        commands += (
            RegisterFirm(
                code=firm,
                name=f"{firm.title()} Demo Dealer (invented)",
                lei=invented_lei(firm),
                keler_account=None if indirect else f"DEMO-{number:04}",
                settles_through="ALFA" if indirect else None,
            ),
            OpenAccount(firm=firm, id=own_account(firm), kind="own"),
            AddUser(username=firm.lower(), role="trader", firm=firm),
            GrantAccess(firm=firm, section="debt", basis="contract" if indirect else "member"),
            GrantAccess(firm=firm, section="equity", basis="member"),
        )
    commands.append(OpenAccount(firm=BROKER, id=CLIENT_ACCOUNT, kind="client"))
    commands += (
        AddUser(username=n, role=role, firm=f) for n, role, f, _ in USERS if role != "trader"
    )
    for command in commands:
        ledger.execute(REGISTER, command, OPERATOR, at)
    _upload_long_codes(LongCodes(store, OPERATOR), at.date())
    ledger.commit()


def invented_long_codes(mark: str, username: str, since: date) -> list[LongCode]:
    """No country has the code ZZ, so these are nobody's. The scripted commands are all "demo"'s."""
    return [
        LongCode(trader=user, national_id=f"ZZINVENTED{mark}{number}", valid_from=since)
        for number, user in enumerate(("demo", username), 1)
    ]


def _upload_long_codes(table: LongCodes, since: date) -> None:
    for firm in (ISSUER, *DEALERS):
        username = "auctioneer" if firm == ISSUER else firm.lower()
        table.put(firm, invented_long_codes(firm, username, since))
    client = LongCode(short_code=CLIENT, lei=invented_lei("CLIENT"), valid_from=since)
    manager = LongCode(short_code=PORTFOLIO_MANAGER, national_id="ZZINVENTED3", valid_from=since)
    table.put(BROKER, [client, manager])

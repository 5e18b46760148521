"""The firms, and the operators who change their standing while they bid."""

from datetime import datetime
from random import Random

from domain.aggregates import REGISTER
from domain.market.listing import SetKillSwitch
from domain.messages import Command
from domain.participants.access import GrantAccess
from domain.participants.firms import OpenAccount, RegisterFirm
from domain.participants.limits import SetLimits
from domain.participants.state import Register
from domain.participants.traders import ReinstateTrader, SuspendTrader
from domain.participants.users import AddUser
from ops.simulation.player import Move, Player, account

ISSUER, MAIN_DEALER, DEALERS = "ISSUER", "MAIN", ("A", "B", "C")


def registrars(random: Random) -> list[Player]:
    return [Registrar(random)]


class Registrar:
    def __init__(self, random: Random) -> None:
        self.random = random

    def stream(self, now: datetime) -> str:
        return REGISTER

    def opening(self) -> list[Move]:
        return [
            Move(REGISTER, command)
            for firm in (ISSUER, MAIN_DEALER, *DEALERS)
            for command in (
                RegisterFirm(code=firm, name=firm, keler_account=f"K-{firm}"),
                OpenAccount(firm=firm, id=account(firm), kind="own"),
                AddUser(username=firm.lower(), role="trader", firm=firm),
                GrantAccess(firm=firm, section="debt", basis="member"),
                GrantAccess(firm=firm, section="equity", basis="member"),
            )
        ]

    def move(self, state: Register, now: datetime) -> Move:
        if killed := [switch.firm for switch in state.kill_switches.values() if switch.on]:
            return Move(REGISTER, SetKillSwitch(firm=killed[0], on=False))
        firm = self.random.choice(DEALERS)
        commands: list[Command] = [
            SuspendTrader(username=firm.lower()),
            ReinstateTrader(username=firm.lower()),
            SetLimits(firm=firm, max_quantity=self.random.randint(90, 200)),
        ]
        return Move(REGISTER, self.random.choices(commands, (1, 6, 3))[0])

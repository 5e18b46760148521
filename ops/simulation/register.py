"""The firms, and the operators who change their standing while they bid."""

from datetime import datetime
from random import Random
from typing import get_args

from domain.core.fees import MarketSection
from domain.core.messages import Command
from domain.core.streams import REGISTER
from domain.participants.access import GrantAccess
from domain.participants.firms import OpenAccount, RegisterFirm
from domain.participants.limits import SetLimits
from domain.participants.listing import SetKillSwitch
from domain.participants.state import Register
from domain.participants.traders import ReinstateTrader, SuspendTrader
from domain.participants.users import AddUser
from ops.simulation.player import Move, Player, account, trader

ISSUER, MAIN_DEALER, DEALERS = "ISSUER", "MAIN", ("A", "B", "C")
SECTIONS = get_args(MarketSection)


def registrars(random: Random) -> list[Player]:
    return [Registrar(random)]


class Registrar(Player):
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
                *(GrantAccess(firm=firm, section=each, basis="member") for each in SECTIONS),
            )
        ]

    def move(self, state: Register, now: datetime) -> Move:
        if on := next((switch for switch in state.kill_switches.values() if switch.on), None):
            lift = Move(REGISTER, SetKillSwitch(firm=on.firm, on=False))
            return lift._replace(actor=trader(on.firm)) if on.owner == "firm" else lift
        firm = self.random.choice(DEALERS)
        commands: list[Command] = [
            SuspendTrader(username=firm.lower()),
            ReinstateTrader(username=firm.lower()),
            SetLimits(firm=firm, max_quantity=self.random.randint(90, 200)),
        ]
        move = Move(REGISTER, self.random.choices(commands, (1, 6, 3))[0])
        is_its_own = isinstance(move.command, SetLimits) and firm != DEALERS[0]
        return move._replace(actor=trader(firm)) if is_its_own else move

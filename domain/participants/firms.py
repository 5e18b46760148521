"""Firms and their trading accounts."""

from datetime import datetime

from domain.core.identifiers import Lei
from domain.core.messages import Command, Context, Event
from domain.core.refusals import Rule
from domain.core.values import Code
from domain.participants.state import Account, Firm, Register


class FirmRegistered(Event, stored_as="firm.registered.v1"):
    firm: Firm

    def apply(self, register: Register, at: datetime) -> None:
        register.firms[self.firm.code] = self.firm
        register.firm_changes.append((at, self.firm))


class FirmChanged(FirmRegistered, stored_as="firm.changed.v1"):
    LATER = ("mistaken_lei",)

    mistaken_lei: str | None = None


class AccountOpened(Event, stored_as="account.opened.v1"):
    account: Account

    def apply(self, register: Register, at: datetime) -> None:
        register.accounts[self.account.firm, self.account.id] = self.account


class AccountClosed(Event, stored_as="account.closed.v1"):
    firm: str
    id: str

    def apply(self, register: Register, at: datetime) -> None:
        del register.accounts[self.firm, self.id]
        register.closed_accounts.add((self.firm, self.id))
        register.terms_changed[self.firm] = at


class RegisterFirm(Command, Firm, stored_as="firm.register.v1"):
    """Register a dealer or an auctioneer."""

    def decide(self, register: Register, context: Context) -> list[Event]:
        if self.code.casefold() in map(str.casefold, register.firms):
            raise Rule.NAME_TAKEN.refuse("{firm} is registered already", "code", firm=self.code)
        return [FirmRegistered(firm=_checked(register, Firm.model_construct(**dict(self))))]


class ChangeFirm(Command, Firm, stored_as="firm.change.v1"):
    """Replace a firm's particulars."""

    LATER = ("mistaken_lei",)

    mistaken_lei: Lei | None = None
    """An LEI that was recorded for it in error. The regulator's files then give `lei` instead."""

    def decide(self, register: Register, context: Context) -> list[Event]:
        register.firm(self.code, "code")
        firm, wrong = _checked(register, Firm.model_construct(**dict(self))), self.mistaken_lei
        if wrong and self.lei in (None, wrong):
            raise Rule.INVALID_VALUE.refuse("should be the right LEI, to replace that one", "lei")
        if wrong and all((f.code, f.lei) != (self.code, wrong) for _, f in register.firm_changes):
            raise Rule.INVALID_VALUE.refuse("the firm has never had this LEI", "mistaken_lei")
        return [FirmChanged(firm=firm, mistaken_lei=wrong)]


class OpenAccount(Command, Account, stored_as="account.open.v1"):
    """Give a firm a trading account."""

    def decide(self, register: Register, context: Context) -> list[Event]:
        register.firm(self.firm)
        if (self.firm, self.id) in register.accounts:
            raise Rule.NAME_TAKEN.refuse("{firm} has this account already", "id", firm=self.firm)
        return [AccountOpened(account=Account(id=self.id, firm=self.firm, kind=self.kind))]


class CloseAccount(Command, stored_as="account.close.v1"):
    """Close a trading account. Counteroffers that name it stand."""

    firm: Code
    id: Code

    def decide(self, register: Register, context: Context) -> list[Event]:
        if (self.firm, self.id) not in register.accounts:
            raise Rule.UNKNOWN_ACCOUNT.refuse("{firm} has no such account", "id", firm=self.firm)
        return [AccountClosed(firm=self.firm, id=self.id)]


def firms_at(register: Register, moment: datetime) -> dict[str, Firm]:
    """As they were then, so that a later change rewrites no document of the past."""
    return {firm.code: firm for at, firm in register.firm_changes if at <= moment}


def _checked(register: Register, firm: Firm) -> Firm:
    """1.3.5: a firm settles on its own KELER account, or through one firm that has one."""
    for other in register.firms.values():
        # One firm under two codes would have two caps, and two hands of cards.
        if firm.lei and firm.lei == other.lei and firm.code != other.code:
            raise Rule.NAME_TAKEN.refuse(
                "is registered already, for {firm}", "lei", firm=other.code
            )
    if firm.settles_through:
        if firm.keler_account:
            raise Rule.NO_SETTLEMENT.refuse(
                "give this or keler_account, not both", "settles_through"
            )
        if not register.firm(firm.settles_through, "settles_through").keler_account:
            raise Rule.NO_SETTLEMENT.refuse("should be a direct participant", "settles_through")
    indirect = [
        other.code for other in register.firms.values() if other.settles_through == firm.code
    ]
    if not firm.keler_account and (indirect or firm.settles_through == firm.code):
        who = ", ".join(indirect) or firm.code
        raise Rule.NO_SETTLEMENT.refuse(
            "is needed, as {who} would settle through it", "keler_account", who=who
        )
    has_access = any(code == firm.code for code, _ in register.access)
    if has_access and not (firm.keler_account or firm.settles_through):
        raise Rule.NO_SETTLEMENT.refuse(
            "a firm with access needs this or settles_through", "keler_account"
        )
    return firm

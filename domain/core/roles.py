"""Holding a caller to a role."""

from domain.core.denials import Failure
from domain.core.messages import Actor, Command, OnAccounts, Role, accounts_of, scope_of
from domain.core.phrases import Phrase, all_of, phrase

HOLDERS_OF: dict[Role, Phrase] = {
    "operator": phrase("operators"),
    "auctioneer": phrase("auctioneers"),
    "trader": phrase("traders"),
    "reader": phrase("readers"),
    "auditor": phrase("auditors"),
    "system": phrase("the venue itself"),
}
DEALING: tuple[Role, ...] = ("trader", "reader")
"""Those who see their firm's orders and trades."""
FORM_FILLERS: tuple[Role, ...] = ("operator", "trader", "auctioneer")


def require_role(actor: Actor, *roles: Role) -> None:
    if actor.role not in roles:
        holders = all_of(HOLDERS_OF[role] for role in roles)
        raise Failure.FORBIDDEN.because("this is for {holders}", holders=holders)


def only_reads(actor: Actor) -> bool:
    scope = scope_of(actor)
    return actor.role == "reader" or (scope is not None and scope.name == "read")


def require_may_change(actor: Actor, command: Command | None = None) -> None:
    if only_reads(actor):
        raise Failure.FORBIDDEN.because("this login can only read")
    if accounts_of(actor) and not isinstance(command, OnAccounts):
        raise Failure.FORBIDDEN.because("this API key can only read, and trade on its accounts")


def require_unlimited(actor: Actor) -> None:
    """For whatever makes or changes a login, by which a key could outgrow or outlive itself."""
    if scope_of(actor):
        raise Failure.FORBIDDEN.because("an API key with a scope or an expiry cannot manage logins")

"""Holding a caller to a role."""

from domain.core.denials import Failure
from domain.core.messages import Actor, Role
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


def require_may_change(actor: Actor) -> None:
    if actor.role == "reader":
        raise Failure.FORBIDDEN.because("this login can only read")

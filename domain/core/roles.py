"""Holding a caller to a role."""

from domain.core.denials import Failure
from domain.core.messages import Actor, Role
from domain.core.phrases import Phrase, all_of, phrase

HOLDERS_OF: dict[Role, Phrase] = {
    "operator": phrase("operators"),
    "auctioneer": phrase("auctioneers"),
    "trader": phrase("traders"),
    "auditor": phrase("auditors"),
    "system": phrase("the venue itself"),
}


def require_role(actor: Actor, *roles: Role) -> None:
    if actor.role not in roles:
        holders = all_of(HOLDERS_OF[role] for role in roles)
        raise Failure.FORBIDDEN.because("this is for {holders}", holders=holders)

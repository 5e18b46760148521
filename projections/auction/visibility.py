"""Section 9: who a user is to an auction, and how much of its book that lets them see."""

from typing import Literal, Protocol

from domain.auction.state import Auction
from domain.core.denials import Failure
from domain.core.messages import Actor
from domain.core.phrases import Phrase, any_of, phrase
from domain.core.roles import DEALING
from projections.core.feeds import DESK, PUBLIC

Party = Literal["operator", "auditor", "auctioneer", "main-dealer", "dealer", "outsider"]
PARTY_NAMES: dict[Party, Phrase] = {
    "operator": phrase("operator"),
    "auditor": phrase("auditor"),
    "auctioneer": phrase("auctioneer"),
    "main-dealer": phrase("main dealer"),
    "dealer": phrase("dealer"),
    "outsider": phrase("outsider"),
}
Sight = Literal["named", "anonymous", "own", "none"]
STAFF: tuple[Party, ...] = ("operator", "auditor")
INSIDERS: tuple[Party, ...] = (*STAFF, "auctioneer", "main-dealer")
"""Those who know of an auction before it is announced, and see its whole form and its minutes."""


class Parties(Protocol):
    @property
    def auctioneer(self) -> str: ...
    @property
    def main_dealer(self) -> str | None: ...
    @property
    def dealers(self) -> tuple[str, ...] | None: ...


def party(actor: Actor, parties: Parties) -> Party:
    if actor.role == "operator" or actor.role == "auditor":
        return actor.role
    if actor.role == "auctioneer" and actor.firm == parties.auctioneer:
        return "auctioneer"
    if actor.role in DEALING and actor.firm == parties.main_dealer:
        return "main-dealer"
    if actor.role in DEALING and (parties.dealers is None or actor.firm in parties.dealers):
        return "dealer"
    return "outsider"


def require_party(actor: Actor, parties: Parties, *wanted: Party) -> None:
    if party(actor, parties) not in wanted:
        names = any_of(PARTY_NAMES[name] for name in wanted)
        raise Failure.FORBIDDEN.because("this is for the auction's {names}", names=names)


def exists_for(actor: Actor, auction: Auction) -> bool:
    """Until it is announced, an auction exists only for those who are preparing it."""
    return auction.accepted or party(actor, auction.form) in INSIDERS


def sight(actor: Actor, auction: Auction) -> Sight:
    who, public = party(actor, auction.form), auction.form.book == "public"
    if who == "outsider":
        return "none"
    if who in STAFF:
        return "named"
    if who == "auctioneer":
        return "named" if public or auction.closed or actor.firm == auction.shown_to else "none"
    if public:
        return "anonymous"
    return "named" if who == "main-dealer" and actor.firm == auction.shown_to else "own"


def audience_of(actor: Actor, auction: Auction) -> str:
    """Whose messages that user gets."""
    if actor.role in DEALING and actor.firm:
        return actor.firm
    return PUBLIC if party(actor, auction.form) == "outsider" else DESK

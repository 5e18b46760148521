"""Who may give which command. A command that is not listed here is open to nobody."""

from domain.auction.batch import Batch
from domain.auction.bidding import AmendCounteroffer, CancelCounteroffer, EnterCounteroffer
from domain.auction.decision import AmendOrder, CountersignMinutes, RecordOrder, SignMinutes
from domain.auction.disclosure import ShowBook
from domain.auction.form import OrderForm
from domain.auction.offering import AcceptForm, DeclineForm
from domain.auction.rescheduling import SkipAhead
from domain.messages import Actor, Command, Role
from licit.services.errors import Failure
from projections.visibility import Party, party

COMMAND_LINE = Actor("command-line", "operator")
"""Whoever can open the store's files is trusted as an operator is."""

BIDDING = (EnterCounteroffer, AmendCounteroffer, CancelCounteroffer, Batch)
"""Any trader may try these. An unlisted firm's try is refused by the rules, and so recorded."""

WHO_MAY: dict[type[Command], tuple[Party, ...]] = {
    AcceptForm: ("operator",),
    DeclineForm: ("operator",),
    ShowBook: ("operator",),
    SkipAhead: ("operator",),
    AmendOrder: ("auctioneer", "operator"),
    SignMinutes: ("auctioneer",),
    CountersignMinutes: ("main-dealer",),
    RecordOrder: ("operator",),
}


def require_role(actor: Actor, *roles: Role) -> None:
    if actor.role not in roles:
        raise Failure.FORBIDDEN.because(f"this is for {' and '.join(f'{r}s' for r in roles)}")


def require_party(actor: Actor, form: OrderForm, *parties: Party) -> None:
    if party(actor, form) not in parties:
        names = " or ".join(parties).replace("-", " ")
        raise Failure.FORBIDDEN.because(f"this is for the auction's {names}")


def require_may_give(actor: Actor, form: OrderForm, command: Command) -> None:
    if type(command) in BIDDING:
        require_role(actor, "trader")
    elif type(command) is RecordOrder and not form.rules.has_main_dealer:
        require_party(actor, form, "auctioneer")
    else:
        require_party(actor, form, *WHO_MAY[type(command)])

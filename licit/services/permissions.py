"""Who may give which command. A command that is not listed here is open to nobody.

`envelopes.may_give` holds old events to these tables too. Before one is narrowed, that function
needs its own copy of the old row; `tests/data/format-1/permissions.json` lists what it must accept.
"""

from domain.auction import (
    announced,
    approvals,
    minimum,
    off_market,
    offering,
    outages,
    removal,
    rescheduling,
)
from domain.auction.batch import Batch
from domain.auction.bidding import AmendCounteroffer, CancelCounteroffer, EnterCounteroffer
from domain.auction.decision import AmendOrder, CountersignMinutes, RecordOrder, SignMinutes
from domain.auction.disclosure import ShowBook
from domain.auction.form import OrderForm
from domain.core.denials import Failure
from domain.core.messages import Actor, Command, Role
from domain.market import deals, orders, phases
from domain.market.xtend.schedule import EndCall
from domain.participants.diary import GiveNotice
from domain.participants.limits import SetLimits
from domain.participants.listing import SetKillSwitch
from projections.auction.visibility import Party, party

COMMAND_LINE = Actor("command-line", "operator")
"""Whoever can open the store's files is trusted as an operator is."""

BIDDING = (EnterCounteroffer, AmendCounteroffer, CancelCounteroffer, Batch)
"""Any trader may try these. An unlisted firm's try is refused by the rules, and so recorded."""

_OPERATOR: tuple[Party, ...] = ("operator",)
_ON_ITS_WORD: tuple[Party, ...] = ("auctioneer", "operator")
"""The auctioneer, or the exchange on its written statement."""
WHO_MAY: dict[type[Command], tuple[Party, ...]] = {
    offering.SignForm: ("auctioneer",),
    offering.RecordKelerNotice: _OPERATOR,
    offering.AcceptForm: _OPERATOR,
    offering.DeclineForm: _OPERATOR,
    announced.ChangeDealers: _ON_ITS_WORD,
    announced.StateSwitchPrices: _ON_ITS_WORD,
    announced.Withdraw: _ON_ITS_WORD,
    ShowBook: _OPERATOR,
    removal.ExcludeCounteroffer: ("auctioneer",),
    removal.RemoveCounteroffer: _OPERATOR,
    minimum.LowerMinimum: ("auctioneer",),
    minimum.DeclareUnsuccessful: _ON_ITS_WORD,
    AmendOrder: _ON_ITS_WORD,
    SignMinutes: ("auctioneer",),
    CountersignMinutes: ("main-dealer",),
    RecordOrder: _OPERATOR,
    outages.ReportFault: ("dealer", "main-dealer"),
    outages.DeclareOutage: _OPERATOR,
    outages.EndOutage: _OPERATOR,
    outages.Abandon: _OPERATOR,
    rescheduling.RequestPeriods: ("auctioneer", "main-dealer"),
    rescheduling.Reschedule: _OPERATOR,
    rescheduling.ExtendTransactionPeriod: _OPERATOR,
    rescheduling.SkipAhead: _OPERATOR,
    off_market.RequestDeletion: ("dealer", "main-dealer"),
    off_market.DecideDeletion: _OPERATOR,
    approvals.KeyIn: _OPERATOR,
    approvals.Depart: _OPERATOR,
    approvals.Approve: _OPERATOR,
    approvals.Reject: _OPERATOR,
}
MARKET_ROLES: dict[type[Command], Role] = {
    orders.EnterOrder: "trader",
    orders.AmendMarketOrder: "trader",
    orders.CancelOrder: "trader",
    orders.Quote: "trader",
    orders.WithdrawQuote: "trader",
    deals.ProposeDeal: "trader",
    deals.ConfirmDeal: "trader",
    deals.EndDeal: "trader",
    orders.RemoveOrder: "operator",
    phases.Halt: "operator",
    phases.Resume: "operator",
    EndCall: "operator",
    phases.SkipMarketPhase: "operator",
}


def require_role(actor: Actor, *roles: Role) -> None:
    if actor.role not in roles:
        raise Failure.FORBIDDEN.because(f"this is for {' and '.join(f'{r}s' for r in roles)}")


def require_party(actor: Actor, form: OrderForm, *parties: Party) -> None:
    if party(actor, form) not in parties:
        names = " or ".join(parties).replace("-", " ")
        raise Failure.FORBIDDEN.because(f"this is for the auction's {names}")


def _parties(form: OrderForm, kind: type[Command]) -> tuple[Party, ...]:
    if kind is RecordOrder and not form.rules.has_main_dealer:
        return ("auctioneer",)
    return WHO_MAY[kind]


def may_give(actor: Actor, form: OrderForm, kind: type[Command]) -> bool:
    return party(actor, form) in _parties(form, kind)


def require_may_give(actor: Actor, form: OrderForm, kind: type[Command]) -> None:
    if kind in BIDDING:
        require_role(actor, "trader")
    else:
        require_party(actor, form, *_parties(form, kind))


def require_may_change_register(actor: Actor, command: Command) -> None:
    """Besides the operator, a firm sees to its own notices, limits and kill switch."""
    own: tuple[Role, str] | None = None
    if isinstance(command, GiveNotice):
        own = "auctioneer", command.auctioneer
    elif isinstance(command, SetLimits | SetKillSwitch | orders.KillOrders):
        own = "trader", command.firm
    if own != (actor.role, actor.firm):
        require_role(actor, "operator")

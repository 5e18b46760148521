"""What KELER is to do about an auction's trades: one instruction for each side of each."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from domain.auction.state import Auction, Trade
from domain.core.arithmetic import EXACT
from domain.core.messages import Actor, Origin
from domain.core.refusals import Fault, Rule
from domain.core.roles import DEALING
from domain.core.values import Value
from domain.participants.state import Firm
from projections.auction.visibility import STAFF, party

TradeSide = Literal["auctioneer", "dealer"]


class Leg(NamedTuple):
    trade: Trade
    side: TradeSide


class SettlingParty(Value):
    firm: str
    name: str
    lei: str | None = None
    keler_account: str | None = None
    """Its own, or its direct participant's."""
    settles_through: str | None = None


class Instruction(Value):
    id: str
    auction: str
    origin: Origin | None
    trade: str
    side: TradeSide
    movement: Literal["deliver", "receive"]
    """Of the securities. The money goes the other way."""
    party: SettlingParty
    account: str | None
    """The party's trading account."""
    counterparty: SettlingParty
    trade_date: date
    settlement_date: date
    isin: str
    quantity: int
    face_amount: Decimal | None
    """Debt settles by this, and shares by their quantity."""
    net_price: Decimal
    currency: str
    amount: Decimal | None
    faults: list[Fault]
    """Why it cannot be sent."""


def legs(auction: Auction) -> Iterator[Leg]:
    """A switch has none: its dealers settle it themselves (15.1)."""
    if auction.form.switch:
        return
    for trade in auction.trades:
        yield Leg(trade, "auctioneer")
        yield Leg(trade, "dealer")


def legs_seen_by(actor: Actor, auction: Auction) -> list[Leg]:
    """The auctioneer's side names every dealer with its price, so it is as closed as the book."""
    who = party(actor, auction.form)

    def is_seen(trade: Trade, side: TradeSide) -> bool:
        if side == "dealer":
            return actor.role in DEALING and actor.firm == trade.dealer
        knows_the_trade = actor.firm in (auction.shown_to, trade.dealer)
        return who == "auctioneer" or (who == "main-dealer" and knows_the_trade)

    return [leg for leg in legs(auction) if who in STAFF or is_seen(*leg)]


def id_of(auction: Auction, leg: Leg) -> str:
    return f"{leg.trade.id}-{'D' if _delivers(auction, leg) else 'R'}"


def firm_of(auction: Auction, leg: Leg) -> str:
    """In whose name it settles."""
    return leg.trade.dealer if leg.side == "dealer" else auction.form.submitter


def _delivers(auction: Auction, leg: Leg) -> bool:
    return (leg.side == "auctioneer") == (auction.form.side == "sell")


def instruction(auction: Auction, firms: Mapping[str, Firm], leg: Leg) -> Instruction:
    (trade, side), form, par = leg, auction.form, auction.form.security.par
    own, other = _settling(firms, trade.dealer), _settling(firms, form.submitter)
    if side == "auctioneer":
        own, other = other, own
    return Instruction(
        id=id_of(auction, leg),
        auction=form.auction,
        origin=auction.origin,
        trade=trade.id,
        side=side,
        movement="deliver" if _delivers(auction, leg) else "receive",
        party=own,
        account=trade.account if side == "dealer" else form.main_dealer_account,
        counterparty=other,
        trade_date=form.date,
        settlement_date=form.settlement_date,
        isin=form.security.isin,
        quantity=trade.quantity,
        face_amount=None if par is None else EXACT.multiply(par, trade.quantity),
        net_price=trade.net_price,
        currency=form.security.currency,
        amount=trade.amount,
        faults=list(_faults(trade, own, other)),
    )


def _settling(firms: Mapping[str, Firm], code: str) -> SettlingParty:
    """The firms of a rehearsal or an import need not be in the register."""
    firm = firms.get(code)
    if firm is None:
        return SettlingParty(firm=code, name=code)
    return SettlingParty(
        firm=code,
        name=firm.name,
        lei=firm.lei,
        keler_account=firms[firm.settles_through or code].keler_account,
        settles_through=firm.settles_through,
    )


def _faults(trade: Trade, *parties: SettlingParty) -> Iterator[Fault]:
    for firm in dict.fromkeys(one.firm for one in parties if one.keler_account is None):
        yield Rule.NO_SETTLEMENT.fault(
            "{firm} had neither a KELER account nor a direct participant when the trade was made",
            firm=firm,
        )
    if trade.amount is None:
        yield Rule.FORM_INCOMPLETE.fault(
            "the amount is unknown, as the order form gave neither maturity nor accrued_interest"
        )

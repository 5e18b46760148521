"""What KELER is to do about an auction's trades: one instruction for each side of each."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Literal

from domain.arithmetic import EXACT
from domain.auction.state import Auction, Trade
from domain.messages import Actor, Origin
from domain.participants.state import Register
from domain.rules import Fault, Rule
from domain.values import Value
from projections.visibility import STAFF, party

TradeSide = Literal["auctioneer", "dealer"]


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


def instructions(auction: Auction, register: Register) -> Iterator[Instruction]:
    """A switch has none: its dealers settle it themselves (15.1)."""
    if auction.form.switch:
        return
    for trade in auction.trades:
        yield _instruction(auction, register, trade, "auctioneer")
        yield _instruction(auction, register, trade, "dealer")


def may_see(actor: Actor, auction: Auction, instruction: Instruction) -> bool:
    """The auctioneer's side names every dealer with its price, so it is as closed as the book."""
    who = party(actor, auction.form)
    if who in STAFF:
        return True
    if instruction.side == "dealer":
        return actor.role == "trader" and actor.firm == instruction.party.firm
    knows_the_trade = actor.firm in (auction.shown_to, instruction.counterparty.firm)
    return who == "auctioneer" or (who == "main-dealer" and knows_the_trade)


def _instruction(
    auction: Auction, register: Register, trade: Trade, side: TradeSide
) -> Instruction:
    form, par = auction.form, auction.form.security.par
    own, other = _settling(register, trade.dealer), _settling(register, form.submitter)
    if side == "auctioneer":
        own, other = other, own
    delivers = (side == "auctioneer") == (form.side == "sell")
    return Instruction(
        id=f"{trade.id}-{'D' if delivers else 'R'}",
        auction=form.auction,
        origin=auction.origin,
        trade=trade.id,
        side=side,
        movement="deliver" if delivers else "receive",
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


def _settling(register: Register, code: str) -> SettlingParty:
    """The firms of a rehearsal or an import need not be in the register."""
    firm = register.firms.get(code)
    if firm is None:
        return SettlingParty(firm=code, name=code)
    return SettlingParty(
        firm=code,
        name=firm.name,
        lei=firm.lei,
        keler_account=register.firms[firm.settles_through or code].keler_account,
        settles_through=firm.settles_through,
    )


def _faults(trade: Trade, *parties: SettlingParty) -> Iterator[Fault]:
    for firm in dict.fromkeys(one.firm for one in parties if one.keler_account is None):
        yield Rule.NO_SETTLEMENT.fault(
            f"{firm} had neither a KELER account nor a direct participant when the trade was made"
        )
    if trade.amount is None:
        yield Rule.FORM_INCOMPLETE.fault(
            "the amount is unknown, as the order form gave neither maturity nor accrued_interest"
        )

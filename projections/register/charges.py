"""Section 18 and 5.15: what a firm owes the exchange, and from which day."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Literal

from domain.auction.state import Auction
from domain.core.calendar import add_months
from domain.core.fees import ACCESS_FEES, MarketSection, discounted, earned_discount
from domain.core.values import Value
from domain.participants.state import Access, DiscountYear, Register


class Charge(Value):
    firm: str
    day: date
    kind: Literal[
        "trade-fees",
        "auctioneer-fee",
        "advance",
        "final-invoice",
        "fee-waived",
        "access-fee",
        "access-refund",
        "fine",
        "fine-revoked",
        "ratio-fine",
    ]
    reference: str
    """The auction, the discount's year, the section, the sanction or the breach's number."""
    amount: int
    """In forints, without VAT. Below zero, the exchange owes it."""
    due: date | None = None
    """Where the rule book fixes a day."""
    trades: int | None = None


def trade_fees_due(auction_day: date) -> date:
    """18.4.5."""
    return add_months(auction_day, 1).replace(day=10)


def auction_charges(auction: Auction) -> Iterator[Charge]:
    form = auction.form
    fees: dict[str, list[int]] = defaultdict(list)
    for trade in auction.trades:
        if trade.fee is not None:
            fees[trade.dealer].append(trade.fee)
    for dealer, own in fees.items():
        yield Charge(
            firm=dealer,
            day=form.date,
            kind="trade-fees",
            reference=form.auction,
            amount=sum(own),
            due=trade_fees_due(form.date),
            trades=len(own),
        )
    if auction.fee:
        yield Charge(
            firm=form.auctioneer,
            day=form.date,
            kind="advance" if _is_advance(auction) else "auctioneer-fee",
            reference=form.auction,
            amount=auction.fee.payable,
        )


def _is_advance(auction: Auction) -> bool:
    return bool(auction.tariff and auction.tariff.discount)


def _left_to_pay(auction: Auction, discount: DiscountYear) -> int:
    """Below zero where the full fee was charged, because the discount came on record later."""
    assert discount.listing_fees is not None
    earns = _is_advance(auction) or (auction.form.can_earn_discount and not auction.has_agreed_fees)
    if not (auction.fee and earns):
        return 0
    earned = earned_discount(discount.listing_fees)
    return discounted(auction.fee.full, earned) - auction.fee.payable


def final_invoice(register: Register, discount: DiscountYear, held: Iterable[Auction]) -> Charge:
    """18.3.4.7: what the earned discount leaves to pay. It is issued even if that is nothing."""
    day = discount.settled
    assert day
    charged = (a for a in held if register.waived_fees.get(a.form.auction, date.max) > day)
    return Charge(
        firm=discount.firm,
        day=day,
        kind="final-invoice",
        reference=str(discount.year),
        amount=sum(_left_to_pay(auction, discount) for auction in charged),
    )


def waiver(register: Register, auction: Auction) -> Charge:
    """16.5: a credit of the auctioneer's fee, with what a final invoice has made of it."""
    form = auction.form
    assert auction.fee
    day, paid = register.waived_fees[form.auction], auction.fee.payable
    discount = register.discounts.get((form.auctioneer, form.date.year))
    if discount and discount.settled and discount.settled < day:
        paid += _left_to_pay(auction, discount)
    return Charge(
        firm=form.auctioneer, day=day, kind="fee-waived", reference=form.auction, amount=-paid
    )


def access_charges(register: Register, year: int) -> Iterator[Charge]:
    """18.2 and 1.3.8: once a year for each section, unless the firm has been its member that year.

    One that becomes a member later in the year gets it back, and one that leaves does not (4.8).
    """
    new_year = date(year, 1, 1)
    histories: dict[tuple[str, MarketSection], list[Access]] = defaultdict(list)
    for access in (*register.past_access, *register.access.values()):
        if access.since.year <= year and (access.until or new_year) >= new_year:
            histories[access.firm, access.section].append(access)
    for (firm, section), (first, *later) in histories.items():
        if first.basis == "member" or section not in ACCESS_FEES:
            continue
        fee, day = ACCESS_FEES[section], max(first.since, new_year)
        yield Charge(firm=firm, day=day, kind="access-fee", reference=section, amount=fee)
        if joined := next((access.since for access in later if access.basis == "member"), None):
            yield Charge(
                firm=firm, day=joined, kind="access-refund", reference=section, amount=-fee
            )


def fines(register: Register) -> Iterator[Charge]:
    """A revoked fine is credited on that day, so that its own month's statement stays as it was."""
    for fine in register.sanctions.values():
        if fine.kind != "fine" or fine.amount is None:
            continue
        firm, id, amount = fine.firm, fine.id, fine.amount
        yield Charge(
            firm=firm, day=fine.day, kind="fine", reference=id, amount=amount, due=fine.until
        )
        if fine.revoked and fine.ended:
            yield Charge(
                firm=firm, day=fine.ended, kind="fine-revoked", reference=id, amount=-amount
            )

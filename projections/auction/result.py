"""An auction's headline figures."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from domain.allocation import Match, Offer, Terms
from domain.allocation.sharing import by_dealer, total
from domain.allocation.terms import price_of
from domain.auction.order_checks import announced_quantity
from domain.auction.state import Auction
from domain.core.arithmetic import round_half_up, weighted_average
from domain.core.phrases import Phrase, phrase
from domain.core.values import Value


class Result(Value):
    """What is published. It names nobody."""

    offered: int
    bid: int
    accepted: int
    bid_to_cover: Decimal | None = None
    """Bid ÷ accepted."""
    best_price: Decimal | None = None
    worst_price: Decimal | None = None
    average_price: Decimal | None = None
    filled_at_worst_price: Decimal | None = None
    """The percentage that traded of the last level reached."""


class DealerTotal(Value):
    dealer: str
    bid: int
    accepted: int
    share: Decimal
    """A percentage of all that was accepted."""
    average_price: Decimal | None


class Outcome(NamedTuple):
    """All that a match comes to, for those who may see names."""

    result: Result
    dealers: list[DealerTotal]
    matches: Sequence[Match]
    warnings: list[Phrase]


def outcome(terms: Terms, offered: int, book: Sequence[Offer], matches: Sequence[Match]) -> Outcome:
    dealers = _dealer_totals(terms, book, matches)
    return Outcome(
        _result(terms, offered, book, matches), dealers, matches, _warnings(terms, dealers)
    )


def outcome_of(auction: Auction) -> Outcome:
    """From the stored trades. Nothing is matched again."""
    return outcome(
        auction.form, announced_quantity(auction), auction.book.offers(), _matches(auction)
    )


def published_result(auction: Auction) -> Result | None:
    if auction.ending != "traded":
        return None
    return _result(
        auction.form, announced_quantity(auction), auction.book.offers(), _matches(auction)
    )


def _result(terms: Terms, offered: int, book: Sequence[Offer], matches: Sequence[Match]) -> Result:
    bid, accepted = total(book), _quantity(matches)
    if not matches:
        return Result(offered=offered, bid=bid, accepted=0)
    # Non-competitive trades take their price from the others, so they count only when alone.
    priced = [match for match in matches if match.offer.price is not None]
    prices = sorted({match.price for match in priced or matches}, reverse=terms.higher_is_better)
    last = min if terms.higher_is_better else max
    level = last((price_of(match.offer) for match in priced), default=None)
    return Result(
        offered=offered,
        bid=bid,
        accepted=accepted,
        bid_to_cover=round_half_up(Fraction(bid, accepted), 2),
        best_price=prices[0],
        worst_price=prices[-1],
        average_price=_average(terms, priced or matches),
        filled_at_worst_price=_percent(
            _quantity([match for match in matches if match.offer.price == level]),
            total(offer for offer in book if offer.price == level),
        ),
    )


def _dealer_totals(
    terms: Terms, book: Sequence[Offer], matches: Sequence[Match]
) -> list[DealerTotal]:
    own = defaultdict(list)
    for match in matches:
        own[match.offer.dealer].append(match)
    accepted = _quantity(matches)
    return [
        DealerTotal(
            dealer=dealer,
            bid=bid,
            accepted=_quantity(own[dealer]),
            share=_percent(_quantity(own[dealer]), accepted or 1),
            average_price=_average(terms, own[dealer]),
        )
        for dealer, bid in sorted(by_dealer(book).items())
    ]


def _warnings(terms: Terms, dealers: Sequence[DealerTotal]) -> list[Phrase]:
    """The cap is a share of the order, so a dealer can hold more than that of a smaller result."""
    accepted = sum(dealer.accepted for dealer in dealers)
    return [
        phrase(
            "{dealer} gets {share}% of what trades; "
            "the cap of {cap}% is a share of the order (13.6.7.2)",
            dealer=dealer.dealer,
            share=dealer.share,
            cap=terms.max_share,
        )
        for dealer in dealers
        if terms.max_share and dealer.accepted * 100 > accepted * Fraction(terms.max_share)
    ]


def _matches(auction: Auction) -> list[Match]:
    book = auction.book.by_id
    return [Match(Offer(*book[t.counteroffer][:4]), t.quantity, t.price) for t in auction.trades]


def _quantity(matches: Sequence[Match]) -> int:
    return sum(match.quantity for match in matches)


def _average(terms: Terms, matches: Sequence[Match]) -> Decimal | None:
    parts = ((match.quantity, match.price) for match in matches)
    return weighted_average(parts, terms.average_places) if matches else None


def _percent(part: int, whole: int) -> Decimal:
    return round_half_up(Fraction(100 * part, whole), 2)

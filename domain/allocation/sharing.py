"""The ways to share an amount among a level that wants more. Each takes it in time order."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from domain.allocation.terms import Method, Offer

Share = Callable[[Sequence[Offer], int], list[int]]


def total(offers: Iterable[Offer]) -> int:
    return sum(offer.quantity for offer in offers)


def by_dealer(offers: Iterable[Offer]) -> Counter[str]:
    totals: Counter[str] = Counter()
    for offer in offers:
        totals[offer.dealer] += offer.quantity
    return totals


def pro_rata(level: Sequence[Offer], amount: int) -> list[int]:
    """10.1: in proportion, rounded down. The remainder is not traded."""
    wanted = total(level)
    return [offer.quantity * amount // wanted for offer in level]


def pro_rata_in_full(level: Sequence[Offer], amount: int) -> list[int]:
    """Annexes 4 and 6: pro rata, then a piece each to the largest, the earlier among equals."""
    shares = pro_rata(level, amount)
    largest_first = sorted(range(len(level)), key=lambda index: -level[index].quantity)
    for index in largest_first[: amount - sum(shares)]:
        shares[index] += 1
    return shares


def card_dealing(level: Sequence[Offer], amount: int) -> list[int]:
    """10.2: the same for each dealer, spread over its counteroffers in time order."""
    wanted = by_dealer(level)
    left = dict.fromkeys(wanted, _largest_hand(wanted.values(), amount))
    shares = []
    for offer in level:
        shares.append(min(offer.quantity, left[offer.dealer]))
        left[offer.dealer] -= shares[-1]
    return shares


def _largest_hand(wanted: Iterable[int], amount: int) -> int:
    """The most that a dealer gets, once those who want less have left the table."""
    waiting = sorted(wanted, reverse=True)
    while waiting[-1] * len(waiting) <= amount:
        amount -= waiting.pop()
    return amount // len(waiting)


def by_time(level: Sequence[Offer], amount: int) -> list[int]:
    """14.6.5: first come, first served."""
    shares = []
    for offer in level:
        shares.append(min(offer.quantity, amount))
        amount -= shares[-1]
    return shares


METHODS: dict[Method | None, Share] = {
    "pro-rata": pro_rata,
    "card-dealing": card_dealing,
    "bgs": pro_rata_in_full,
    "bgs2": pro_rata_in_full,
    None: by_time,
}

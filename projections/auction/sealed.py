"""What a seal says of an auction's book."""

from collections.abc import Iterable, Iterator

from domain.auction.state import Auction


def must_be_listed(auction: Auction) -> set[str]:
    return {*(auction.form.dealers or ()), *(o.dealer for o in auction.book.by_id.values())}


def listed(auction: Auction, registered: Iterable[str]) -> set[str]:
    """Without a list of dealers each registered firm has a leaf, so that their number is known."""
    form = auction.form
    return {*(form.dealers or registered), form.submitter, *must_be_listed(auction)}


def holdings(auction: Auction) -> Iterator[tuple[str, dict[str, object]]]:
    for offer in auction.book.in_time_order():
        terms: dict[str, object] = {
            "id": offer.id,
            "quantity": offer.quantity,
            "price": None if offer.price is None else format(offer.price, "f"),
            "account": offer.account,
            "in_exchange": offer.in_exchange,
        }
        yield offer.dealer, terms

"""A call auction's price. The indicative price and the real one both come from here."""

from domain.market.book import OrderBook
from domain.market.call import Uncrossing, best_prices, shortest


def call_price(book: OrderBook) -> Uncrossing | None:
    """Among the best prices, the reference price or the end nearest to it."""
    kept = best_prices(book, also=book.reference)
    if not kept:
        return None
    low = max(
        (candidate.price for candidate in kept if candidate.surplus > 0), default=kept[0].price
    )
    high = min(
        (candidate.price for candidate in kept if candidate.surplus < 0), default=kept[-1].price
    )
    price = low if book.reference is None else max(book.reference, low)
    return Uncrossing(shortest(min(price, high)), kept[0].volume)

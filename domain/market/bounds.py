"""What a firm may keep in a book, so that no one command can set off more than a moment's work.

These figures decide, so changing one takes a new version of every rule set.
"""

from domain.core.messages import Context
from domain.core.refusals import Rule
from domain.market.book import Order
from domain.market.day import TradingDay

MOST_TRADES = 7_000
"""From one command. An order that needs more is refused, and a cascade of stops goes to a call."""
MOST_PEAKS = 10_000
"""Each is a trade. The minimums of 2024 allow an iceberg 6,600, and no parameters millions."""
MOST_ORDERS = 30_000
MOST_CONTINGENT, MOST_CONTINGENT_IN_A_BOOK = 1_000, 3_000
MOST_DEALS = 1_000
MOST_QUOTES = 200
"""Each change to one has them all looked at, to see whether their maker is quoting."""


def _applies(context: Context) -> bool:
    """A file holds up nobody, and may well have all its orders under one name."""
    return context.rules >= 2 and context.origin != "imported"


def _own(day: TradingDay, context: Context) -> set[str]:
    return day.orders_of.get(context.actor.firm or "", set())


def require_room(day: TradingDay, context: Context, order: Order) -> None:
    if not _applies(context) or order.condition in ("ioc", "fok"):
        return
    own, contingent = _own(day, context), day.book.contingent
    if len(own) >= MOST_ORDERS:
        raise Rule.TOO_MANY_ORDERS.refuse(
            "your firm may have {most} orders in one book", most=MOST_ORDERS
        )
    # No firm takes more than it leaves free, so one firm cannot shut out the next.
    most = min(MOST_CONTINGENT, MOST_CONTINGENT_IN_A_BOOK - len(contingent))
    if order.is_contingent and len(own & contingent) >= most:
        raise Rule.TOO_MANY_ORDERS.refuse(
            "your firm has its share of this book's stop, book-or-cancel and auction-only orders"
        )
    if order.peak:
        _require_few_peaks(day, own, order.buys, _peaks(order.open, order.peak))


def require_room_to_amend(
    day: TradingDay, context: Context, order: Order, open: int, peak: int | None
) -> None:
    if not (_applies(context) and peak and order.peak):
        return
    if (added := _peaks(open, peak) - _peaks(order.open, order.peak)) > 0:
        _require_few_peaks(day, _own(day, context), order.buys, added)


def require_room_for_a_quote(day: TradingDay, firm: str, product: str | None) -> None:
    if len(day.quotes_of(firm, product)) >= MOST_QUOTES:
        raise Rule.TOO_MANY_ORDERS.refuse(
            "your firm may have {most} quotes in one book", "quote", most=MOST_QUOTES
        )


def require_room_for_a_deal(day: TradingDay, context: Context) -> None:
    own = (deal.ticket.dealer == context.actor.firm for deal in day.deals.values())
    if _applies(context) and sum(own) >= MOST_DEALS:
        raise Rule.TOO_MANY_ORDERS.refuse(
            "your firm may have {most} deals waiting", most=MOST_DEALS
        )


def _peaks(open: int, peak: int) -> int:
    return -(-open // peak)


def _require_few_peaks(day: TradingDay, own: set[str], buys: bool, added: int) -> None:
    orders = map(day.book.orders.__getitem__, own)
    held = sum(_peaks(o.open, o.peak) for o in orders if o.peak and o.buys == buys)
    if held + added > MOST_PEAKS:
        raise Rule.TOO_MANY_ORDERS.refuse(
            "your firm's icebergs may have {most} peaks on one side, and have {held}",
            "peak",
            most=MOST_PEAKS,
            held=held,
        )

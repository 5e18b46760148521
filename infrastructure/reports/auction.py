"""The report in a bundle of format 1. Its bytes are part of that format: see `bundle`.

So it works out its own figures from what is stored, and shares none with the screens or the rules,
which are free to change. Its times are UTC, because a time zone's rules change too.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from itertools import chain, groupby
from typing import NamedTuple

from domain.auction.book import Counteroffer
from domain.auction.state import Auction, Trade
from domain.core.arithmetic import round_half_up, weighted_average
from domain.core.phrases import phrase
from domain.core.record import Record
from infrastructure.reports.report import HEIGHT, WIDTH, History, Report, rendered

DETAILS = ("phase", "ending", "scope", "authority", "waives", "ground", "reason")
COLUMNS = (
    *("id", "counteroffer", "dealer", "account", "quantity", "price", "net_price", "value"),
    *("amount", "fee", "in_exchange", "pieces_in_exchange"),
)


class Total(NamedTuple):
    bid: int
    accepted: int
    average: Decimal | None


class Moment(NamedTuple):
    at: datetime
    versions: str
    who: str
    what: str


def _page(auction: Auction, history: History) -> Iterator[str]:
    book, trades = _ranked(auction), {trade.counteroffer: trade for trade in auction.trades}
    by_dealer = defaultdict(list)
    for offer in book:
        by_dealer[offer.dealer].append(offer)
    total = _total(book, trades)
    return rendered(
        "report-v1.html",
        auction=auction,
        form=auction.form,
        book=book,
        trades=trades,
        total=total,
        dealers={dealer: _total(by_dealer[dealer], trades) for dealer in sorted(by_dealer)},
        prices=sorted({trade.price for trade in auction.trades}),
        percent=lambda part, whole: round_half_up(Fraction(100 * part, whole or 1), 2),
        curve=_curve(book, total),
        timeline=_timeline(history),
        head=history.last,
    )


def _ranked(auction: Auction) -> list[Counteroffer]:
    """Non-competitive first, then from the best price. Equals keep their time order."""
    book, form = auction.book.in_time_order(), auction.form
    priced = [offer for offer in book if offer.price is not None]
    highest_first = (form.side == "sell") == (form.quote == "price")
    priced.sort(key=lambda offer: offer.price or 0, reverse=highest_first)
    return [offer for offer in book if offer.price is None] + priced


def _total(offers: Sequence[Counteroffer], trades: dict[str, Trade]) -> Total:
    made = [(trades[o.id].quantity, trades[o.id].price) for o in offers if o.id in trades]
    return Total(
        sum(offer.quantity for offer in offers),
        sum(quantity for quantity, _ in made),
        weighted_average(made, 4) if made else None,
    )


def _curve(book: Sequence[Counteroffer], total: Total) -> dict[str, object] | None:
    """A line of steps in whole coordinates. Non-competitive pieces leave a gap at its left."""
    prices = [offer.price for offer in book if offer.price is not None]
    if not prices:
        return None
    top, bottom = max(prices), min(prices)
    points, pieces, span = [], 0, Fraction(top) - Fraction(bottom)
    for price, level in groupby(book, lambda offer: offer.price):
        start, pieces = pieces, pieces + sum(offer.quantity for offer in level)
        if price is not None:
            y = HEIGHT * (Fraction(top) - Fraction(price)) // span if span else HEIGHT // 2
            points += [f"{WIDTH * x // total.bid},{y}" for x in (start, pieces)]
    shaded = WIDTH * total.accepted // total.bid
    return {"line": " ".join(dict.fromkeys(points)), "top": top, "bottom": bottom, "shaded": shaded}


def _timeline(records: Iterable[Record]) -> Iterator[Moment]:
    """Each event, except that a run of dealers' own bidding is counted in one line."""
    for is_bidding, run in groupby(records, _is_bidding):
        if is_bidding:
            yield _bidding(run)
        else:
            yield from map(_moment, run)


def _bidding(run: Iterator[Record]) -> Moment:
    first, counts = next(run), Counter[str]()
    for last in chain([first], run):
        counts[_name(last).removeprefix("counteroffer ")] += 1
    if last is first:
        return _moment(first)
    what = ", ".join(f"{count:,} {name}" for name, count in counts.items())
    versions = f"{first.version}–{last.version}"
    return Moment(first.at, versions, "dealers", f"counteroffers: {what}")


def _is_bidding(record: Record) -> bool:
    return record.actor.role == "trader" and record.event.TYPE.startswith("counteroffer.")


def _moment(record: Record) -> Moment:
    data, (user, role, firm), what = dict(record.event), record.actor, _name(record)
    if what.startswith("counteroffer "):
        what += f" ({data['id']}, {data['dealer'] or 'no firm'})"
    details = (data[name] for name in DETAILS if data.get(name))
    told = (f"waives {', '.join(d)}" if isinstance(d, tuple) else str(d) for d in details)
    who = user if role == "system" else f"{user} ({firm or role})"
    return Moment(record.at, str(record.version), who, ": ".join([what, *told]))


def _name(record: Record) -> str:
    return record.event.TYPE.rpartition(".")[0].replace(".", " ")


AUCTION_REPORT = Report[Auction](
    whole=phrase("auction"),
    part="counteroffer",
    columns=lambda _: COLUMNS,
    trades=lambda auction, _: auction.trades,
    page=_page,
)

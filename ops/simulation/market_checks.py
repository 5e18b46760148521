"""What must be true of market days."""

from collections.abc import Sequence

from domain.market.code2011.book import CodeBook
from domain.market.derivatives.book import ContractBook
from domain.market.events import OrderCarried
from domain.market.phases import DayEnded, DayOpened
from domain.market.state import MarketDay
from domain.market.terms import Carried
from ops.simulation.checks import History, Violation, require
from ops.simulation.contract_checks import check_reserved
from projections.market.contracts import product_depth
from projections.market.public import depth
from projections.market.view import MarketView


def check_depth(view: MarketView) -> None:
    """Only a halt, or an order with a need, may leave continuous trading crossed."""
    day = view.day
    book = day.book
    for product in book.products:
        fresh = product_depth(day, product) if product else depth(day)
        require(view.depth_of(product or None) == fresh, f"the depth of {day.name} is out of date")
        if isinstance(book, ContractBook):
            is_matching = bool(product) and book.is_matching(product)
        else:
            is_matching = day.phase == "continuous" and not day.is_halted
        bids, asks = (
            [o.level for o in book.queued(buys, product) if o.level is not None and not o.need]
            for buys in (True, False)
        )
        is_crossed = is_matching and bids and asks and bids[0] >= asks[0]
        require(not is_crossed, f"the book of {day.name} is crossed")


def check_counts(state: object) -> None:
    """Of the writer's state, since only deciding asks what is reserved, or within reach."""
    if isinstance(state, MarketDay) and state.phase and isinstance(state.book, ContractBook):
        check_reserved(state.name, state.book)
    if isinstance(state, MarketDay) and state.phase and isinstance(book := state.book, CodeBook):
        for id, pieces in book._reach.items():
            taker = book.orders[id]
            plain = (order for order in book.queued(not taker.buys) if not order.need)
            recount = sum(
                order.open for order in plain if order.level and taker.accepts(order.level)
            )
            require(pieces == recount, f"an order's reach in {state.name} is miscounted")


def check_carry_over(history: History) -> None:
    """Each day starts with just the orders that its instrument's last day left, in their order."""
    left: dict[str, Sequence[Carried]] = {}
    for name in sorted(name for name in history if name.startswith("market/")):
        events = [record.event for record in history[name]]
        opened, ended = events[0], events[-1]
        if not (isinstance(opened, DayOpened) and isinstance(ended, DayEnded)):
            raise Violation(f"{name} has not run from its opening to its end")
        carried = tuple(event.carried for event in events if isinstance(event, OrderCarried))
        ticker = opened.instrument.ticker
        require(carried == left.get(ticker, ()), f"{name} did not start with what was left")
        left[ticker] = ended.carried

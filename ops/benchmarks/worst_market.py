"""The dearest requests that a member can send to a market, each on a book built for it.

A figure is the process's CPU time from the call of the service to its answer: the decision, the
commit, the readers' view and the receipts. HTTP is left out.
"""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from contextlib import suppress
from pathlib import Path
from time import process_time
from typing import Any, NamedTuple

from domain.core.messages import Actor, Command
from domain.core.refusals import Refused
from domain.market import bounds
from domain.market.halting import EndDay, Halt, Resume, Suspend
from domain.market.orders import EnterOrder
from domain.participants.listing import SetKillSwitch
from domain.participants.products import MOST_PRODUCTS
from domain.reference.code2011 import CodeTerms
from domain.reference.xtend import SecurityTerms
from infrastructure.errors import KeyReused
from infrastructure.settings import Settings
from infrastructure.store.location import Location
from licit.runtime.venue import Venue, accepted
from licit.services.commands import give
from licit.services.market import contracts, markets
from ops.benchmarks import flows, workload
from ops.benchmarks.listings import PRICE, TICKER, Listing, futures, options, share
from ops.benchmarks.workload import DEALERS, OPERATOR, trader

BUYER, SELLER, *OTHERS = DEALERS
UNGUARDED = share(CodeTerms(entry_limit=None, pause_limit=None))
CONDITIONAL, GAP = CodeTerms().max_conditional, 20_000
EXPIRIES, SERIES = futures(20), options(MOST_PRODUCTS)
Step = tuple[Actor, Command]
Request = Callable[[Venue], Awaitable[object]]


class Case(NamedTuple):
    book: Callable[[], Iterator[Step]]
    requests: dict[str, Request]
    """In this order, on that book. A name that begins with "refused" must be, and no other."""
    listing: Listing = share(SecurityTerms(band=6))


def _order(firm: str, side: Any, quantity: int, price: object = None, **terms: Any) -> Step:
    fields = {"side": side, "quantity": quantity, "price": price, "account": f"{firm}-OWN"}
    return trader(firm), EnterOrder.model_validate(fields | terms)


def _sent(step: Step, key: str) -> Request:
    return lambda venue: markets.order(venue, step[0], TICKER, step[1], key)


def _buy(quantity: int, key: str, price: int | None = None, **terms: Any) -> Request:
    return _sent(_order(BUYER, "buy", quantity, price, **terms), key)


def _asks(count: int) -> Iterator[Step]:
    """Of one piece each, and above the reference price, so that trailing stops must move."""
    return (_order(SELLER, "sell", 1, PRICE + 1) for _ in range(count))


def _contingent(side: str, quantity: int, **terms: Any) -> Iterator[Step]:
    """As many as a book takes."""
    left = bounds.MOST_CONTINGENT_IN_A_BOOK
    for firm in OTHERS:
        share = min(bounds.MOST_CONTINGENT, (left + 1) // 2)
        yield from (_order(firm, side, quantity, **terms) for _ in range(share))
        left -= share


def _sweep_into_stops() -> Iterator[Step]:
    yield from _asks(bounds.MOST_TRADES + 1)
    yield from _contingent("buy", 1, stop=PRICE + 1)


def _sweep_under_trailing_stops() -> Iterator[Step]:
    yield from _asks(bounds.MOST_TRADES)
    yield from _contingent("sell", 1, trail_percent=5)


def _icebergs_and_stops() -> Iterator[Step]:
    for firm in OTHERS[:40]:
        yield _order(firm, "sell", 9_900_000, PRICE, peak=1_500)
        yield _order(BUYER, "buy", 9_900_000, stop=PRICE)


def _stairs() -> Iterator[Step]:
    """Each stop moves the price, and so has every trailing stop looked at again."""
    for step in range(1, 91):
        yield _order(SELLER, "sell", 1, PRICE + step)
        yield _order(BUYER, "buy", 1, stop=PRICE + step)
    for firm in OTHERS[:2]:
        yield from (_order(firm, "sell", 1, trail_percent=5) for _ in range(900))


def _full_book() -> Iterator[Step]:
    """One firm's most orders, each at a price of its own."""
    for level in range(bounds.MOST_ORDERS):
        yield _order(SELLER, "sell", 1, 50_000 + 10 * level)
    yield from _contingent("buy", 1, price=PRICE - 1, only_in="auctions")


def _crossed_call() -> Iterator[Step]:
    yield from ((OPERATOR, Halt(reason="-")), (OPERATOR, Resume()))
    for _ in range(20_000):
        yield from (_order(SELLER, "sell", 1, PRICE), _order(BUYER, "buy", 1, PRICE))


def _subset_sums() -> Iterator[Step]:
    """No two subsets have the same total, and the plain orders between them bridge no gap."""
    for power in range(CONDITIONAL):
        yield from _asks(bounds.MOST_TRADES // CONDITIONAL - 1)
        yield _order(SELLER, "sell", GAP << power, PRICE + 1, all_or_none=True)


def _many_levels() -> Iterator[Step]:
    for level in range(bounds.MOST_ORDERS - CONDITIONAL):
        yield _order(SELLER, "sell", 1, 2 * PRICE + level)


def _resting_crossed() -> Iterator[Step]:
    """Each reaches the whole of the other side. The plain pieces are too few for any plan."""
    yield from _many_levels()
    for power in range(CONDITIONAL // 2):
        yield _order(OTHERS[0], "sell", 8 * GAP << power, 1, all_or_none=True)
        yield _order(
            OTHERS[0], "buy", (8 * GAP << CONDITIONAL // 2 + 1) + power, 50_000, all_or_none=True
        )


def _cascade_beside_conditional_orders() -> Iterator[Step]:
    """Each stop's trade triggers the next, and each time all the conditional orders are tried."""
    for step, (firm, _) in enumerate(_contingent("buy", 1), 1):
        yield _order(SELLER, "sell", 1, PRICE + step)
        yield _order(firm.firm or "", "buy", 1, stop=PRICE + step)
    for power in range(CONDITIONAL):
        yield _order(BUYER, "buy", GAP << power, PRICE, all_or_none=True)


def _crossed_in_a_halt() -> Iterator[Step]:
    yield from ((OPERATOR, Suspend(reason="-")), (OPERATOR, Resume()))
    for _ in range(2 * bounds.MOST_TRADES):
        yield from (_order(SELLER, "sell", 1, PRICE), _order(BUYER, "buy", 1, PRICE))
    yield OPERATOR, Halt(reason="-")


def _legs() -> Iterator[Step]:
    """Every spread of the most that a contract may have waits for its legs."""
    for _ in range(bounds.MOST_TRADES // 2):
        yield _order(SELLER, "sell", 1, PRICE + 1, product="F0")
        yield _order(SELLER, "buy", 1, PRICE, product="F1")
    for spread in EXPIRIES.products[len(EXPIRIES.symbols) :]:
        yield _order(OTHERS[0], "buy", 1, -100, product=vars(spread)["symbol"])


def _a_chain() -> Iterator[Step]:
    for symbol in SERIES.symbols:
        yield from (_order(SELLER, "sell", 1, PRICE + up, product=symbol) for up in range(10))


async def _products(venue: Venue) -> object:
    return list(contracts.products(await contracts.view(venue, OPERATOR, TICKER)))


async def _plain_orders(venue: Venue) -> None:
    """The ordinary flow, one order at a time."""
    for number, step in enumerate(flows.orders(1_000, OTHERS[1:])):
        await _sent(step, str(number))(venue)


async def _depth(venue: Venue) -> object:
    return (await markets.view(venue, OPERATOR, TICKER)).depth


def _by_the_operator(command: Command) -> Request:
    async def request(venue: Venue) -> object:
        return accepted(await give(venue, OPERATOR, TICKER, command, command.TYPE))

    return request


async def _end_of_the_call(venue: Venue) -> object:
    """The writer ends it before it decides the next command."""
    day = (await markets.view(venue, OPERATOR, TICKER)).day
    assert isinstance(venue.clock, workload.AuctionDayClock)
    assert day.due
    venue.clock.move_to(day.due)
    await _buy(1, "after the call", PRICE)(venue)
    return (await markets.view(venue, OPERATOR, TICKER)).depth


async def _settling(venue: Venue) -> object:
    """The call has ended in a halt, and so has not traded."""
    assert isinstance(venue.clock, workload.AuctionDayClock)
    venue.clock.move_to(workload.DECIDED)
    return await _by_the_operator(Resume())(venue)


def _kill(venue: Venue) -> Awaitable[object]:
    return markets.set_kill_switch(venue, OPERATOR, SetKillSwitch(firm=SELLER, on=True), "kill")


CASES = (
    Case(
        _sweep_into_stops,
        {
            "refused_sweep": _buy(bounds.MOST_TRADES + 1, "too much"),
            "sweep_into_stops": _buy(bounds.MOST_TRADES, "sweep"),
            "retried_sweep": _buy(bounds.MOST_TRADES, "sweep"),
            "refused_key_of_a_sweep": _buy(1, "sweep"),
        },
    ),
    Case(
        _sweep_under_trailing_stops, {"sweep_under_trailing_stops": _buy(bounds.MOST_TRADES, "k")}
    ),
    Case(_icebergs_and_stops, {"cascade_into_icebergs": _buy(1, "k")}),
    Case(_crossed_call, {"whole_book_end_of_a_call": _end_of_the_call}),
    Case(_stairs, {"cascade_under_trailing_stops": _buy(1, "k")}),
    Case(
        _full_book,
        {
            "refused_fill_or_kill": _buy(2, "fill", 50_000, condition="fok"),
            "interruption": _buy(1, "interrupt", 50_000),
            "depth_in_a_call": _depth,
            "whole_book_halt": _by_the_operator(Halt(reason="-")),
            "whole_book_resume": _by_the_operator(Resume()),
            "whole_book_kill_switch": _kill,
        },
    ),
    Case(_sweep_into_stops, {"code_sweep_into_stops": _buy(bounds.MOST_TRADES, "k")}, UNGUARDED),
    Case(
        _subset_sums,
        {
            "code_search_for_no_plan": _buy(GAP * 43_691 - 1, "none", all_or_none=True),
            "code_search_for_a_plan": _buy(GAP * 43_690 + 6_900, "one", all_or_none=True),
        },
        UNGUARDED,
    ),
    Case(
        _many_levels,
        {
            "refused_code_sweep": _buy(bounds.MOST_ORDERS, "too much", 50_000),
            "code_1000_orders": _plain_orders,
        },
        UNGUARDED,
    ),
    Case(_resting_crossed, {"code_1000_orders_beside_crossed_ones": _plain_orders}, UNGUARDED),
    Case(_cascade_beside_conditional_orders, {"code_cascade": _buy(1, "k")}, UNGUARDED),
    Case(_crossed_in_a_halt, {"code_settling": _settling}, UNGUARDED),
    Case(
        _legs,
        {"spread_sweep": _buy(bounds.MOST_TRADES // 2, "k", 1, product="F0-F1")},
        EXPIRIES,
    ),
    Case(
        _a_chain,
        {
            "option_chain": _products,
            "whole_book_end_of_a_contracts_day": _by_the_operator(EndDay(reason="-")),
        },
        SERIES,
    ),
)


def worst_requests(folder: Path) -> dict[str, float]:
    """CPU seconds for each, on SQLite. Those named `whole_book` are exempt from the limits."""
    found: dict[str, float] = {}
    for number, case in enumerate(CASES):
        found |= measure(Location(folder / f"worst-market-{number}"), case)
    return found


def measure(location: Location, case: Case) -> dict[str, float]:
    workload.prepare(location)
    workload.open_market(location, case.listing, case.book())
    with location.open() as store:
        venue = Venue(store, location.key_file, Settings(), workload.AuctionDayClock())
        return asyncio.run(_timed(venue, case.requests))


async def _timed(venue: Venue, requests: dict[str, Request]) -> dict[str, float]:
    found = {}
    async with venue.running():
        for name, request in requests.items():
            start, taken = process_time(), False
            with suppress(Refused, KeyReused):
                await request(venue)
                taken = True
            found[f"market: {name}"] = process_time() - start
            if taken == name.startswith("refused"):
                raise RuntimeError(f"{name} was {'taken' if taken else 'refused'}")
    return found

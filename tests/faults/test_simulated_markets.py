"""Proof that the simulation's checks of markets can fail."""

import pytest

from domain.market import knock_on
from domain.market.code2011.book import CodeBook
from domain.market.code2011.halts import Halted
from domain.market.code2011.matching import CodeMatcher
from domain.market.derivatives import checks
from domain.market.derivatives.book import ContractBook
from domain.market.derivatives.events import ClearingOrdered, ProductTraded
from domain.market.derivatives.matching import ContractMatcher
from domain.market.derivatives.trading import TradeMaker
from domain.market.events import OrderRemoved
from domain.market.xtend.opening import OpenDay
from domain.participants import access, clearing, products
from infrastructure.engine.linked_days import LinkedDays
from infrastructure.errors import Damaged
from ops.simulation.checks import Violation
from ops.simulation.run import simulate
from projections.market.view import MarketView

XTEND, CODE, CONTRACTS, OTHER_CONTRACTS = 1, 2, 3, 7


def orders_lose_their_priority_overnight(patch):
    decide = OpenDay.decide

    def backwards(opening, day, context):
        return decide(opening.model_copy(update={"carried": opening.carried[::-1]}), day, context)

    patch(OpenDay, "decide", backwards)


def the_depth_outlives_a_cancellation(patch):
    fold = MarketView.fold

    def lazy(view, record):
        before = dict(view._depths)
        fold(view, record)
        if isinstance(record.event, OrderRemoved):
            view._depths = before

    patch(MarketView, "fold", lazy)


def a_view_depends_on_who_looked(patch):
    depth_of = MarketView.depth_of

    def noted(view, product):
        view.tell("A", "depth", {})
        return depth_of(view, product)

    patch(MarketView, "depth_of", noted)


def a_receipt_trades_through_its_shares_pause(patch):
    patch(knock_on, "stands_still", lambda *_: True)


def linked_days_keep_their_own_time(patch):
    patch(LinkedDays, "link", lambda *_: None)


def a_resting_order_misses_what_leaves_its_reach(patch):
    count = CodeBook._count
    patch(CodeBook, "_count", lambda book, plain, pieces: count(book, plain, max(pieces, 0)))


def orders_never_match(patch):
    patch(CodeMatcher, "match", lambda *_: None)


def a_spread_drops_its_near_leg(patch):
    do = TradeMaker._do

    def far_only(maker, event):
        leg = isinstance(event, ProductTraded) and event.trade.leg
        if not (leg and leg.is_near):
            do(maker, event)

    patch(TradeMaker, "_do", far_only)


def a_spreads_far_leg_is_not_stored(patch):
    do = TradeMaker._do

    def near_only(maker, event):
        do(maker, event)
        if isinstance(event, ProductTraded) and event.trade.leg and not event.trade.leg.is_near:
            maker.steps.pop()

    patch(TradeMaker, "_do", near_only)


def shorts_are_not_booked(patch):
    move = ContractBook.move
    patch(ContractBook, "move", lambda book, holder, long, _: move(book, holder, long, 0))


def any_account_may_close(patch):
    patch(checks, "position_fault", lambda *_: None)


def what_is_reserved_is_not_counted(patch):
    count = ContractBook._count

    def forgetful(book, order, sign):
        count(book, order, sign)
        book.reserved.clear()

    patch(ContractBook, "_count", forgetful)


def positions_are_lost_overnight(patch):
    patch(ContractBook, "load_positions", lambda *_: None)


def contracts_never_hear_of(event):
    def plant(patch):
        rules = "code-2011-derivatives"
        deaf = {kind: effect for kind, effect in knock_on.EFFECTS[rules].items() if kind != event}
        patch(knock_on, "EFFECTS", knock_on.EFFECTS | {rules: deaf})

    plant.__name__ = f"contracts_never_hear_of_{event.__name__}"
    return plant


def contracts_never_match(patch):
    patch(ContractMatcher, "_next_for", lambda *_: None)
    patch(ContractMatcher, "_settle", lambda *_: None)


@pytest.mark.parametrize(
    ("seed", "plant", "finding"),
    [
        (XTEND, orders_lose_their_priority_overnight, "did not start with what was left"),
        (XTEND, the_depth_outlives_a_cancellation, "is out of date"),
        (
            XTEND,
            a_view_depends_on_who_looked,
            "the live view of|its snapshot is not|rows in licit_messages",
        ),
        (CODE, a_receipt_trades_through_its_shares_pause, "did not join a pause"),
        (CODE, linked_days_keep_their_own_time, "ran ahead of"),
        (CODE, a_resting_order_misses_what_leaves_its_reach, "is miscounted"),
        (CODE, orders_never_match, "is crossed"),
        (CONTRACTS, a_spreads_far_leg_is_not_stored, "its near leg alone"),
        (CONTRACTS, a_spread_drops_its_near_leg, "has no near leg"),
        (CONTRACTS, shorts_are_not_booked, "changed apart"),
        (CONTRACTS, any_account_may_close, "below zero"),
        (CONTRACTS, what_is_reserved_is_not_counted, "is miscounted"),
        (CONTRACTS, positions_are_lost_overnight, "began with other positions"),
        (CONTRACTS, linked_days_keep_their_own_time, "ran ahead of"),
        (CONTRACTS, contracts_never_hear_of(ClearingOrdered), "is being cleared without"),
        (OTHER_CONTRACTS, contracts_never_hear_of(Halted), "does not follow its share"),
        (CONTRACTS, contracts_never_hear_of(clearing.RestrictionSet), "missed a restriction"),
        (CONTRACTS, contracts_never_hear_of(products.ProductListed), "missed a listing"),
        (
            OTHER_CONTRACTS,
            contracts_never_hear_of(access.FirmSuspended),
            "suspended firm has orders",
        ),
        (CONTRACTS, contracts_never_match, "is crossed"),
    ],
)
def test_a_bug_planted_in_a_market_is_caught(monkeypatch, seed, plant, finding):
    plant(monkeypatch.setattr)
    with pytest.raises((Violation, Damaged), match=finding):
        simulate(seed)

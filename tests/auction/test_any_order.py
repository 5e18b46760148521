"""Commands in any order: none raises, no auction is left hanging, and each day replays."""

from datetime import timedelta
from random import Random

import pytest

from domain.auction import announced, approvals, decision, minimum, off_market, outages, removal
from domain.auction.disclosure import ShowBook
from domain.auction.rescheduling import ExtendTransactionPeriod, Reschedule, SkipAhead
from projections.core.audit import audit_row
from tests.scenario import (
    AUCTIONEER,
    BOTH,
    EDITION_2022,
    EQUILIBRIUM,
    NON_COMPETITIVE,
    SECOND_OPERATOR,
    STREAM,
    TRANSACTION,
    Scenario,
    period,
    trader,
)

OLD = {"name": "Old", "isin": "HU000DEMO029", "face_value": 100, "gross_price": "101"}
BY_VALUE = {"quantity": None, "value": 900_000, "maximum_value": 1_000_000}
FORMS = {
    "ratio": {"periods": BOTH, "dealer_non_competitive_ratio": 30, "minimum_total": 150},
    "yield": BY_VALUE | {"periods": BOTH, "quote": "yield", "max_share": 40},
    "switch": {"periods": BOTH, "switch": [OLD], "minimum_total_value": 1_500_000},
    "fixed": BY_VALUE | {"periods": [NON_COMPETITIVE, TRANSACTION], "limit_price": "99"},
    "equilibrium": BY_VALUE | EQUILIBRIUM,
    "2022": EDITION_2022 | {"periods": BOTH, "side": "buy"},
}


def moves(story, random):
    """What anyone might do next, as functions."""
    auction, pick = story.auction, random.choice
    firm, size, price = pick("ABC"), random.randint(1, 120), pick([None, "0.01", "98", "99", "900"])
    earlier = story.now - timedelta(minutes=random.randint(0, 90))
    edges = sorted(story.now + timedelta(minutes=m) for m in random.sample(range(-20, 70), 4))
    kind = pick(["competitive", "non-competitive", "cancellation"])
    first = period(kind, *edges[:2]) | {"extra": pick([True, False])}
    asked = {"quantity": size, "price": price, "account": f"{firm}-1"}
    by_the_exchange = [
        outages.DeclareOutage(scope=pick(["total", "partial"]), reason="-", since=earlier),
        Reschedule(periods=[first, period("transaction", *edges[2:])], reason="-"),
        ExtendTransactionPeriod(until=edges[-1], reason="-"),
        approvals.KeyIn(dealer=firm, received=earlier, counteroffer=asked),
        approvals.Depart(authority="17.2", reason="-", waives=[pick(["hours", "schedule"])]),
        decision.AmendOrder(quantity=size, price=price or "99"),
        announced.ChangeDealers(dealers=None),
        minimum.LowerMinimum(minimum_total=size),
        pick([SkipAhead(), ShowBook(), ShowBook()]),
    ]
    found = [lambda c=command: story.send(c) for command in by_the_exchange]
    found += [lambda: story.bid(firm, size, price)] * 6 + [lambda: story.sign(size, price)]
    for waiting in auction.proposals:
        found.append(lambda w=waiting: story.send(approvals.Approve(id=w), SECOND_OPERATOR))
    if auction.book.by_id:
        offer = pick(auction.book.in_time_order())
        request = off_market.RequestDeletion(id=offer.id, mistake="price")
        answer = off_market.DecideDeletion(id=offer.id, granted=pick([True, False]), reason="-")
        found += [
            lambda: story.amend(offer, quantity=size),
            lambda: story.cancel(offer),
            lambda: story.send(request, trader(offer.dealer)),
            lambda: story.send(answer),
            lambda: story.send(removal.ExcludeCounteroffer(id=offer.id, reason="-"), AUCTIONEER),
        ]
    return found


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("origin", ["live", "rehearsal"])
@pytest.mark.parametrize("form", FORMS)
def test_commands_in_any_order(store, form, origin, seed):
    random = Random(f"{form} {origin} {seed}")
    story = Scenario(store, origin).enrol(*"ABC").announce_for_real(**FORMS[form]).at("09:55")
    auction = story.auction
    for _ in range(150):
        story.at(story.now + timedelta(minutes=random.randint(0, 2)))
        random.choice(moves(story, random))()
        assert auction.deletion_requests <= auction.book.by_id.keys()
        assert auction.finished or auction.phase == auction.schedule.phase_at(story.now)
    for waiting in list(auction.proposals):
        story.send(approvals.Reject(id=waiting, reason="-"))
    story.at(max(story.now, auction.schedule.transaction.start))
    story.send(minimum.LowerMinimum(), AUCTIONEER)
    if not auction.finished and any(
        story.sign(n) and auction.valid_minutes for n in range(85, 125)
    ):
        story.countersign()
        story.send(decision.RecordOrder())
    assert story.at("2026-03-27 09:00").auction.finished
    assert all(audit_row(record).event for record in store.read(STREAM))
    story.check_replay()

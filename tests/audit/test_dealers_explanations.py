"""Each sentence that a dealer reads, held against what the allocation really did."""

from collections import Counter
from random import Random

import pytest

from domain.allocation import allocate
from domain.auction.approvals import KeyIn
from domain.auction.bidding import EnterCounteroffer
from domain.auction.outages import DeclareOutage
from domain.auction.removal import ExcludeCounteroffer
from licit.services.auction.explaining import explain_stored
from projections.auction.dealers_explanation import Firm, from_the_result
from projections.auction.explanation import traced
from projections.auction.result import outcome
from tests.allocation.books import KINDS, make_up
from tests.scenario import AUCTIONEER, COMPETITIVE, STREAM, TRANSACTION, at, period

REASONS = ("Nothing traded", "worse than", "reached its cap", "does not show", "level was dealt")
REASONS += ("more than was left", "ran out")


def truths(terms, book, order, matches, offer, inside):
    """By a phrase of each template, whether its numbers and its claim are so."""
    fills = Counter({match.offer: match.quantity for match in matches})
    level = [o for o in book if o.price == offer.price]
    own = [o for o in level if o.dealer == offer.dealer]
    got, wanted = sum(fills[o] for o in own), sum(o.quantity for o in own)
    held, accepted = sum(fills[o] for o in book if o.dealer == offer.dealer), fills.total()
    priced = [m.price for m in matches if m.offer.price is not None] or [m.price for m in matches]
    worst = (min if terms.higher_is_better else max)(priced, default=None)
    capped = "share its cap" in inside or "more than half" in inside
    shared = "so it is shared" in inside and not capped
    unpriced = [m for m in matches if m.offer.price is None]
    before = sum(o.quantity for o in own[: own.index(offer)])
    in_time_order = fills[offer] == max(0, min(offer.quantity, got - before))
    in_proportion = abs(fills[offer] * wanted - got * offer.quantity) <= wanted * len(own)
    traded, asked = sum(fills[o] for o in level), sum(o.quantity for o in level)

    def firms(n):
        return (n["got"], n["wanted"]) == (got, wanted)

    def holding(n):
        return (n["held"], n["accepted"]) == (held, accepted)

    return {
        "Nothing traded": lambda n: not matches,
        "one alone": lambda n: terms.allocation == "bgs",
        "one price": lambda n: {m.price for m in matches} == {n["price"]},
        "at the average": lambda n: all(m.price == n["average"] for m in unpriced),
        "best price before": lambda n: "serves the best price first" in inside,
        "Together": lambda n: (
            sum(m.quantity for m in unpriced) * 100 <= n["share"] * order.quantity
            and "may have" in inside
        ),
        "is the worst that was accepted.": lambda n: offer.price == worst,
        "of that level traded": lambda n: (
            offer.price == worst and abs(n["percent"] * asked - 100 * traded) * 200 <= asked
        ),
        "is better": lambda n: n["worst"] == worst and (fills[offer] == offer.quantity or capped),
        "is worse": lambda n: n["worst"] == worst and not traded,
        "half of what trades": lambda n: holding(n) and held == accepted // 2,
        "order, and yours": lambda n: holding(n) and held * 100 <= n["share"] * order.quantity,
        "reached its cap": lambda n: capped and firms(n),
        "does not show": lambda n: (capped or shared) and firms(n),
        "counteroffers in proportion": lambda n: in_proportion,
        "That went to its counteroffers in time": lambda n: in_time_order,
        "ran out": lambda n: shared,
        "dealt evenly": lambda n: shared and firms(n) and in_time_order,
        "more than was left": lambda n: shared and firms(n) and in_proportion,
    }


@pytest.mark.parametrize("kind", KINDS)
def test_every_sentence_is_true_and_a_short_fill_has_its_reason(kind):
    for seed in range(400):
        terms, book, order, fixed = make_up(Random(seed), kind)
        matches = allocate(terms, book, order, at_fixed_price=fixed)
        fills = Counter({match.offer: match.quantity for match in matches})
        result = outcome(terms, order.quantity, book, matches).result
        for offer in book:
            firm = Firm({o: fills[o] for o in book if o.dealer == offer.dealer})
            told = list(from_the_result(terms, offer, firm, result, at_fixed_price=fixed))
            inside = " ".join(
                step.worded() for step in traced(terms, book, order, offer, at_fixed_price=fixed)
            )
            known = truths(terms, book, order, matches, offer, inside)
            for step in told:
                [is_true] = (
                    check for phrase, check in known.items() if phrase in step.phrase.message
                )
                assert is_true(step.phrase.values), (seed, offer, step.worded(), inside)
            text = " ".join(step.worded() for step in told)
            short = fills[offer] < offer.quantity
            assert any(reason in text for reason in REASONS) == short, (seed, offer, text)
            if short and matches and "share its cap" in inside:
                assert "At its cap" in text, (seed, offer, text, inside)


def test_a_removal_cites_its_own_ground(day):
    offer = day.open().bid("A", 10, "99")
    day.bid("B", 10, "98")
    day.at("12:00").must(ExcludeCounteroffer(id=offer.id, reason="late"), AUCTIONEER)
    day.match()
    _, [step] = explain_stored(day.store.read(STREAM), offer.id, as_dealer=True)
    assert (step.rule, str(step.phrase.values["reason"])) == ("12.1.5", "excluded: late")


def test_what_was_trimmed_at_the_close_is_told(day):
    periods = [period("non-competitive", "09:30", "10:00"), COMPETITIVE, TRANSACTION]
    day.announce(periods=periods, dealer_non_competitive_ratio=10).at("09:30")
    cut, gone = day.bid("A", 30), day.bid("A", 5)
    day.at("10:00").bid("A", 80, "99")
    day.match()
    for offer, numbers in ((cut, {"quantity": 8}), (gone, {})):
        _, [step, *_] = explain_stored(day.store.read(STREAM), offer.id, as_dealer=True)
        assert (step.rule, step.phrase.values) == ("7.2.7", numbers)


def test_a_trim_is_not_told_once_a_late_key_in_has_left_nothing(day):
    periods = [period("non-competitive", "09:30", "10:00"), COMPETITIVE, TRANSACTION]
    offer = day.announce(periods=periods, dealer_non_competitive_ratio=10).at("09:50").bid("A", 30)
    day.at("10:00").bid("A", 80, "99")
    day.at("11:10").must(DeclareOutage(scope="total", reason="down", since=at("09:35")))
    earlier = EnterCounteroffer(quantity=8, price=None, account="A-1")
    day.approved(KeyIn(dealer="A", received=at("09:40"), counteroffer=earlier))
    day.match()
    _, [step] = explain_stored(day.store.read(STREAM), offer.id, as_dealer=True)
    assert "beyond" in step.worded()

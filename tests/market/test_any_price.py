"""The book, the matching and the calls care how prices compare, and never where zero is."""

from decimal import Decimal
from random import Random

import pytest

from domain.market.book import CALLS
from domain.market.xtend.book import XtendBook
from domain.market.xtend.call import call_price
from tests.market.random_days import Engine, random_terms

MODES = ["opening", "continuous", "intraday", "continuous", "closing", "closing-price"]


def played(seed, shift):
    """All that a random day around 100 + `shift` showed, with its prices shifted back."""
    random, market, seen = Random(seed), Engine(None, None), []
    book = market.book = XtendBook(Decimal(100 + shift), "shut")

    def moved(price, by=shift):
        return None if price is None else price + by

    for mode in MODES:
        market.begin(mode, uncross=book.mode in CALLS)
        for _ in range(15):
            terms = random_terms(random, spread=3)
            # A percentage does depend on where zero is.
            changes = {"trail": terms.trail or terms.trail_percent, "trail_percent": None}
            changes |= {"price": moved(terms.price), "stop": moved(terms.stop)}
            market.enter(str(len(seen)), terms.model_copy(update=changes), taken=True)
            found = call_price(book)
            left = [
                (o.id, o.open, o.shown, moved(o.price, -shift), moved(o.stop, -shift))
                for o in book.in_time_order()
            ]
            seen.append((left, found and (found.price - shift, found.volume)))
    return [(*trade[:3], trade[3] - shift) for trade in market.trades], seen


@pytest.mark.parametrize("seed", range(20))
def test_shifting_every_price_shifts_the_trades_prices_and_nothing_else(seed):
    trades, _ = usual = played(seed, 0)
    most_traded = max(range(97, 104), key=[trade[3] for trade in trades].count)
    assert any(trade[3] == most_traded for trade in trades)
    for shift in (-most_traded, -99, -100, -101, -1000):
        assert played(seed, shift) == usual

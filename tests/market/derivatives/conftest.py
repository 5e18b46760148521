import pytest

from domain.participants.access import GrantAccess
from domain.participants.listing import ListInstrument
from domain.participants.products import ListFuture, ListOption, ListSpread
from infrastructure.kinds import MARKET
from tests.market.derivatives.contracts import SEPTEMBER, SPREAD, contract, future, option
from tests.market.trading import Trading


class ContractTrading(Trading):
    def listed(self, **terms):
        self.enrol("MAIN", "A", "B", "C")
        for firm in ("MAIN", "A", "B", "C"):
            self.record(GrantAccess(firm=firm, section="derivatives", basis="member"))
        self.record(ListInstrument(**contract(**terms)))
        self.record(ListFuture(**future()))
        self.record(ListFuture(**future("SEP", SEPTEMBER)))
        self.record(ListSpread(**SPREAD))
        return self

    def with_options(self, **terms):
        self.record(ListInstrument(**contract("OPT", kind="option", **terms)))
        self.record(ListOption(**option()))
        return self

    def trading(self, **terms):
        return self.listed(**terms).at("08:30").at("10:00")

    def at(self, moment):
        return super().at(moment).turn_to("FUT")

    def turn_to(self, ticker):
        self.stream = next(reversed(self.store.days_of(MARKET, ticker)), None)
        return self

    def order(self, firm, side, quantity, price=None, product="JUN", **terms):
        return super().order(firm, side, quantity, price, product=product, **terms)

    def cross(self, price, quantity=1, **terms):
        """A buys from B."""
        self.sell(quantity, price, **terms)
        return self.buy(quantity, price, **terms)

    def state(self, symbol="JUN"):
        return self.view().depth_of(symbol).product

    def held(self, firm="A", product="JUN"):
        return self.day.book.held((firm, f"{firm}-1", product))


@pytest.fixture
def market(store):
    """Every day that a test has traded must also replay to the same state."""
    story = ContractTrading(store, "live")
    yield story
    story.check_replay()

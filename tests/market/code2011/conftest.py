import pytest

from domain.participants.listing import ListInstrument
from tests.market.code2011.listings import listing
from tests.market.trading import Trading


class CodeTrading(Trading):
    """NAP is a share of category B at 100, so it takes orders from 80 to 120."""

    def listed(self, **terms):
        self.enrol("MAIN", "A", "B", "C").record(ListInstrument(**listing(**terms)))
        return self

    def trading(self, **terms):
        return self.listed(**terms).at("08:30").at("10:00")

    def day_of(self, ticker):
        return self.ledger.stream(f"market/{ticker}-{self.day.day}").state


@pytest.fixture
def market(store):
    """Every day that a test has traded must also replay to the same state."""
    story = CodeTrading(store, "live")
    yield story
    story.check_replay()

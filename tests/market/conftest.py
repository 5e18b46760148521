import pytest

from infrastructure.store.location import Location
from licit import Client
from tests.market.trading import Trading, replayed


@pytest.fixture
def market(store):
    """Every day that a test has traded must also replay to the same state."""
    story = Trading(store, "live")
    yield story
    story.check_replay()


@pytest.fixture
def rehearsal(tmp_path):
    with Location(tmp_path / "rehearsal").open(create_as="rehearsal") as store:
        story = Trading(store)
        yield story
        story.check_replay()


@pytest.fixture
def alfa(site):
    with Client(site.at("10:00").open_market().url, token="a", patience=5) as client:
        yield client
    replayed(site.store)

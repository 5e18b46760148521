import pytest

from tests.scenario import Scenario


@pytest.fixture
def live(store):
    """As `day`, but held to the calendar, the deadlines and the register."""
    scenario = Scenario(store, "live")
    yield scenario
    scenario.check_replay()

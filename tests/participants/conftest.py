import pytest

from tests.participants.office import Office


@pytest.fixture
def office(store):
    """Every story of the register must also replay."""
    office = Office(store, "live").enrol("MAIN", "A", "B")
    yield office
    office.check_replay()
